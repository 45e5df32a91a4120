"""One task's way from the shortest tours to its final routes."""

from __future__ import annotations

import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...progress import Progress
from ...solver.budget import Budget
from ...solver.refine import shorten_tour
from ...solver.solution import Solution
from .annealing import Annealer, E
from .cutting import first_trips
from .merit import least_cost, least_routes
from .polish import has_pyvrp, polish
from .task import Task, Trip

_LONG_ROUTE = 25  # stops; from here on, the tour search finds what rebuilding does not


def fit(
    task: Task, shortest: Solution, seed: int, budget: Budget | None, progress: Progress
) -> list[Trip]:
    """Without a budget, the tours are only cut."""
    trips = first_trips(task, shortest.tours)
    if not budget or budget.over():
        return trips
    clients = len(task.instance.clients)
    # Without a time limit, about 2 s for 200 clients and 20 s for 2,000.
    usual = E("R", 100)
    rounds = math.inf if budget.timed and clients > 20 else usual
    polishing = task.limited and not task.balance and has_pyvrp() and E("POL", 0.1) > 0
    with ThreadPoolExecutor(2, "mdtsp-days") as pool:
        annealer = Annealer(task, trips, shortest.cost / clients, seed, pool)
        if not task.limited:
            annealer.offer(_reordered(task, annealer.best, seed, budget.share(0.15)))
        else:
            annealer.shorten(usual * 0.1, budget.share(0.1), Progress(), E("H0", 0.3), 0.1)
            least = least_routes(task, least_cost(task, shortest.lower_bound))
            annealer.drop_routes(least, rounds * 0.5, budget.share(0.4), progress)
        annealer.shorten(
            rounds,
            budget.share(0.95 - E("POL", 0.1) * polishing),
            progress,
            E("HOT", 0.5),
            E("COLD", 0.02),
        )
        if os.environ.get("V2"):
            print(annealer.merit)
        if polishing:
            sweeps = rounds / 200
            annealer.offer(polish(task, annealer.best, sweeps, seed, pool, budget.share(0.7)))
        if os.environ.get("V2"):
            print(annealer.merit)
        annealer.offer(_reordered(task, annealer.best, seed, budget))
        if os.environ.get("V2"):
            print(annealer.merit)
    return annealer.best


def _reordered(task: Task, trips: list[Trip], seed: int, budget: Budget) -> list[Trip]:
    """Each long route after a tour search of its own."""
    result, left = [], sum(len(trip.clients) for trip in trips)
    for trip in trips:
        share, left = budget.share(len(trip.clients) / left), left - len(trip.clients)
        if len(trip.clients) >= _LONG_ROUTE and not share.over():
            points = np.concatenate([[trip.depot], trip.clients])
            order = points[shorten_tour(task.instance.subset(points), seed, share)]
            found = task.trip(trip.depot, order[1:], trip.team)
            trip = found if task.fits(found) else trip
        result.append(trip)
    return result
