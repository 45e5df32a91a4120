"""What the solver returns."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Floats

GUARANTEE = 1 + 2**-0.5

ROUNDING = 1e-6
"""A bound this near the cost, relatively, proves it: the LP solver's tolerances allow no more."""


@dataclass(frozen=True)
class Construction:
    """The building blocks of the first plan."""

    forest: list[tuple[int, int]]  # in the order of their events
    event_times: Floats  # one per forest edge
    labels: Floats  # one per point
    matching: list[tuple[int, int]]  # empty for double-tree, which doubles the forest instead
    exact_matching: bool  # whether all pairs were considered


@dataclass(frozen=True)
class Solution:
    """Tours, and what is proven about them."""

    tours: list[list[int]]  # one per used depot: the depot, then its clients in driving order
    cost: float
    lower_bound: float
    guarantee: float | None  # 1.7071… where the cost is proven within that factor of the best
    construction: Construction

    @property
    def gap(self) -> float | None:
        return proven_gap(self.cost, self.lower_bound)

    @property
    def optimal(self) -> bool:
        return proves_optimal(self.cost, self.lower_bound)


def proven_gap(cost: float, lower_bound: float | None) -> float | None:
    """How far above the best possible the cost can be, as a fraction; None if nothing limits it."""
    if cost == 0:
        return 0.0
    return cost / lower_bound - 1 if lower_bound else None


def proves_optimal(cost: float, lower_bound: float | None) -> bool:
    return lower_bound is not None and cost <= lower_bound * (1 + ROUNDING)
