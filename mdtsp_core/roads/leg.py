"""The way from one stop to the next."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Floats


@dataclass(frozen=True)
class Leg:
    lonlat: Floats  # (n, 2) in WGS 84, in driving direction; at least two rows
    length_m: float
    time_s: float
    streets: tuple[str, ...] = ()  # in order, without unnamed roads and immediate repeats
