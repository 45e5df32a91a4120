"""The plane that every map is drawn on: whole Web Mercator pixels, counted from a nearby origin.

Lines are stored once, as SVG paths, which the printed maps show and the live map paints.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..handout import wrapped

ZOOM = 19
"""The web map zoom whose pixels are the plane's units: 30 cm at the equator."""

_WORLD = 256 * 2**ZOOM
_EQUATOR_M = 40_075_017
_EDGE_LAT = 85.05  # where Web Mercator ends

Box = tuple[int, int, int, int]
"""Left, top, right and bottom."""


@dataclass(frozen=True)
class Plane:
    lon: float
    lat: float

    @property
    def origin(self) -> Ints:
        return self._pixels(np.array([[self.lon, self.lat]]))[0]

    def xy(self, lonlat: Floats | Sequence[tuple[float, float]]) -> Ints:
        return self._pixels(np.reshape(lonlat, (-1, 2))) - self.origin

    def unit_m(self, y: float) -> float:
        """The ground length of one unit, which shrinks towards the poles."""
        from_equator = 2 * np.pi * ((self.origin[1] + y) / _WORLD - 0.5)
        return float(_EQUATOR_M / _WORLD / np.cosh(from_equator))

    def _pixels(self, lonlat: Floats) -> Ints:
        x = wrapped(lonlat[:, 0], self.lon) / 360
        lat = np.radians(lonlat[:, 1].clip(-_EDGE_LAT, _EDGE_LAT))
        y = -np.arcsinh(np.tan(lat)) / (2 * np.pi)
        return np.rint(_WORLD * (np.column_stack([x, y]) + 0.5)).astype(np.int64)


@dataclass(frozen=True)
class Shape:
    """A path in the page, which maps refer to by its ID."""

    id: str
    path: str
    box: Box


def box_of(xy: Ints) -> Box:
    (left, top), (right, bottom) = xy.min(axis=0).tolist(), xy.max(axis=0).tolist()
    return left, top, right, bottom


def overlap(one: Box, other: Box) -> bool:
    return one[0] <= other[2] and other[0] <= one[2] and one[1] <= other[3] and other[1] <= one[3]


def path_of(lines: Sequence[Ints], *, joined: bool = False) -> str:
    """SVG path data, in which a capital letter starts each line.

    Joined lines make one stroke, so that its dashes run on from one to the next.
    """
    pieces = []
    for line in lines:
        steps = " ".join(map(str, (line[1:] - line[:-1]).ravel().tolist()))
        pieces.append(f"{line[0, 0]} {line[0, 1]}l{steps}")
    return "M" + ("L" if joined else "M").join(pieces)
