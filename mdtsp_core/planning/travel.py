"""What the planner needs to know about getting from one site to another."""

from __future__ import annotations

from typing import Protocol

from ..arrays import Floats, Ints
from ..roads.leg import Leg
from ..solver.costs import Costs
from ..solver.instance import Instance


class District(Protocol):
    """Depots and clients that can all reach each other.

    Its points are numbered from 0: the depots first, then the clients. `cost` broadcasts its
    arguments as numpy does, and gives the true values that the plan will report.
    """

    @property
    def depots(self) -> Ints:
        """Positions in the depots layer."""

    @property
    def clients(self) -> Ints:
        """Positions in the clients layer."""

    def instance(self) -> Instance:
        """The solver's problem, in the plan's unit. Its costs never exceed the true ones."""

    def cost(self, starts: Ints, ends: Ints) -> Floats:
        """Metres or seconds, whichever the plan minimises."""

    def times(self, longest_s: float) -> tuple[Costs, float]:
        """Seconds along the cheapest ways, and the fewest seconds that a unit of cost takes.

        Up to `longest_s`, the former are never less than the true times.
        """

    def legs(self, starts: Ints, ends: Ints) -> list[Leg]:
        """The cheapest way from each start to its end."""
