"""A contraction hierarchy: states are removed one by one, and shortcuts keep their ways.

Every cheapest way then climbs through ever later states, and comes down again. The order is by
fewest neighbours, with all shortcuts kept, as in Dibbelt, Strasser and Wagner's customizable
contraction hierarchies.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from .fares import NO_WAY, Fares, is_cheaper, kernel
from .turns import Moves


class Hierarchy(NamedTuple):
    """Each state's links to later ones. States are named by rank, their turn to be removed."""

    first: Ints  # the links of rank r are first[r] up to first[r + 1]
    later: Ints  # per link
    up: Fares  # to the later state
    down: Fares  # from it


def contract(moves: Moves, fares: Fares) -> tuple[Hierarchy, Ints]:
    """The hierarchy, and each state's rank in it."""
    rank, first, later, up, down = _remove_all(*_neighbour_lists(moves, fares))
    return Hierarchy(first, rank[later], up, down), rank


def _neighbour_lists(moves: Moves, fares: Fares) -> tuple[Ints, Ints, Fares]:
    """Each state's neighbours in either direction, once each, with the cheapest fare to them."""
    kept = moves.start != moves.end
    start, end = moves.start[kept], moves.end[kept]
    pairs, pair_of = np.unique(
        np.concatenate([start * moves.states + end, end * moves.states + start]),
        return_inverse=True,
    )
    cheapest = np.full(len(pairs), NO_WAY)
    np.minimum.at(cheapest, pair_of[: len(start)], fares[kept])
    state, neighbour = np.divmod(pairs, moves.states)
    return np.bincount(state, minlength=moves.states), neighbour, cheapest


@kernel
def _remove_all(size: Ints, neighbour: Ints, fare: Fares) -> tuple[Ints, Ints, Ints, Fares, Fares]:
    """Invariant: among the states that are left, every cheapest fare is what it was at first.

    A state's list is `size` entries of `neighbour` and `fare` from `start`, with `room` to grow.
    """
    states, used = len(size), len(neighbour)
    start, room = np.cumsum(size) - size, size.copy()
    rank, slot = np.full(states, -1), np.full(states, -1)
    first, later, up, down = [0], [0][:0], [NO_WAY][:0], [NO_WAY][:0]
    queue = [size[state] * states + state for state in range(states)]
    heapq.heapify(queue)
    while queue:
        queued_size, state = divmod(heapq.heappop(queue), states)
        if rank[state] >= 0 or queued_size != size[state]:
            continue
        rank[state] = len(first) - 1
        links = slice(start[state], start[state] + size[state])
        for link in range(links.start, links.stop):
            other = neighbour[link]
            needed = size[other] + size[state] - 2
            if needed > room[other]:
                neighbour = _copied_to(neighbour, start[other], size[other], used, 2 * needed)
                fare = _copied_to(fare, start[other], size[other], used, 2 * needed)
                start[other], room[other] = used, 2 * needed
                used += 2 * needed
            own = slice(start[other], start[other] + room[other])
            new_size, fare_down = _bypass(
                state, neighbour[links], fare[links], other, neighbour[own], fare[own], size, slot
            )
            if new_size != size[other]:
                size[other] = new_size
                heapq.heappush(queue, new_size * states + other)
            later.append(other)
            up.append(fare[link])
            down.append(fare_down)
        first.append(len(later))
    return rank, np.array(first), np.array(later), np.array(up), np.array(down)


@kernel
def _copied_to(pool: np.ndarray, start: int, size: int, target: int, room: int) -> np.ndarray:
    """The pool, grown if need be, with a list copied to where it has more room."""
    if target + room > len(pool):
        pool = np.concatenate((pool, np.empty(len(pool) // 2 + room, pool.dtype)))
    for offset in range(size):
        pool[target + offset] = pool[start + offset]
    return pool


@kernel
def _bypass(
    removed: int,
    onward: Ints,
    onward_fare: Fares,
    state: int,
    neighbour: Ints,
    fare: Fares,
    size: Ints,
    slot: Ints,
) -> tuple[int, complex]:
    """In the list of `state`, replace `removed` by shortcuts to its `onward` neighbours.

    Returns the list's new size, and the fare to `removed`. `slot` is all -1 before and after.
    """
    count = size[state] - 1
    gap = 0
    while neighbour[gap] != removed:
        gap += 1
    to_removed = fare[gap]
    neighbour[gap], fare[gap] = neighbour[count], fare[count]
    for at in range(count):
        slot[neighbour[at]] = at
    for link, target in enumerate(onward):
        shortcut = to_removed + onward_fare[link]
        if slot[target] >= 0:
            if is_cheaper(shortcut, fare[slot[target]]):
                fare[slot[target]] = shortcut
        elif target != state:
            neighbour[count], fare[count] = target, shortcut
            count += 1
    for at in range(count):
        slot[neighbour[at]] = -1
    return count, to_removed
