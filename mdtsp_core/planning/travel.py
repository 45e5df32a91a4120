"""What the planner needs to know about getting from one site to another."""

from __future__ import annotations

from typing import Protocol

from ..arrays import Floats, Ints
from ..roads.leg import Leg
from ..solver.instance import Instance


class District(Protocol):
    """Depots and clients that can all reach each other.

    Its points are numbered from 0: the depots first, then the clients. `cost` and `seconds`
    broadcast their arguments as numpy does, and are the true values that the plan will report.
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

    def seconds(self, starts: Ints, ends: Ints) -> Floats:
        """Travel time along the cheapest way, which need not be the quickest."""

    def legs(self, starts: Ints, ends: Ints) -> list[Leg]:
        """The cheapest way from each start to its end."""
