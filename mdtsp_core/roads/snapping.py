"""Where on the roads a crew stops for each depot and client."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..errors import InputError
from ..options import Options
from .ground import geodesic_m, lonlat_of
from .nearest import Feet, SegmentIndex
from .network import SAME_SPOT_M, Network
from .placed import Placed, distance_text
from .turns import NO_COMPONENT, segment_components

_OFF_JUNCTION_M = 0.5
_SHORTEST_SEGMENT_M = 0.1
_MISPLACED_M = 10_000  # A whole layer this far from the roads is a mistake, not a remote site.
_PASSING_OVER_M = 500  # How much farther a depot looks for a real network than for a fragment.
# A component is a fragment if it is under so many metres, and under this share of one in reach.
_FRAGMENTS = ((1_000, 0.5), (10_000, 0.02))


@dataclass(frozen=True)
class Snapped:
    """The stops of one layer's sites."""

    sites: Ints  # positions in the layer
    segment: Ints
    fraction: Floats
    component: Ints
    snap_m: Floats  # for every site of the layer; NaN where it has no stop
    skipped: dict[int, str]


def snap(
    network: Network, roads_title: str, depots: Placed, clients: Placed, options: Options
) -> tuple[Snapped, Snapped]:
    """Place the depots, then the clients on roads that some depot can reach and return from."""
    snapper = _Snapper(network, options)
    snapper.refuse_misplaced(roads_title, depots, clients)
    at_depots = snapper.depots(depots)
    if not len(at_depots.sites):
        raise InputError(
            f"No feature of {depots.title} is within {distance_text(options.max_snap)} of a road "
            f"in {roads_title} that can be both left and returned to. Check the one-way "
            f"directions and the closures, or raise {Options.title('max_snap')}."
        )
    return at_depots, snapper.clients(clients, at_depots.component)


class _Snapper:
    def __init__(self, network: Network, options: Options) -> None:
        self._network, self._limit_m = network, options.max_snap
        self._component = segment_components(network)
        self._two_way = network.speed_kmh.min(axis=1) > 0
        self._stoppable = network.stoppable & network.is_open
        self._stoppable &= network.length_m > _SHORTEST_SEGMENT_M
        # A stop inside a ban would hide it between two legs.
        self._stoppable[[arc // 2 for ban in network.bans for arc in ban[1:-1]]] = False
        self._index = SegmentIndex(network, self._stoppable)
        self._restricted = np.zeros(len(network.lonlat), bool)
        before_turns = np.array([arc for ban in network.bans for arc in ban[:-1]], np.int64)
        self._restricted[network.head(before_turns)] = self._restricted[network.barriers] = True

    def refuse_misplaced(self, roads_title: str, depots: Placed, clients: Placed) -> None:
        if not self._stoppable.any():
            raise InputError(
                f"There is no open road to stop on in {roads_title}. Check "
                f"{Options.title('travel_mode')} and the closures, or choose other roads."
            )
        problems = []
        for layer, allowed_m in ((depots, 0), (clients, _MISPLACED_M)):
            limit_m = self._limit_m + allowed_m
            if len(layer.known) and not self._index.reaches(layer.xyz, limit_m):
                distance_m = layer.distance_m(self._index.sample_lonlat())
                problem = layer.far_from(roads_title, distance_m)
                if distance_m < _MISPLACED_M:
                    problem += f" If it is right, raise {Options.title('max_snap')}."
                problems.append(problem)
        if problems:
            raise InputError(*problems)

    def depots(self, depots: Placed) -> Snapped:
        on_round_trip = self._component != NO_COMPONENT
        size_m = np.bincount(self._component[on_round_trip], self._network.length_m[on_round_trip])
        index = SegmentIndex(self._network, self._stoppable & on_round_trip)
        nearest = index.nearest(depots.xyz, self._limit_m)
        small = size_m[self._component[nearest.segment]] < max(m for m, _ in _FRAGMENTS)
        radius_m = np.zeros(len(depots.xyz))
        radius_m[nearest.point] = nearest.distance_m + np.where(small, _PASSING_OVER_M, SAME_SPOT_M)
        feet = index.within(depots.xyz, radius_m.clip(max=self._limit_m))

        own_m, largest_m = size_m[self._component[feet.segment]], np.zeros(len(depots.xyz))
        np.maximum.at(largest_m, feet.point, own_m)
        fragment = [own_m < np.minimum(m, share * largest_m[feet.point]) for m, share in _FRAGMENTS]
        feet = feet[~np.any(fragment, axis=0)]
        return self._snapped(depots, feet, "can be both left and returned to")

    def clients(self, clients: Placed, components: Ints) -> Snapped:
        index = SegmentIndex(self._network, self._stoppable & np.isin(self._component, components))
        feet = index.nearest(clients.xyz, self._limit_m, SAME_SPOT_M)
        return self._snapped(clients, feet, "can be reached from a depot and left again")

    def _snapped(self, layer: Placed, candidates: Feet, condition: str) -> Snapped:
        # At a corner, a two-way road spares the crew a drive round the block.
        score = candidates.distance_m - SAME_SPOT_M * self._two_way[candidates.segment]
        feet = self._off_junctions(candidates.least(np.round(score, 4)))
        sites = layer.known[feet.point]
        snap_m = np.full(len(layer.lonlat), np.nan)
        stops = lonlat_of(self._network.along(feet.segment, feet.fraction))
        snap_m[sites] = geodesic_m(layer.lonlat[sites], stops)
        skipped = self._reasons(layer, np.isnan(snap_m[layer.known]), condition)
        component = self._component[feet.segment]
        return Snapped(sites, feet.segment, feet.fraction, component, snap_m, skipped)

    def _off_junctions(self, feet: Feet) -> Feet:
        """Keep stops off junctions, so that each turn lies within one leg.

        A site right on a junction of one-way roads stays there if no turn is banned: moving it
        into one of them would force a detour.
        """
        ends = self._network.ends[feet.segment]
        length_m = self._network.length_m[feet.segment, None]
        on_end = np.column_stack([feet.fraction, 1 - feet.fraction]) * length_m < SAME_SPOT_M
        stays = on_end & ~self._two_way[feet.segment, None]
        avoided = self._restricted[ends] | ((self._network.degree[ends] > 2) & ~stays)
        margin = avoided * np.minimum(_OFF_JUNCTION_M / length_m, 0.5)
        return replace(feet, fraction=np.clip(feet.fraction, margin[:, 0], 1 - margin[:, 1]))

    def _reasons(self, layer: Placed, left_out: Flags, condition: str) -> dict[int, str]:
        within = f"within {distance_text(self._limit_m)}"
        sites = layer.known[left_out]
        reasons = dict.fromkeys(
            sites.tolist(),
            f"There is no road to stop on {within}. Check its position, or raise "
            f"{Options.title('max_snap')}.",
        )
        beside_road = self._index.nearest(layer.xyz[left_out], self._limit_m).point
        cut_off = f"No road {within} {condition}. Look for gaps, one-way streets and closures."
        return reasons | dict.fromkeys(sites[beside_road].tolist(), cut_off)
