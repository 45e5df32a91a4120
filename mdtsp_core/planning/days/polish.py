"""A last pass by PyVRP, whose moves differ from ours, over a few neighbouring routes at a time."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import Flags, Ints
from ...solver.budget import Budget, run_together
from ..work import ANY_DEPOT
from .task import Task, Trip, middles

if TYPE_CHECKING:
    from pyvrp import ProblemData

_PART_CLIENTS = 200
_MOST_PART_CLIENTS = 1500  # PyVRP sets up in quadratic time, and cannot be halted meanwhile.
_ITERATIONS = 300  # for one part
_UNITS_PER_LEG = 1000  # PyVRP takes whole numbers, and its penalties suit about this size.
_UNITS_PER_SHIFT = 1_000_000


@cache
def has_pyvrp() -> bool:
    try:
        from pyvrp import Location  # noqa: F401 (It came with the interface that is used here.)
    except ImportError:
        return False
    return True


def polish(
    task: Task,
    trips: list[Trip],
    sweeps: float,
    seed: int,
    pool: ThreadPoolExecutor,
    budget: Budget,
) -> list[Trip]:
    """Routes that keep the limits, and are fewer or no longer. Each sweep covers the district."""
    rng, done = np.random.default_rng(seed), 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pyvrp")  # about limits that are hard to keep
        while done < sweeps and not budget.over():
            parts = _neighbourhoods(task, trips, rng)
            calls = [partial(_improved, task, part, int(rng.integers(2**31))) for part in parts]
            trips = [trip for part in run_together(pool, calls, budget) for trip in part]
            done += 1
    return trips


def _neighbourhoods(task: Task, trips: list[Trip], rng: np.random.Generator) -> list[list[Trip]]:
    """Halve again and again, each time along a random line."""
    clients = sum(len(trip.clients) for trip in trips)
    if clients <= 1.5 * _PART_CLIENTS or len(trips) < 4:
        return [trips]
    spots = middles(trips)
    here = rng.choice(spots)
    there = spots[np.argmax(task.round_trips(here, spots))]
    ranked = np.argsort(
        task.round_trips(here, spots) - task.round_trips(there, spots), kind="stable"
    )
    return [
        part
        for half in np.array_split(ranked, 2)
        for part in _neighbourhoods(task, [trips[at] for at in half], rng)
    ]


def _improved(task: Task, trips: list[Trip], seed: int, halt: Flags) -> list[Trip]:
    import pyvrp

    clients = np.concatenate([trip.clients for trip in trips])
    cost = sum(trip.cost for trip in trips)
    if halt[0] or not cost or len(clients) > _MOST_PART_CLIENTS:
        return trips
    depots = np.unique([trip.depot for trip in trips])
    data = _problem(task, trips, depots, clients)
    numbers = np.split(np.arange(len(clients)), np.cumsum([len(trip.clients) for trip in trips]))
    start = [
        pyvrp.Route(data, visits.tolist(), int(np.searchsorted(depots, trip.depot)))
        for trip, visits in zip(trips, numbers, strict=False)
    ]
    iterations = count()
    result = pyvrp.solve(
        data,
        lambda _cost: bool(halt[0]) or next(iterations) >= _ITERATIONS,
        seed,
        collect_stats=False,
        initial_solution=pyvrp.Solution(data, start),
    )
    found = [
        task.trip(depots[route.start_depot()], clients[[at.idx for at in route if at.is_client()]])
        for route in result.best.routes()
    ]
    better = (len(found), sum(trip.cost for trip in found)) < (len(trips), cost)
    return found if better and result.is_feasible() and all(map(task.fits, found)) else trips


def _problem(task: Task, trips: Sequence[Trip], depots: Ints, clients: Ints) -> ProblemData:
    """Times are rounded to whole units, so the result must be checked against the true ones."""
    import pyvrp

    points = np.concatenate([depots, clients])
    cost_unit = sum(trip.cost for trip in trips) / len(points) / _UNITS_PER_LEG
    time_unit = task.shift_s / _UNITS_PER_SHIFT  # Without a shift, every time comes to 0.
    distances, durations = list[Any](
        np.minimum(costs.between(points[:, None], points) / unit, 1e12).round().astype(np.int64)
        for costs, unit in ((task.instance.costs, cost_unit), (task.times, time_unit))
    )
    # The first load counts stops. Each depot with pins has one more, which only it can carry.
    pinned = np.setdiff1d(task.pins[clients], [ANY_DEPOT])
    most_stops = int(min(task.most_stops, len(clients)))
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in points],
        [
            pyvrp.Client(
                len(depots) + at,
                delivery=[1, *(pinned == task.pins[client]).astype(int).tolist()],
                service_duration=round(task.service_s[client] / time_unit),
            )
            for at, client in enumerate(clients)
        ],
        [pyvrp.Depot(at) for at in range(len(depots))],
        [
            pyvrp.VehicleType(
                1 + sum(trip.depot == depot for trip in trips),
                [most_stops, *(most_stops * (pinned == depot)).tolist()],
                start_depot=at,
                end_depot=at,
                fixed_cost=10 * _UNITS_PER_LEG,
                shift_duration=_UNITS_PER_SHIFT,
            )
            for at, depot in enumerate(depots)
        ],
        [distances],
        [durations],
    )
