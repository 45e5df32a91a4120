"""One district's work under the limits, and routes measured against them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...options import Options
from ...solver.costs import Costs
from ...solver.instance import Instance
from ..travel import District
from ..work import ANY_DEPOT, Work

NO_TEAM = -1


@dataclass(frozen=True)
class Trip:
    """A route of a task."""

    depot: int
    clients: Ints
    team: int  # among all the task's teams; NO_TEAM unless the work is balanced
    cost: float
    seconds: float  # travel and stops; never less than the true time


@dataclass(frozen=True)
class Task:
    """Its points are numbered from 0, depots first, and the arrays are by point."""

    district: int
    points: Ints  # their numbers in the district
    instance: Instance
    times: Costs  # seconds of travel, never less than the true ones
    least_seconds_per_cost: float
    service_s: Floats
    pins: Ints  # a depot's point, or ANY_DEPOT
    teams: Ints
    shift_s: float
    most_stops: float
    balance: bool

    @classmethod
    def of(cls, number: int, district: District, work: Work, options: Options) -> Task:
        """Clients who are pinned to a depot of another district must be left out before use."""
        instance, depots, clients = district.instance(), district.depots, district.clients
        shift_s = 3600 * float(options.shift_hours or math.inf)
        timed = options.shift_hours or options.balance
        times, ratio = district.times(shift_s) if timed else (instance.costs, 0.0)
        point_of = {depot: point for point, depot in enumerate(depots.tolist())}
        pins = [point_of.get(pin, ANY_DEPOT) for pin in work.pins[clients].tolist()]
        return cls(
            number,
            np.arange(len(instance)),
            instance,
            times,
            ratio,
            np.concatenate([np.zeros(len(depots)), work.service_s[clients]]),
            np.array([ANY_DEPOT] * len(depots) + pins),
            np.concatenate([work.teams[depots], np.zeros(len(clients), np.int64)]),
            shift_s,
            float(options.max_stops or math.inf),
            bool(options.balance),
        )

    def only(self, kept: Flags) -> Task:
        """The task on some of its points, which include every depot that they are pinned to."""
        number, pins = np.cumsum(kept) - 1, self.pins[kept]
        return Task(
            self.district,
            self.points[kept],
            self.instance.subset(np.flatnonzero(kept)),
            self.times.subset(np.flatnonzero(kept)),
            self.least_seconds_per_cost,
            self.service_s[kept],
            np.where(pins == ANY_DEPOT, ANY_DEPOT, number[pins]),
            self.teams[kept],
            self.shift_s,
            self.most_stops,
            self.balance,
        )

    @property
    def limited(self) -> bool:
        """Whether a team may need more than one route."""
        return math.isfinite(min(self.shift_s, self.most_stops))

    @property
    def plain(self) -> bool:
        """Whether the shortest tours are already the answer."""
        return not (self.limited or self.balance or (self.pins != ANY_DEPOT).any())

    @cached_property
    def team_depots(self) -> Ints:
        return np.arange(len(self.teams)).repeat(self.teams)

    @cached_property
    def homes(self) -> Ints:
        """Each client's cheapest depot among those that may serve it, or else ANY_DEPOT."""
        clients = self.instance.clients
        homes, least = np.full(len(self.points), ANY_DEPOT), np.full(len(clients), np.inf)
        for depot in self.instance.depots:
            costs = np.where(
                self.may_serve(depot, clients), self.round_trips(depot, clients), np.inf
            )
            homes[clients[costs < least]] = depot
            least = np.minimum(least, costs)
        return homes

    def round_trips(self, depots: Ints | int, clients: Ints) -> Floats:
        return _there_and_back(self.instance.costs, depots, clients)

    def seconds_alone(self, depots: Ints | int, clients: Ints) -> Floats:
        """The time that a route to just that client takes."""
        return _there_and_back(self.times, depots, clients) + self.service_s[clients]

    def may_serve(self, depots: Ints | int, clients: Ints) -> Flags:
        allowed = (self.pins[clients] == ANY_DEPOT) | (self.pins[clients] == depots)
        return allowed & (self.seconds_alone(depots, clients) <= self.shift_s)

    def trip(self, depot: int, clients: Ints, team: int = NO_TEAM) -> Trip:
        points = np.concatenate([[depot], clients, [depot]])
        legs = points[:-1], points[1:]
        seconds = self.times.between(*legs).sum() + self.service_s[clients].sum()
        cost = self.instance.costs.between(*legs).sum()
        return Trip(int(depot), clients, int(team), float(cost), float(seconds))

    def fits(self, trip: Trip) -> bool:
        return trip.seconds <= self.shift_s and len(trip.clients) <= self.most_stops

    def load(self, trip: Trip) -> float:
        """How full the route is, by the tighter of its limits."""
        return max(trip.seconds / self.shift_s, len(trip.clients) / self.most_stops)

    def team_seconds(self, trips: Sequence[Trip]) -> Floats:
        """Each team's working time in a balanced plan."""
        teams, seconds = [trip.team for trip in trips], [trip.seconds for trip in trips]
        return np.bincount(teams, seconds, len(self.team_depots)).astype(float)


def middles(trips: Sequence[Trip]) -> Ints:
    """A point that stands for where each route is."""
    return np.array(
        [
            trip.clients[len(trip.clients) // 2] if len(trip.clients) else trip.depot
            for trip in trips
        ]
    )


def _there_and_back(costs: Costs, depots: Ints | int, clients: Ints) -> Floats:
    starts = np.asarray(depots)
    return costs.between(starts, clients) + costs.between(clients, starts)
