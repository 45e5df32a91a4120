"""Other solvers on the same costs. Each uses one core, and its set-up is not counted.

Call them through `harness.isolated`: OR-Tools and highspy cannot share a process.
"""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from mdtsp_core.arrays import Floats, Ints

Tours = list[list[int]]

_MEAN_NEAREST = 1000  # Costs are scaled to whole numbers of about this size, unless they are whole.
_TICKS_PER_SECOND = 10


@dataclass(frozen=True)
class Shifts:
    seconds: Floats
    service_s: float
    shift_s: float
    routes_per_depot: int
    route_charge: float  # in the unit of cost

    def ticks(self) -> tuple[Ints, int, int]:
        """Travel, service and shift as whole numbers, rounded so that the limit holds."""
        travel = np.ceil(self.seconds * _TICKS_PER_SECOND).astype(np.int64)
        return (
            travel,
            int(self.service_s * _TICKS_PER_SECOND),
            int(self.shift_s * _TICKS_PER_SECOND),
        )


def _whole(costs: Floats) -> tuple[Ints, float]:
    whole = (costs == costs.round()).all()
    scale = 1.0 if whole else _MEAN_NEAREST / np.partition(costs, 1)[:, 1].mean()
    return (costs * scale).round().astype(np.int64), scale


def pyvrp(
    costs: Floats, depots: list[int], seconds: float, shifts: Shifts | None = None
) -> Tours | None:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    distances, scale = _whole(costs)
    clients = np.setdiff1d(np.arange(len(costs)), depots).tolist()
    durations, service, fleet = np.zeros_like(distances), 0, pyvrp.VehicleType()
    if shifts:
        durations, service, shift = shifts.ticks()
        charge = int(shifts.route_charge * scale)
        fleet = pyvrp.VehicleType(shifts.routes_per_depot, shift_duration=shift, fixed_cost=charge)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in costs],
        [pyvrp.Client(client, service_duration=service) for client in clients],
        [pyvrp.Depot(depot) for depot in depots],
        [fleet.replace(start_depot=at, end_depot=at) for at in range(len(depots))],
        [distances],
        [durations],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False).best
    tours = [
        [depots[route.start_depot()], *(clients[at.idx] for at in route if at.is_client())]
        for route in best.routes()
    ]
    return tours if best.is_feasible() else None


def ortools(
    costs: Floats, depots: list[int], seconds: float, shifts: Shifts | None = None
) -> Tours | None:
    """Guided local search."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    distances, scale = _whole(costs)
    starts = depots * (shifts.routes_per_depot if shifts else 1)
    indices = pywrapcp.RoutingIndexManager(len(costs), len(starts), starts, starts)
    model = pywrapcp.RoutingModel(indices)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(distances.tolist()))
    if shifts:
        durations, service, shift = shifts.ticks()
        durations[np.setdiff1d(np.arange(len(costs)), depots)] += service
        model.AddDimension(model.RegisterTransitMatrix(durations.tolist()), 0, shift, True, "time")
        model.SetFixedCostOfAllVehicles(int(shifts.route_charge * scale))
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    search.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    search.time_limit.FromMilliseconds(int(1000 * seconds))
    found = model.SolveWithParameters(search)
    if found is None:
        return None
    tours = []
    for vehicle in range(len(starts)):
        tour, index = [], model.Start(vehicle)
        while not model.IsEnd(index):
            tour.append(indices.IndexToNode(index))
            index = found.Value(model.NextVar(index))
        tours.append(tour)
    return [tour for tour in tours if len(tour) > 1]


def lkh(costs: Floats, depots: list[int]) -> tuple[Tours, float]:
    """One run with its default effort, and its time. `depots` must be the first rows.

    For several depots, node i is both the end of depot i and the start of the next.
    """
    import elkai

    from mdtsp_core import Instance
    from mdtsp_core.solver.tours import shortcut

    leaves = np.arange(len(costs))
    leaves[depots] = np.roll(depots, -1)
    rounded = costs[leaves].round().astype(np.int64)
    np.fill_diagonal(rounded, 0)
    problem = elkai.DistanceMatrix(rounded.tolist())
    started = time.perf_counter()
    order = np.array(problem.solve_tsp(runs=1))
    seconds = time.perf_counter() - started
    legs = np.column_stack([leaves[order[:-1]], order[1:]])
    return shortcut(Instance.from_matrix(costs, depots), legs, directed=True), seconds


def christofides(costs: Floats) -> tuple[Tours, float]:
    import networkx as nx

    graph = nx.from_numpy_array(costs)
    started = time.perf_counter()
    tour = nx.approximation.christofides(graph)[:-1]
    return [tour[tour.index(0) :] + tour[: tour.index(0)]], time.perf_counter() - started
