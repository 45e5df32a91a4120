"""Depots or clients as the roads see them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, Ints
from .ground import earth_centred_m, geodesic_m

_MOST_PROBES = 200


@dataclass(frozen=True)
class Placed:
    title: str  # how messages name the layer
    lonlat: Floats  # (n, 2) in WGS 84; NaN for a site that has no position

    @cached_property
    def known(self) -> Ints:
        """The sites that have a position."""
        return np.flatnonzero(np.isfinite(self.lonlat).all(axis=1))

    @cached_property
    def xyz(self) -> Floats:
        """The positions in space of the known sites."""
        return earth_centred_m(self.lonlat[self.known])

    def distance_m(self, lonlat: Floats) -> float:
        """About how far the nearest site is from the nearest of these positions."""
        step = len(self.known) // _MOST_PROBES + 1
        nearest = KDTree(earth_centred_m(lonlat)).query(self.xyz[::step])[1]
        return float(geodesic_m(self.lonlat[self.known[::step]], lonlat[nearest]).min())

    def far_from(self, roads_title: str, distance_m: float) -> str:
        """The problem of a layer that lies nowhere near the roads."""
        return (
            f"T{self.title[1:]} is about {distance_text(distance_m)} from the nearest usable road "
            f"in {roads_title}. Check the CRS of both, that x and y are not swapped, and that the "
            "roads cover this area."
        )


def all_positions(layers: Sequence[Placed]) -> Floats:
    return np.vstack([layer.lonlat[layer.known] for layer in layers])


def distance_text(metres: float) -> str:
    return f"{metres / 1000:,.0f} km" if metres >= 10_000 else f"{round(metres, 1):,g} m"
