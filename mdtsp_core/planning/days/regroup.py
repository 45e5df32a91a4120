"""Changes to the set of routes, made between rounds of rebuilding."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Ints
from ..work import ANY_DEPOT
from .task import Task, Trip, middles


def used(trips: Sequence[Trip]) -> list[Trip]:
    return [trip for trip in trips if len(trip.clients)]


def with_spares(task: Task, trips: list[Trip]) -> list[Trip]:
    """Add the empty routes that work may move to."""
    none = np.zeros(0, np.int64)
    if task.balance:
        busy = set() if task.limited else {trip.team for trip in trips}
        teams = [team for team in range(len(task.team_depots)) if team not in busy]
        return trips + [task.trip(task.team_depots[team], none, team) for team in teams]
    if task.limited:
        return trips
    idle = np.setdiff1d(task.instance.depots, [trip.depot for trip in trips])
    return trips + [task.trip(depot, none) for depot in idle]


def without_lightest(task: Task, trips: list[Trip], count: int) -> list[Trip]:
    """Hang up to so many of the lightest routes onto their neighbours, whatever the limits."""
    trips, at = sorted(trips, key=task.load), 0
    while count and at < len(trips):
        light = trips[at]
        pinned = (task.pins[light.clients] != ANY_DEPOT).any()
        allowed = np.array(
            [
                trip.team == light.team and (trip.depot == light.depot or not pinned)
                for trip in trips
            ]
        )
        allowed[at] = False
        if not allowed.any():
            at += 1
            continue
        spots = middles(trips)
        nearest = np.argmin(np.where(allowed, task.round_trips(spots[at], spots), np.inf))
        host = trips[nearest]
        clients = np.concatenate([host.clients, light.clients])
        trips[nearest] = task.trip(host.depot, clients, host.team)
        del trips[at]
        count -= 1
    return trips


def rehomed(task: Task, trip: Trip) -> Trip:
    """The same loop of clients, entered at the best place from the best depot."""
    clients, costs = trip.clients, task.instance.costs
    free = task.limited and not task.balance and (task.pins[clients] == ANY_DEPOT).all()
    depots = np.unique([trip.depot, *task.homes[clients]] if free else [trip.depot])[:, None]
    before = np.roll(clients, 1)
    detours = costs.between(before, depots) + costs.between(depots, clients)
    detours -= costs.between(before, clients)
    row, first = np.unravel_index(np.argmin(detours), detours.shape)
    if depots[row, 0] == trip.depot and first == 0:
        return trip
    moved = task.trip(depots[row, 0], np.roll(clients, -first), trip.team)
    better = moved.cost < trip.cost and moved.seconds <= max(task.shift_s, trip.seconds)
    return moved if better else trip


def halves(task: Task, trips: Sequence[Trip], rng: np.random.Generator) -> list[Ints]:
    """The routes on either side of a random line, unless they are few. Teams stay whole."""
    groups = np.array([trip.team for trip in trips] if task.balance else range(len(trips)))
    stops = np.bincount(groups, [len(trip.clients) for trip in trips])
    if np.count_nonzero(stops) < 4:
        return [np.arange(len(trips))]
    here, there = rng.choice(task.instance.clients, 2, replace=False)
    spots = middles(trips)
    leaning = np.bincount(groups, task.round_trips(here, spots) - task.round_trips(there, spots))
    ranked = np.argsort(leaning / np.maximum(np.bincount(groups), 1), kind="stable")
    passed = stops[ranked].cumsum()
    first = np.isin(groups, ranked[passed - stops[ranked] / 2 < passed[-1] / 2])
    return [np.flatnonzero(first), np.flatnonzero(~first)]
