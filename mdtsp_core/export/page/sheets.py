"""Each route as a run sheet: its look on the map, and its stops in parts that fit a page."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...arrays import Ints
from ..handout import Handout, Run, Stop
from .plane import Box, Plane, Shape, box_of, path_of

_MOST_STOPS_A_PART = 50
# After Okabe and Ito's colours for colour-blind readers, with the pale ones darkened. As 7 and 5
# share no factor, 35 routes pass before a colour meets the same dashes again.
_COLOURS = ("#0072b2", "#d55e00", "#00875f", "#a8437f", "#b07a00", "#3b3f8f", "#2b9bd0")
_DASHES = ((), (9, 4), (2, 3), (12, 3, 2, 3), (5, 5))


@dataclass(frozen=True)
class Part:
    """Consecutive stops, with the legs that lead to them. The last part also leads home."""

    stops: list[Stop]
    xy: Ints
    legs: list[Ints]
    shape: Shape


@dataclass(frozen=True)
class Sheet:
    run: Run
    colour: str
    dashes: tuple[int, ...]
    depot_xy: Ints
    xy: Ints  # of the stops
    box: Box
    parts: list[Part]
    tick_key: str  # under which a device stores the ticks

    @property
    def middle(self) -> Ints:
        """The stop that carries the route's number: the one nearest to the middle of them all."""
        return self.xy[np.argmin(np.hypot(*(self.xy - np.median(self.xy, axis=0)).T))]


def sheet_of(run: Run, handout: Handout, plane: Plane) -> Sheet:
    xy = plane.xy([(stop.client.lon, stop.client.lat) for stop in run.stops])
    depot_xy = plane.xy([(run.depot.lon, run.depot.lat)])[0]
    ways = [*(stop.way.lonlat for stop in run.stops), run.way_back.lonlat]
    line = plane.xy(np.vstack(ways))
    legs = np.split(line, np.cumsum([len(way) for way in ways])[:-1])
    return Sheet(
        run,
        _COLOURS[(run.number - 1) % len(_COLOURS)],
        _DASHES[(run.number - 1) % len(_DASHES)],
        depot_xy,
        xy,
        box_of(np.vstack([xy, depot_xy, line])),
        _parts(run, xy, legs),
        _tick_key(run, handout),
    )


def _parts(run: Run, xy: Ints, legs: list[Ints]) -> list[Part]:
    count = len(run.stops)
    size = math.ceil(count / math.ceil(count / _MOST_STOPS_A_PART))
    parts = []
    for first, end in pairwise([*range(0, count, size), len(legs)]):
        own = legs[first:end]
        path = path_of(own, joined=True)
        shape = Shape(f"line-{run.number}-{first}", path, box_of(np.vstack(own)))
        parts.append(Part(run.stops[first:end], xy[first:end], own, shape))
    return parts


def _tick_key(run: Run, handout: Handout) -> str:
    """A browser may share one store among all local files, so ticks belong to these very stops."""
    stops = [
        (stop.client.name, f"{stop.client.lon:.5f} {stop.client.lat:.5f}") for stop in run.stops
    ]
    return hashlib.sha256(ascii((handout.heading, run.number, stops)).encode()).hexdigest()[:16]
