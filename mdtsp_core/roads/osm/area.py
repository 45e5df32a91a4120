"""The box of longitudes and latitudes from which roads are taken."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats

_KM_PER_DEGREE = 111.2
_STEPS_PER_DEGREE = 50  # Boxes are rounded outwards, so that similar plans share cached roads.


class Area(NamedTuple):
    """`east` is beyond 180 where the box crosses that meridian."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def of(cls, lonlat: Floats) -> Area:
        """The narrowest box round these positions."""
        lons = np.sort(lonlat[:, 0])
        after_gap = (np.argmax(np.diff(lons, append=lons[0] + 360)) + 1) % len(lons)
        west, east = lons[after_gap], lons[after_gap - 1] + 360 * (after_gap > 0)
        return cls(float(west), float(lonlat[:, 1].min()), float(east), float(lonlat[:, 1].max()))

    def grown(self, margin_km: float) -> Area:
        rise = margin_km / _KM_PER_DEGREE
        south, north = max(self.south - rise, -90), min(self.north + rise, 90)
        run = rise / math.cos(math.radians(max(-south, north)))
        west, east = self.west - run, self.east + run
        if east - west >= 360:
            west, east = -180, 180
        elif west < -180:
            west, east = west + 360, east + 360
        low = (math.floor(edge * _STEPS_PER_DEGREE) / _STEPS_PER_DEGREE for edge in (west, south))
        high = (math.ceil(edge * _STEPS_PER_DEGREE) / _STEPS_PER_DEGREE for edge in (east, north))
        return Area(*low, *high)

    @property
    def size_km(self) -> tuple[float, float]:
        """Width and height."""
        shrink = math.cos(math.radians((self.south + self.north) / 2))
        width, height = (self.east - self.west) * shrink, self.north - self.south
        return width * _KM_PER_DEGREE, height * _KM_PER_DEGREE

    def halves(self) -> list[Area]:
        """The box itself, or its parts on each side of the 180th meridian."""
        if self.east <= 180:
            return [self]
        return [self._replace(east=180), self._replace(west=-180, east=self.east - 360)]

    def overlaps(self, west: float, south: float, east: float, north: float) -> bool:
        if south > self.north or north < self.south:
            return False
        return (west <= self.east and east >= self.west) or west + 360 <= self.east

    def holds(self, lonlat: Floats) -> Flags:
        lon, lat = lonlat.T
        in_width = (lon - self.west) % 360 <= self.east - self.west
        return in_width & (lat >= self.south) & (lat <= self.north)

    def covers(self, other: Area) -> bool:
        reach = (other.west - self.west) % 360 + other.east - other.west
        in_width = reach <= self.east - self.west + 1e-9
        return in_width and self.south <= other.south and other.north <= self.north


WORLD = Area(-180, -90, 180, 90)
