"""Wholes taken apart, with a note of which whole each part came from."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..arrays import Ints


def counted(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end: each member's group, and its place in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def single_parts(shapes: Any) -> tuple[Any, Ints]:
    """Every point, line and polygon in these shapes, and the position of its shape."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        owner = owner[whole]
    filled = ~shapely.is_empty(parts)
    return parts[filled], owner[filled]
