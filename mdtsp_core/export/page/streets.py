"""The streets behind the routes, and the straight stretches that can carry their names."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from ...arrays import Flags, Ints
from ..wording import shown
from .plane import Box, Plane, Shape, box_of, path_of

# In the plane's units.
_MARGIN = 6000
_LEAST_CELL = 4000
_UNSEEN_BEND = 2
_NEARLY_STRAIGHT = 14
_LEAST_STRETCH = 120

_MOST_CELLS_ACROSS = 24


@dataclass(frozen=True)
class Streets:
    """Minor and major streets come in square cells, so that a map draws only those in view."""

    minor: list[Shape]
    major: list[Shape]
    names: list[str]
    stretches: Ints  # longest first: the index of the name, then x and y of both ends


def streets_around(box: Box, streets: GeoDataFrame | None, plane: Plane) -> Streets:
    """Only those near the box, so that one team's file stays small."""
    nothing = Streets([], [], [], np.zeros((0, 5), np.int64))
    if streets is None:
        return nothing
    streets = streets.to_crs(4326).explode()
    lines = shapely.transform(
        streets.geometry.to_numpy(), lambda lonlat: plane.xy(lonlat).astype(float)
    )
    span = max(box[2] - box[0], box[3] - box[1])
    margin = max(_MARGIN, span / 2)
    near = shapely.intersects(lines, shapely.box(*np.add(box, [-margin, -margin, margin, margin])))
    near &= shapely.length(lines) > 0
    if not near.any():
        return nothing
    streets, lines = streets[near], lines[near]
    major: Flags = streets["major"].fillna(False).to_numpy(bool)
    cell = max(_LEAST_CELL, span // _MOST_CELLS_ACROSS)
    return Streets(
        _cells(lines[~major], cell, "minor"),
        _cells(lines[major], cell, "major"),
        *_stretches(lines, streets["name"].map(shown).to_numpy(object)),
    )


def _cells(lines: NDArray[np.object_], size: int, kind: str) -> list[Shape]:
    corners = pd.DataFrame(shapely.bounds(lines)[:, :2] // size)
    shapes = []
    for number, rows in enumerate(corners.groupby([0, 1]).indices.values()):
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[rows])))
        xy, owner = shapely.get_coordinates(
            shapely.simplify(merged, _UNSEEN_BEND), return_index=True
        )
        xy = xy.astype(np.int64)
        path = path_of(np.split(xy, np.flatnonzero(np.diff(owner)) + 1))
        shapes.append(Shape(f"{kind}-{number}", path, box_of(xy)))
    return shapes


def _stretches(lines: NDArray[np.object_], names: NDArray[np.object_]) -> tuple[list[str], Ints]:
    lines, names = lines[names != ""], names[names != ""]
    if not len(names):
        return [], np.zeros((0, 5), np.int64)
    codes, distinct = pd.factorize(names)
    order = np.argsort(codes, kind="stable")
    whole = shapely.line_merge(shapely.multilinestrings(lines[order], indices=codes[order]))
    parts, name = shapely.get_parts(whole, return_index=True)
    straight = shapely.simplify(parts, _NEARLY_STRAIGHT, preserve_topology=False)
    xy, part = shapely.get_coordinates(straight, return_index=True)
    length = np.hypot(*np.diff(xy, axis=0).T)
    starts = np.flatnonzero((np.diff(part) == 0) & (length >= _LEAST_STRETCH))
    starts = starts[np.argsort(-length[starts], kind="stable")]
    stretches = np.column_stack([name[part[starts]], xy[starts], xy[starts + 1]])
    return list(distinct), stretches.astype(np.int64)
