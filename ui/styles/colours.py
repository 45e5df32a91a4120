"""A colour for each route, such that neighbours differ."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.PyQt.QtGui import QColor

from ..plans.saved import Route

# All dark enough for a thin line on white. Red is kept for the skipped clients.
_PALETTE = (
    "#1565c0", "#ef7c00", "#1b8a3a", "#8e24aa", "#00a5b8", "#e8479b",
    "#8a5523", "#8fae00", "#2a2a85", "#d1a400", "#7f8cf0", "#00695c",
)  # fmt: skip
_REMEMBERED = 20  # routes of each colour; earlier ones are another depot's, and far away


def route_colours(routes: Sequence[Route]) -> dict[int, QColor]:
    """Each route takes the colour that is unused, or else was last used farthest from it."""
    centres: dict[str, list[tuple[float, float]]] = {colour: [] for colour in _PALETTE}
    colours = {}
    for route in routes:
        centre = route.extent.center().x(), route.extent.center().y()
        clearance = {
            colour: min((math.dist(centre, at) for at in used[-_REMEMBERED:]), default=math.inf)
            for colour, used in centres.items()
        }
        chosen = max(clearance, key=clearance.__getitem__)
        centres[chosen].append(centre)
        colours[route.number] = QColor(chosen)
    return colours
