"""The best of two rings. This is what makes two workers' savings add up."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ..compiled import inlined, kernel
from ..costs import cost
from .ring import Graph, Nodes


@kernel
def merge(graph: Graph, order: Nodes, rival: Nodes, tolerance: float) -> Nodes:
    """A ring no longer than either.

    The links in which the two differ form connected patches. The shorter ring takes over each
    patch in which the other one is better, if that leaves it in one piece.
    """
    patch, savings = _patches(graph, order, rival)
    if savings.sum() > -tolerance:  # Among equals, moving on finds more than staying.
        order, rival, savings = rival, order, -savings
    better = np.flatnonzero(savings > tolerance)
    if len(better) == 0:
        return order

    # A ring can be followed from a joint, knowing only the sum of each node's two neighbours.
    # Trials follow a short ring of just the nodes that may change.
    involved = (savings[patch] > tolerance) | (np.arange(len(order)) < 2)
    short = order[involved[order]]
    own_sums, rival_sums = _neighbour_sums(order, len(order)), _neighbour_sums(rival, len(order))
    short_sums = _neighbour_sums(short, len(order))
    by_patch = short[np.argsort(patch[short])]
    sorted_patches = patch[by_patch]
    for chosen in better:
        nodes = by_patch[
            np.searchsorted(sorted_patches, chosen) : np.searchsorted(sorted_patches, chosen + 1)
        ]
        change = rival_sums[nodes] - own_sums[nodes]
        short_sums[nodes] += change
        if _follow(short_sums, short):
            own_sums[nodes] += change
        else:
            short_sums[nodes] -= change
    merged = np.empty_like(order)
    _follow(own_sums, merged)
    return merged


@kernel
def _patches(graph: Graph, order: Nodes, rival: Nodes) -> tuple[Ints, Floats]:
    """Each node's patch, and by patch, how much shorter the rival is there."""
    size = len(order)
    patch, savings = np.arange(size), np.zeros(size)
    for ring, other, sign in ((order, rival, 1), (rival, order, -1)):
        following = np.empty(size, np.int64)
        for at in range(size):
            following[other[at - 1]] = other[at]
        for at in range(size):
            start, end = ring[at - 1], ring[at]
            if following[start] != end and not (graph.symmetric and following[end] == start):
                savings[start] += sign * cost(graph.costs, start, end)
                patch[_head(patch, start)] = _head(patch, end)
    by_patch = np.zeros(size)
    for node in range(size):
        patch[node] = _head(patch, node)
        by_patch[patch[node]] += savings[node]
    return patch, by_patch


@inlined
def _head(patch: Ints, node: int) -> int:
    while patch[node] != node:
        patch[node] = patch[patch[node]]
        node = patch[node]
    return node


@kernel
def _neighbour_sums(ring: Nodes, size: int) -> Ints:
    sums = np.zeros(size, np.int64)
    for at in range(len(ring)):
        sums[ring[at - 1]] += ring[at]
        sums[ring[at]] += ring[at - 1]
    return sums


@inlined
def _follow(sums: Ints, ring: Nodes) -> bool:
    """Fill `ring`, driving on from the joint between nodes 0 and 1. False if it closes early."""
    previous, node = 0, 1
    for at in range(len(ring)):
        if node == 1 and at:
            return False
        ring[at] = node
        previous, node = node, sums[node] - previous
    return True
