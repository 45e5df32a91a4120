"""From OpenStreetMap's turn restrictions to runs of arcs that may not be driven."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from ...arrays import Ints
from ..network import Ban, Network

Path = tuple[int, ...]  # vertices


@dataclass(frozen=True)
class Restriction:
    kind: str  # such as no_left_turn or only_straight_on
    from_ways: list[int]
    via_nodes: list[int]
    via_ways: list[int]
    to_ways: list[int]

    @classmethod
    def of(cls, kind: str, members: Iterable[tuple[str, int, str]]) -> Restriction:
        listed = list(members)
        slots = [("w", "from"), ("n", "via"), ("w", "via"), ("w", "to")]
        refs = ([ref for type_, ref, role in listed if (type_, role) == slot] for slot in slots)
        return cls(kind, *refs)


def bans_of(
    restrictions: Sequence[Restriction],
    network: Network,
    way_ids: Sequence[int],
    node_ids: Ints,
    closed_ways: set[int],
) -> tuple[Ban, ...]:
    """A restriction whose members are missing, or do not meet, bans nothing."""
    if not restrictions:
        return ()
    reader = _Reader(network, way_ids, node_ids, closed_ways)
    paths = (path for restriction in restrictions for path in reader.banned_paths(restriction))
    return tuple(sorted({ban for path in paths for ban in reader.arcs_along(path)}))


class _Reader:
    def __init__(
        self, network: Network, way_ids: Sequence[int], node_ids: Ints, closed_ways: set[int]
    ) -> None:
        self._ends, self._node_ids, self._closed_ways = network.ends, node_ids, closed_ways
        self._is_open = network.speed_kmh.ravel() > 0
        bounds = np.searchsorted(network.road, np.arange(len(way_ids) + 1)).tolist()
        self._segments = dict(zip(way_ids, pairwise(bounds), strict=True))
        self._arcs = np.argsort(network.ends.ravel(), kind="stable")
        self._first_arc = np.concatenate([[0], np.cumsum(network.degree)])

    def banned_paths(self, restriction: Restriction) -> Iterator[Path]:
        for via, from_way in product(self._via_paths(restriction), restriction.from_ways):
            for before in self._neighbours(via[0], from_way):
                path = (before, *via)
                targets = self._targets(restriction, from_way, path)
                if restriction.kind.startswith("no_"):
                    yield from ((*path, target) for target in targets)
                elif targets or not self._closed_ways.isdisjoint(restriction.to_ways):
                    yield from self._departures(path, targets)

    def arcs_along(self, path: Path) -> Iterator[Ban]:
        """More than one run where ways overlap, and none where it is closed anyway."""
        steps = (
            [arc for arc, head in self._exits(start) if head == end and self._is_open[arc]]
            for start, end in pairwise(path)
        )
        return product(*steps)

    def _targets(self, restriction: Restriction, from_way: int, path: Path) -> set[int]:
        targets = {end for way in restriction.to_ways for end in self._neighbours(path[-1], way)}
        if from_way in restriction.to_ways and len(path) == 2 and len(targets) > 1:
            # The way runs on through the junction, so only the kind tells which half is meant.
            turns_round = restriction.kind.endswith("u_turn")
            return {target for target in targets if (target == path[0]) == turns_round}
        return targets

    def _departures(self, path: Path, targets: set[int]) -> Iterator[Path]:
        """Every way to begin the path and then not follow it to a target."""
        for size in range(2, len(path) + 1):
            allowed = targets if size == len(path) else {path[size]}
            for _, head in self._exits(path[size - 1]):
                if head not in allowed:
                    yield (*path[:size], head)

    def _via_paths(self, restriction: Restriction) -> list[Path]:
        """The via node, or the via ways end to end, in both directions."""
        if not restriction.via_ways:
            found = np.searchsorted(self._node_ids, restriction.via_nodes).tolist()
            pairs = zip(found, restriction.via_nodes, strict=True)
            return [(at,) for at, node in pairs if node in self._node_ids[at : at + 1]]
        path, *others = map(self._whole_path, restriction.via_ways)
        while others:
            for other, own in product(others, (path, path[::-1])):
                if own and other and own[-1] in (other[0], other[-1]):
                    path = own + (other if other[0] == own[-1] else other[::-1])[1:]
                    others.remove(other)
                    break
            else:
                return []
        return [path, path[::-1]] if path else []

    def _whole_path(self, way: int) -> Path:
        """The way's vertices, or none if it is missing or broken."""
        ends = self._ends_of(way)
        if not len(ends) or (ends[1:, 0] != ends[:-1, 1]).any():
            return ()
        return (int(ends[0, 0]), *ends[:, 1].tolist())

    def _neighbours(self, vertex: int, way: int) -> list[int]:
        ends = self._ends_of(way)
        return ends[:, ::-1][ends == vertex].tolist()

    def _ends_of(self, way: int) -> Ints:
        return self._ends[slice(*self._segments.get(way, (0, 0)))]

    def _exits(self, vertex: int) -> Iterator[tuple[int, int]]:
        """Each arc that leaves the vertex, and where it leads."""
        arcs = self._arcs[self._first_arc[vertex] : self._first_arc[vertex + 1]]
        return zip(arcs.tolist(), self._ends.ravel()[arcs ^ 1].tolist(), strict=True)
