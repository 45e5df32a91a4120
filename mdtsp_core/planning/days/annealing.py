"""Improves routes under the limits, on two cores that each take half of the district at a time."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from ...arrays import Floats, Ints
from ...progress import Progress
from ...solver.budget import Budget, run_together
from ..work import ANY_DEPOT
from .cutting import rehomed
from .merit import Merit
from .rebuild import NEIGHBOURS, rebuild
from .roster import Roster, Rules
from .task import Task, Trip, middles

E = lambda k, d: float(os.environ.get("T_" + k, d))
_ATTEMPTS_PER_CLIENT, _LEAST_ATTEMPTS = 2, 50  # for each worker in one round
_TEAM_BAND = 0.025  # Teams within this fraction of the mean working time are not charged.

# Temperatures and pressures are in mean leg costs.
_HARD, _IDLE_TEAM = 1e9, 1e7
_LEAST_PRESSURE, _MOST_PRESSURE = 0.05, 1e3


class Annealer:
    """`best` always keeps the limits, and never gets worse."""

    def __init__(
        self, task: Task, trips: list[Trip], leg_cost: float, seed: int, pool: ThreadPoolExecutor
    ) -> None:
        self._task, self._pool, self._leg_cost = task, pool, leg_cost or 1.0
        self._random, *self._randoms = np.random.default_rng(seed).spawn(3)
        self._team_pressure = np.full(len(task.team_depots), _LEAST_PRESSURE)
        costs = task.instance.costs
        leaving = costs.nearest(NEIGHBOURS)
        arriving = leaving if task.instance.symmetric else costs.nearest(NEIGHBOURS, inward=True)
        self._neighbours = np.stack([arriving, leaving])
        self.best, self.merit = trips, Merit.of(task, trips)

    def offer(self, trips: list[Trip]) -> bool:
        """Keep these if they keep the limits and are the best so far."""
        merit = Merit.of(self._task, trips)
        better = merit.beats(self.merit) and all(map(self._task.fits, trips))
        if better:
            self.best, self.merit = trips, merit
        return better

    def shorten(
        self, rounds: float, budget: Budget, progress: Progress, hot: float, cold: float
    ) -> None:
        trips = self.best
        for fraction in _course(rounds, budget):
            heat = hot * (cold / hot) ** fraction
            trips = self._with_spares(trips)
            trips = _used(self._round(trips, np.full(len(trips), _HARD), heat, budget))
            self.offer(trips)
            progress.advance(fraction)
            progress.best(self.merit.cost)
            if os.environ.get("V") and self._random.random() < 0.1:
                print(f"{fraction:.2f}", Merit.of(self._task, trips), self.merit.cost)

    def drop_routes(self, least: int, rounds: float, budget: Budget, progress: Progress) -> None:
        """Give the lightest routes' clients to their neighbours, and press until all fit again."""
        course, count = _course(rounds, budget), len(self.best)
        while len(self.best) > least and count:
            filled = sum(max(self._load(trip), 0.0) for trip in self.best)
            count = min(count, max((len(self.best) - math.ceil(filled)) // 2, 1))
            if not self._press(self._merge_lightest(count), course, budget):
                count //= 2
            progress.best(self.merit.cost)

    def _press(self, trips: list[Trip], course: Iterator[float], budget: Budget) -> bool:
        if len(trips) == len(self.best):
            return False
        pressure = np.full(len(trips), E("P0", 0.3))
        least_excess, patience = math.inf, 0
        for _ in course:
            trips = self._round(trips, pressure, E("PH", 0.1), budget)
            if self.offer(_used(trips)):
                return True
            excesses = np.maximum([self._load(trip) - 1 for trip in trips], 0)
            pressure *= np.where(excesses > 0, E("UP", 1.5), E("DOWN", 1.05))
            pressure = np.minimum(pressure, _MOST_PRESSURE)
            patience = 0 if excesses.sum() < 0.95 * least_excess else patience + 1
            least_excess = least_excess if patience else excesses.sum()
            if os.environ.get("V"):
                print(
                    len(trips),
                    (excesses > 0).sum(),
                    excesses.sum().round(4),
                    round(sum(t.cost for t in trips)),
                    pressure.mean().round(2),
                )
            if patience > E("PAT", 12):
                break
        return False

    def _load(self, trip: Trip) -> float:
        return max(trip.seconds / self._task.shift_s, len(trip.clients) / self._task.most_stops)

    def _merge_lightest(self, count: int) -> list[Trip]:
        task, trips = self._task, sorted(self.best, key=self._load)
        at = 0
        while count and at < len(trips):
            light = trips[at]
            pinned = (task.pins[light.clients] != ANY_DEPOT).any()
            hosts = [
                other
                for other, trip in enumerate(trips)
                if other != at
                and trip.team == light.team
                and (trip.depot == light.depot or not pinned)
            ]
            if not hosts:
                at += 1
                continue
            apart = task.round_trips(
                middles([light])[0], middles([trips[other] for other in hosts])
            )
            host = trips[nearest := hosts[int(np.argmin(apart))]]
            trips[nearest] = task.trip(
                host.depot, np.concatenate([host.clients, light.clients]), host.team
            )
            del trips[at]
            count -= 1
        return trips

    def _with_spares(self, trips: list[Trip]) -> list[Trip]:
        """Add the empty routes that work may move to."""
        task, none = self._task, np.zeros(0, np.int64)
        if task.balance:
            used = set() if task.limited else {trip.team for trip in trips}
            teams = [team for team in range(len(task.team_depots)) if team not in used]
            return trips + [task.trip(task.team_depots[team], none, team) for team in teams]
        homes = (
            task.instance.depots
            if len(task.instance.depots) < 100
            else task.homes[task.instance.clients]
        )
        depots = [] if task.limited else np.setdiff1d(homes, [trip.depot for trip in trips])
        return trips + [task.trip(depot, none) for depot in depots]

    def _round(
        self, trips: list[Trip], pressure: Floats, heat: float, budget: Budget
    ) -> list[Trip]:
        """The same routes in the same order, after some rebuilding. Some may be empty."""
        task, leg_cost, rules = self._task, self._leg_cost, self._rules(trips)
        attempts = _LEAST_ATTEMPTS + _ATTEMPTS_PER_CLIENT * len(task.instance.clients)
        halves, rosters, calls = self._halves(trips), [], []
        for half, random in zip(halves, self._randoms, strict=False):
            part = [trips[at] for at in half]
            pressures = leg_cost * pressure[half], leg_cost * self._team_pressure
            rosters.append(Roster.of(task, rules, part, *pressures))
            clients = np.concatenate([trip.clients for trip in part])
            calls.append(
                partial(rebuild, rules, rosters[-1], clients, random, heat * leg_cost, attempts)
            )
        run_together(self._pool, calls, budget)
        trips = list(trips)
        for half, roster in zip(halves, rosters, strict=True):
            for at, trip in zip(half, roster.trips(task), strict=True):
                trips[at] = rehomed(task, trip) if len(trip.clients) else trip
        if task.balance:
            over = task.team_seconds(trips) > rules.team_most_s * (1 + _TEAM_BAND / 5)
            pressed = self._team_pressure * np.where(over, 1.5, 0.95)
            self._team_pressure = pressed.clip(_LEAST_PRESSURE, _MOST_PRESSURE)
        return trips

    def _halves(self, trips: list[Trip]) -> list[Ints]:
        """The routes on either side of a random line. A team's routes stay together."""
        task = self._task
        groups = np.array([trip.team for trip in trips] if task.balance else range(len(trips)))
        stops = np.bincount(groups, [len(trip.clients) for trip in trips])
        if np.count_nonzero(stops) < 4 or len(task.instance.clients) < 100:
            return [np.arange(len(trips))]
        here, there = self._random.choice(task.instance.clients, 2, replace=False)
        spots = middles(trips)
        leaning = task.round_trips(here, spots) - task.round_trips(there, spots)
        ranked = np.argsort(
            np.bincount(groups, leaning) / np.maximum(np.bincount(groups), 1), kind="stable"
        )
        passed = stops[ranked].cumsum()
        first = np.isin(groups, ranked[passed - stops[ranked] / 2 < passed[-1] / 2])
        return [np.flatnonzero(first), np.flatnonzero(~first)]

    def _rules(self, trips: list[Trip]) -> Rules:
        task, clients = self._task, len(self._task.instance.clients)
        seconds, cost = sum(trip.seconds for trip in trips), sum(trip.cost for trip in trips)
        mean_s = seconds / len({trip.team for trip in _used(trips)})
        travel_s = seconds - task.service_s.sum()
        return Rules(
            task.instance.costs,
            task.times,
            task.service_s,
            task.pins,
            self._neighbours,
            task.shift_s,
            task.most_stops,
            seconds / clients or 1.0,
            self._leg_cost * clients * task.limited,
            self._leg_cost * _IDLE_TEAM,
            mean_s * (1 - _TEAM_BAND),
            mean_s * (1 + _TEAM_BAND),
            0.5 * cost / travel_s if travel_s > 1e-6 else 1.0,
        )


def _course(rounds: float, budget: Budget) -> Iterator[float]:
    """How far the work has got, before each round."""
    done = 0
    while done < rounds and not budget.over():
        yield max(done / rounds, budget.fraction_used())
        done += 1


def _used(trips: Sequence[Trip]) -> list[Trip]:
    return [trip for trip in trips if len(trip.clients)]
