"""The network as a graph in which every path is legal."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Ints
from .network import Ban, Network

NO_COMPONENT = -1


@dataclass(frozen=True)
class Moves:
    """Moves from state to state, each along one arc, in order of the state that they leave.

    The first states are the vertices. Each further one is a vertex reached by the beginning of
    a ban, and lacks the move that would complete it.
    """

    states: int
    start: Ints
    end: Ints
    arc: Ints


def legal_moves(network: Network) -> Moves:
    arcs = np.flatnonzero(network.speed_kmh.ravel() > 0)
    arcs = arcs[np.argsort(network.tail(arcs), kind="stable")]
    vertices = len(network.lonlat)
    beginnings = sorted({ban[:size] for ban in network.bans for size in range(1, len(ban))})
    state_of = {beginning: vertices + at for at, beginning in enumerate(beginnings)}

    arrival = network.head(np.arange(network.ends.size))
    for beginning, state in state_of.items():
        if len(beginning) == 1:
            arrival[beginning[0]] = state
    free = np.column_stack([network.tail(arcs), arrival[arcs], arcs])
    bound = np.array(list(_moves_within_bans(network, arcs, state_of)), np.int64).reshape(-1, 3)
    return Moves(vertices + len(state_of), *np.vstack([free, bound]).T.copy())


def _moves_within_bans(
    network: Network, arcs: Ints, state_of: dict[Ban, int]
) -> Iterator[tuple[int, int, int]]:
    """Bans can overlap, so a move leads to the longest beginning that the last arcs spell."""
    bans = set(network.bans)
    first_exit = np.searchsorted(network.tail(arcs), np.arange(len(network.lonlat) + 1))
    ends = network.ends.ravel()
    for beginning, state in state_of.items():
        vertex = ends[beginning[-1] ^ 1]
        for arc in arcs[first_exit[vertex] : first_exit[vertex + 1]].tolist():
            endings = [(*beginning[skip:], arc) for skip in range(len(beginning) + 1)]
            if bans.isdisjoint(endings):
                begun = (state_of[ending] for ending in endings if ending in state_of)
                yield state, next(begun, ends[arc ^ 1]), arc


def segment_components(network: Network) -> Ints:
    """For each segment, the strongly connected component in which a round trip can pass it."""
    moves = legal_moves(network)
    links = coo_array((np.ones(len(moves.arc)), (moves.start, moves.end)), (moves.states,) * 2)
    label = connected_components(links, connection="strong")[1]
    inside = np.flatnonzero(label[moves.start] == label[moves.end])
    segment, component = moves.arc[inside] // 2, label[moves.start[inside]]
    # Bans can put a segment's two directions in different components. The larger one counts.
    order = np.lexsort((-np.bincount(label)[component], segment))
    best = order[np.diff(segment[order], prepend=-1) > 0]
    components = np.full(len(network.ends), NO_COMPONENT)
    components[segment[best]] = component[best]
    return components
