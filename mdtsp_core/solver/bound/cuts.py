"""Finds sets of clients that a solution of the relaxation leaves too loosely tied to the depots."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, vstack
from scipy.sparse.csgraph import connected_components

from ...arrays import Floats, Ints
from ..instance import Instance

_LEAST_VIOLATION = 0.02
_ROUNDING = 1e-6


def violated_cuts(instance: Instance, arcs: Ints, values: Floats) -> csr_array:
    """One row of members for each set found whose border is crossed less than twice.

    Groups of clients are merged, most strongly tied first, and each new group is tested. That may
    miss a violated set, which only weakens the bound, but never one that is cut off entirely.
    """
    size, clients = len(instance), instance.clients
    used = values > _ROUNDING
    ties = csr_array((values[used], tuple(arcs[used].T)), (size, size))
    ties = (ties + ties.T)[clients][:, clients].tocoo()
    members = eye_array(size, format="csr")[clients]
    borders = np.full(len(clients), 2.0)
    found = [csr_array((0, size))]
    while ties.nnz:
        group = _merge_strongest(ties)
        count = group.max() + 1
        members = csr_array((np.ones(len(group)), (group, np.arange(len(group))))) @ members
        rows, columns = group[ties.row], group[ties.col]
        inside = rows == columns
        borders = np.bincount(group, borders) - np.bincount(rows[inside], ties.data[inside], count)
        found.append(members[(borders < 2 - _LEAST_VIOLATION) & (np.bincount(group) > 1)])
        between = ties.data[~inside], (rows[~inside], columns[~inside])
        ties = csr_array(between, (count, count)).tocoo()
    return vstack(found, format="csr")


def _merge_strongest(ties: coo_array) -> Ints:
    """Merge along every whole tie, which widens no border; else each other's strongest choices."""
    chosen = ties.data >= 1 - _ROUNDING
    if not chosen.any():
        pair = np.minimum(ties.row, ties.col), np.maximum(ties.row, ties.col)
        ranked = np.lexsort((*pair, ties.data.round(6)))
        strongest = np.zeros(ties.shape[0], np.int64)
        np.maximum.at(strongest, ties.row[ranked], np.arange(ties.nnz))
        choice = ties.col[ranked[strongest]]
        chosen = (choice[ties.row] == ties.col) & (choice[ties.col] == ties.row)
        chosen[ranked[-1]] = True
    merges = coo_array((ties.data[chosen], (ties.row[chosen], ties.col[chosen])), ties.shape)
    return connected_components(merges, directed=False)[1].astype(np.int64)
