"""Who visits whom in which order, before anything is drawn."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..arrays import Ints
from ..solver.solution import Construction


@dataclass(frozen=True)
class Route:
    district: int
    points: list[int]  # in the district's numbering: the depot, then its clients in order
    team: int = 1  # from 1 within the depot
    day: int = 1


@dataclass(frozen=True)
class Routing:
    """Every client of every district is on one route or in `skipped`."""

    routes: list[Route]
    lower_bound: float | None  # on the true cost of any plan that serves the same clients
    least_routes: int | None = None  # proven; only where a limit makes it matter
    guaranteed_cost: float | None = None  # any true cost up to this is within 1.7071 of the best
    skipped: dict[int, str] = field(default_factory=dict)  # position in the layer -> reason
    # By district: the points that the first plan was built on, and its building blocks.
    constructions: dict[int, tuple[Ints, Construction]] = field(default_factory=dict)
    advice: list[str] = field(default_factory=list)
