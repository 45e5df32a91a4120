"""Which few of the depots to use."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from ...errors import InputError
from ...options import Options
from ...progress import Progress
from ...solver.forest import grow_forest
from ...solver.instance import Instance
from ..work import ANY_DEPOT
from .task import Task

Depot = tuple[int, int]  # a task, and a point of it
Choice = frozenset[Depot]
Estimate = Callable[[tuple[int, ...]], float]

_MOST_ESTIMATES = 3000  # after the greedy choice
_MOST_TABLE_CELLS = 20_000_000
_LINKS_PER_DEPOT = 8
_UNSERVED = 1e12  # an estimate's charge for a client, in the unit of cost


def likely_choices(tasks: Sequence[Task], most: int, progress: Progress) -> list[Choice]:
    """Sets of so many depots, the most promising first. Each has every depot that has a pin."""
    every = [
        (at, depot) for at, task in enumerate(tasks) for depot in task.instance.depots.tolist()
    ]
    pinned = frozenset(
        (at, pin) for at, task in enumerate(tasks) for pin in set(task.pins.tolist()) - {ANY_DEPOT}
    )
    needed = len(pinned) + len(tasks) - len({at for at, _ in pinned})
    if needed > most:
        raise InputError(
            f"The clients lie on {len(tasks)} separate road networks and need at least {needed} "
            f"depots, but {Options.title('max_depots')} is {most}. Raise it."
        )
    estimators = [_by_distance if task.limited or task.balance else _by_forest for task in tasks]
    estimates = [cache(make(task)) for make, task in zip(estimators, tasks, strict=True)]
    scores: dict[Choice, float] = {}

    def score(choice: Choice) -> float:
        progress.advance(0)  # lets the caller cancel
        parts = (tuple(sorted(d for task, d in choice if task == at)) for at in range(len(tasks)))
        total = sum(
            estimate(part) if part else _UNSERVED * 1e6
            for estimate, part in zip(estimates, parts, strict=True)
        )
        if len(choice) == most:
            scores[choice] = total
        return total

    free = [depot for depot in every if depot not in pinned]
    if math.comb(len(free), most - len(pinned)) <= _MOST_ESTIMATES // 10:
        for more in combinations(free, most - len(pinned)):
            score(pinned.union(more))
    else:
        _exchange(_greedy(pinned, free, most, score), pinned, free, score)
    whole = [choice for choice in scores if len({at for at, _ in choice}) == len(tasks)]
    return sorted(whole, key=scores.__getitem__)


def _greedy(
    chosen: Choice, free: list[Depot], most: int, score: Callable[[Choice], float]
) -> Choice:
    """A depot's worth only falls as others are chosen, so stale values seldom need refreshing."""
    changes, current = [(-math.inf, depot, -1) for depot in free], score(chosen)
    while len(chosen) < most:
        _, depot, known_at = heapq.heappop(changes)
        if known_at == len(chosen):
            chosen |= {depot}
            current = score(chosen)
        else:
            heapq.heappush(changes, (score(chosen | {depot}) - current, depot, len(chosen)))
    return chosen


def _exchange(
    chosen: Choice, pinned: Choice, free: list[Depot], score: Callable[[Choice], float]
) -> None:
    left, improved = _MOST_ESTIMATES, True
    while improved and left > 0:
        improved = False
        for old in sorted(chosen - pinned):
            rivals = [chosen - {old} | {new} for new in free if new not in chosen][: max(left, 0)]
            left -= len(rivals)
            best = min([chosen, *rivals], key=score)
            improved, chosen = improved or best != chosen, best


def _by_distance(task: Task) -> Estimate:
    """With many routes, what counts is how far the clients are from their depots."""
    depots, clients = task.instance.depots, task.instance.clients
    clients = clients[:: math.ceil(len(depots) * len(clients) / _MOST_TABLE_CELLS)]
    table = np.array(
        [
            np.where(task.may_serve(d, clients), task.round_trips(d, clients), _UNSERVED)
            for d in depots
        ]
    )
    return lambda chosen: float(table[list(chosen)].min(axis=0).sum())


def _by_forest(task: Task) -> Estimate:
    """With one tour from each depot, a least forest that joins the clients to them is a guide."""
    clients = task.instance.clients
    size, apart = len(clients), task.instance.subset(clients).undirected(cheaper=False)
    tree = grow_forest(Instance(apart.costs, np.zeros(1, np.int64)), 0.0).edges
    tree_costs = 2 * apart.costs.between(*tree.T)
    nearest = np.array(
        [np.argsort(task.round_trips(d, clients))[:_LINKS_PER_DEPOT] for d in task.instance.depots]
    )
    link_costs = task.round_trips(task.instance.depots[:, None], clients[nearest])

    def estimate(chosen: tuple[int, ...]) -> float:
        rooted = np.full(size, np.inf)
        np.minimum.at(rooted, nearest[list(chosen)], link_costs[list(chosen)])
        linked = np.flatnonzero(np.isfinite(rooted))
        edges = np.vstack([tree, np.column_stack([linked, np.full(len(linked), size)])])
        weights = np.concatenate([tree_costs, rooted[linked]]) + 1  # A zero would mean no edge.
        return float(minimum_spanning_tree(coo_array((weights, edges.T), (size + 1,) * 2)).sum())

    return estimate
