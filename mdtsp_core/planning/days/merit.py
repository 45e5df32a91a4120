"""Which of two plans is better, and what no plan can beat."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..work import ANY_DEPOT
from .task import Task, Trip

EVEN = 1.04
"""Work is even if no team has more than this times the mean."""


class Merit(NamedTuple):
    """What matters about a plan that keeps the limits. Less is better throughout."""

    idle_teams: int
    uneven: bool
    longest_s: float  # a team's working time
    routes: int  # counted only under a limit: otherwise more of them may well be shorter
    cost: float

    @classmethod
    def of(cls, task: Task, trips: Sequence[Trip]) -> Merit:
        routes, cost = len(trips) * task.limited, sum(trip.cost for trip in trips)
        if not task.balance:
            return cls(0, False, 0.0, routes, cost)
        seconds, used = task.team_seconds(trips), len({trip.team for trip in trips})
        uneven = seconds.max() > EVEN * seconds.sum() / used
        return cls(len(seconds) - used, bool(uneven), float(seconds.max()), routes, cost)

    @classmethod
    def total(cls, merits: Iterable[Merit]) -> Merit:
        idle_teams, uneven, longest_s, routes, cost = zip(*merits, strict=True)
        return cls(sum(idle_teams), any(uneven), max(longest_s), sum(routes), sum(cost))

    def beats(self, other: Merit) -> bool:
        if self.idle_teams != other.idle_teams:
            return self.idle_teams < other.idle_teams
        if self.uneven or other.uneven:
            # Evenness that comes from sending teams on detours helps nobody.
            own, theirs = (each.longest_s * (EVEN if each.uneven else 1) for each in (self, other))
            if not math.isclose(own, theirs):
                return own < theirs
        return (self.routes, self.cost) < (other.routes, other.cost)


def least_cost(task: Task, unlimited_bound: float) -> float:
    """A bound under the limits, given one without them.

    The latter holds, since a depot's routes shortcut to one. Also, every route costs at least the
    mean round trip to its clients.
    """
    clients = task.instance.clients
    round_trips = np.full(len(clients), np.inf)
    for depot in task.instance.depots:
        allowed = np.isin(task.pins[clients], (ANY_DEPOT, depot))
        round_trips[allowed] = np.minimum(round_trips, task.round_trips(depot, clients))[allowed]
    return max(unlimited_bound, float(round_trips.sum()) / _most_stops(task))


def least_routes(task: Task, cost_bound: float) -> int:
    """No plan that keeps the limits has fewer routes."""
    seconds = task.service_s.sum() + cost_bound * task.least_seconds_per_cost
    return max(
        math.ceil(seconds / task.shift_s - 1e-9),
        math.ceil(len(task.instance.clients) / _most_stops(task)),
        len(np.unique(task.pins[task.pins != ANY_DEPOT])),
    )


def _most_stops(task: Task) -> float:
    quickest_first = np.sort(task.service_s[task.instance.clients]).cumsum()
    return min(task.most_stops, int((quickest_first <= task.shift_s * (1 + 1e-9)).sum()))
