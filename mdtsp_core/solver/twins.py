"""Sites at one spot, planned as one. They would crowd every neighbour list and stall the LP."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..arrays import Flags, Ints
from .compiled import kernel
from .costs import Costs, cost
from .instance import Instance
from .tours import Tours, legs_of, shortcut


class Distinct:
    """An instance without twins, which has the same optimum, and a plan's tours on it.

    Depots come first. Clients are numbered along the tours, so that points which are near each
    other are near in memory too.
    """

    def __init__(self, instance: Instance, tours: Tours) -> None:
        eldest = _eldest_twins(instance)
        order = np.concatenate([instance.depots, *(tour[1:] for tour in tours)])
        self._kept = order[eldest[order] == order]
        self._followers: dict[int, list[int]] = defaultdict(list)
        for client in instance.clients[eldest[instance.clients] != instance.clients].tolist():
            self._followers[int(eldest[client])].append(client)
        number = np.zeros(len(instance), np.int64)
        number[self._kept] = np.arange(len(self._kept))
        self.instance = instance.subset(self._kept)
        self.tours = shortcut(self.instance, number[eldest[legs_of(tours)]], directed=True)

    def restore(self, tours: Tours) -> Tours:
        """Tours of the whole instance, with each twin straight after the one that stood for it."""
        return [
            [
                twin
                for point in self._kept[tour].tolist()
                for twin in (point, *self._followers.get(point, ()))
            ]
            for tour in tours
        ]


def _eldest_twins(instance: Instance) -> Ints:
    """For each point, the first one of its own kind, depot or client, at the same spot."""
    if not instance.costs.has_matrix:
        spots = np.column_stack([instance.costs.points + 0.0, instance.is_depot])
        _, first, spot = np.unique(spots, axis=0, return_index=True, return_inverse=True)
        return first[spot.ravel()]
    eldest, own = _first_at_no_cost(instance.costs, instance.is_depot), np.arange(len(instance))
    # Only the triangle inequality makes points with no cost between them alike to all others.
    return eldest if (eldest != own).any() and instance.metric else own


@kernel
def _first_at_no_cost(costs: Costs, is_depot: Flags) -> Ints:
    eldest = np.arange(len(is_depot))
    for point in range(len(is_depot)):
        for other in range(point):
            free = cost(costs, point, other) == 0 and cost(costs, other, point) == 0
            if free and is_depot[other] == is_depot[point]:
                eldest[point] = eldest[other]
                break
    return eldest
