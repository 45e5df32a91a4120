"""Improves routes under the limits, on two cores that each take half of the routes at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from ...arrays import Floats
from ...progress import Progress
from ...solver.budget import Budget, run_together
from .merit import Merit
from .rebuild import NEIGHBOURS, rebuild
from .regroup import halves, rehomed, used, with_spares, without_lightest
from .roster import Roster, Rules
from .task import Task, Trip

_ATTEMPTS_PER_CLIENT, _LEAST_ATTEMPTS = 2, 100  # for each worker in one round
_LEAST_CLIENTS_TO_HALVE = 100
_TEAM_BAND = 0.025  # Teams within this fraction of the mean working time are not charged.
_PATIENCE = 10  # rounds in which routes that are too full get no emptier

# Temperatures and pressures are in mean leg costs.
_HOT, _WARM, _COLD = 2.0, 0.3, 0.12
_HARD, _IDLE_TEAM = 1e9, 1e7
_LEAST_PRESSURE, _FIRST_PRESSURE, _MOST_PRESSURE = 0.05, 0.5, 1e3


class Annealer:
    """`best` always keeps the limits, and never gets worse."""

    def __init__(
        self, task: Task, trips: list[Trip], leg_cost: float, seed: int, pool: ThreadPoolExecutor
    ) -> None:
        self._task, self._pool, self._leg_cost = task, pool, leg_cost or 1.0
        self._rng, *self._rngs = np.random.default_rng(seed).spawn(3)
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

    def shorten(self, rounds: float, budget: Budget, progress: Progress) -> None:
        """Cool down once, from the best routes so far."""
        trips = self.best
        for fraction in _course(rounds, budget):
            trips, heat = with_spares(self._task, trips), _HOT * (_COLD / _HOT) ** fraction
            trips = used(self._round(trips, np.full(len(trips), _HARD), heat, budget))
            self.offer(trips)
            progress.advance(fraction)
            progress.best(self.merit.cost)

    def drop_routes(self, least: int, rounds: float, budget: Budget, progress: Progress) -> None:
        """Give the lightest routes' clients to their neighbours, and press until all fit again."""
        course, count = _course(rounds, budget), len(self.best)
        while len(self.best) > least and count and not budget.over():
            needed = math.ceil(sum(map(self._task.load, self.best)))
            count = min(count, max((len(self.best) - needed) // 2, 1))
            fewer = without_lightest(self._task, self.best, count)
            if len(fewer) == len(self.best) or not self._press(fewer, course, budget):
                count //= 2
            progress.best(self.merit.cost)

    def _press(self, trips: list[Trip], course: Iterator[float], budget: Budget) -> bool:
        pressure = np.full(len(trips), _FIRST_PRESSURE)
        least_excess, idle_rounds = math.inf, 0
        for _ in course:
            trips = self._round(trips, pressure, _WARM, budget)
            if self.offer(used(trips)):
                return True
            excesses = np.maximum([self._task.load(trip) - 1 for trip in trips], 0)
            pressure = np.minimum(pressure * np.where(excesses > 0, 1.6, 1.1), _MOST_PRESSURE)
            if excesses.sum() < 0.9 * least_excess:
                least_excess, idle_rounds = excesses.sum(), 0
            elif (idle_rounds := idle_rounds + 1) >= _PATIENCE:
                break
        return False

    def _round(
        self, trips: list[Trip], pressure: Floats, heat: float, budget: Budget
    ) -> list[Trip]:
        """The same routes in the same order, after some rebuilding. Some may be empty."""
        task, leg_cost, rules = self._task, self._leg_cost, self._rules(trips)
        size = len(task.instance.clients)
        how = heat * leg_cost, _LEAST_ATTEMPTS + _ATTEMPTS_PER_CLIENT * size
        parts, rosters, calls = [np.arange(len(trips))], [], []
        if size >= _LEAST_CLIENTS_TO_HALVE:
            parts = halves(task, trips, self._rng)
        for part, rng in zip(parts, self._rngs, strict=False):
            own = [trips[at] for at in part]
            pressures = leg_cost * pressure[part], leg_cost * self._team_pressure
            rosters.append(Roster.of(task, rules, own, *pressures))
            clients = np.concatenate([trip.clients for trip in own])
            calls.append(partial(rebuild, rules, rosters[-1], clients, rng, *how))
        run_together(self._pool, calls, budget)
        trips = list(trips)
        for part, roster in zip(parts, rosters, strict=True):
            for at, trip in zip(part, roster.trips(task), strict=True):
                trips[at] = rehomed(task, trip) if len(trip.clients) else trip
        if task.balance:
            over = task.team_seconds(trips) > rules.team_most_s * (1 + _TEAM_BAND / 5)
            pressed = self._team_pressure * np.where(over, 2.0, 0.95)
            self._team_pressure = pressed.clip(_LEAST_PRESSURE, _MOST_PRESSURE)
        return trips

    def _rules(self, trips: list[Trip]) -> Rules:
        task, clients = self._task, len(self._task.instance.clients)
        seconds, cost = sum(trip.seconds for trip in trips), sum(trip.cost for trip in trips)
        mean_s = seconds / len({trip.team for trip in used(trips)})
        travel_s = seconds - task.service_s.sum()
        return Rules(
            costs=task.instance.costs,
            times=task.times,
            service_s=task.service_s,
            pins=task.pins,
            neighbours=self._neighbours,
            shift_s=task.shift_s,
            most_stops=task.most_stops,
            stop_s=seconds / clients or 1.0,
            route_charge=self._leg_cost * clients * task.limited,
            idle_team_charge=self._leg_cost * _IDLE_TEAM,
            team_least_s=mean_s * (1 - _TEAM_BAND),
            team_most_s=mean_s * (1 + _TEAM_BAND),
            charge_per_spare_s=0.5 * cost / travel_s if travel_s > 1e-6 else 1.0,
        )


def _course(rounds: float, budget: Budget) -> Iterator[float]:
    """How far the work has got, before each round."""
    done = 0
    while done < rounds and not budget.over():
        yield max(done / rounds, budget.fraction_used())
        done += 1
