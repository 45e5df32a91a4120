"""Small seeded instances, and slow solvers that share nothing with the engine."""

import math
from itertools import permutations

import numpy as np
from scipy.sparse.csgraph import floyd_warshall

METRICS = ["plane", "grid", "graph"]
KINDS = [*METRICS, "one-way", "lawless", "lawless-one-way"]


def random_points(kind, size, random):
    """On the grid there are many ties, and points that share a spot."""
    if kind == "grid":
        return random.integers(0, 2 + int(size**0.5), (size, 2)).astype(float)
    towns = random.uniform(0, 100, (3, 2))
    return random.choice(towns, size) + random.normal(0, random.choice([2, 30]), (size, 2))


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=-1)


def random_costs(kind, size, random):
    """The lawless kinds break the triangle inequality."""
    if kind in ("plane", "grid"):
        return distances(random_points(kind, size, random))
    costs = random.integers(0 if "lawless" in kind else 1, 30, (size, size)).astype(float) ** 2
    if "one-way" not in kind:
        costs = np.minimum(costs, costs.T)
    np.fill_diagonal(costs, 0)
    return costs if "lawless" in kind else floyd_warshall(costs)


def random_case(kind, seed, most_clients=7):
    random = np.random.default_rng(seed)
    depots, clients = random.integers(1, 4), random.integers(1, most_clients + 1)
    costs = random_costs(kind, depots + clients, random)
    return costs, sorted(random.choice(len(costs), depots, replace=False).tolist())


def cost_of(costs, tours):
    return sum(costs[tour[at - 1], tour[at]] for tour in tours for at in range(len(tour)))


def assert_is_plan(size, depots, tours):
    starts = [tour[0] for tour in tours]
    assert set(starts) <= set(depots)
    assert len(set(starts)) == len(starts)
    assert all(len(tour) > 1 for tour in tours)
    visited = sorted(client for tour in tours for client in tour[1:])
    assert visited == [point for point in range(size) if point not in depots]


def best_tours(costs, depots):
    """An optimal plan: every set of clients from every depot, then every way to combine those."""
    clients = [point for point in range(len(costs)) if point not in depots]
    plans = {0: (0.0, [])}
    for depot in depots:
        loops = _best_loops(costs, depot, clients)
        for served, (cost, tours) in list(plans.items()):
            for more, (extra, tour) in loops.items():
                if not served & more and cost + extra < plans.get(served | more, (math.inf,))[0]:
                    plans[served | more] = cost + extra, [*tours, tour]
    return plans[2 ** len(clients) - 1][1]


def optimum(costs, depots):
    return cost_of(costs, best_tours(costs, depots))


def optimum_by_permutations(costs, depot):
    others = [point for point in range(len(costs)) if point != depot]
    return min(cost_of(costs, [[depot, *order]]) for order in permutations(others))


def _best_loops(costs, depot, clients):
    """Held and Karp's table, by the bits of the clients visited."""
    paths, loops = {0: {depot: (0.0, [depot])}}, {}
    for visited in range(2 ** len(clients)):
        for last, (cost, path) in paths[visited].items():
            if visited:
                loop = cost + costs[last, depot], path
                loops[visited] = min(loops.get(visited, loop), loop)
            for bit, client in enumerate(clients):
                if not visited >> bit & 1:
                    ends = paths.setdefault(visited | 1 << bit, {})
                    longer = cost + costs[last, client], [*path, client]
                    ends[client] = min(ends.get(client, longer), longer)
    return loops
