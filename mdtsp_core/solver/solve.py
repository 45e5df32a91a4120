"""From an instance to tours with a proven gap."""

from __future__ import annotations

from ..progress import Progress
from .construct import DEFAULT_LAM, construct
from .instance import Instance
from .solution import GUARANTEE, Solution


def solve(
    instance: Instance,
    algorithm: str = "two-speed",
    lam: float = DEFAULT_LAM,
    improve: bool = True,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    progress: Progress | None = None,
) -> Solution:
    first = construct(instance, algorithm, lam, 1000)
    cost = instance.cost_of(first.tours)
    exact = first.construction.exact_matching and instance.metric
    holds = instance.symmetric and algorithm == "two-speed" and lam == DEFAULT_LAM
    holds = holds and (exact or cost <= GUARANTEE * first.lower_bound)
    bound = min(first.lower_bound, cost)
    return Solution(first.tours, cost, bound, GUARANTEE if holds else None, first.construction)
