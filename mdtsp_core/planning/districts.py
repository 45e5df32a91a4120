"""The districts of a plan: one for straight lines, or one per separate road network."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from geopandas import GeoDataFrame

from ..arrays import Floats, Ints
from ..options import Options
from ..progress import Progress
from ..reading.layer import Layer
from ..roads.ground import earth_centred_m, geodesic_m
from ..roads.leg import Leg
from ..solver.costs import Costs
from ..solver.instance import Instance
from .sites import Sites
from .travel import District

if TYPE_CHECKING:
    from ..roads.connect import RoadDistrict


@dataclass(frozen=True)
class Reach:
    """Which sites can reach which."""

    districts: list[District]
    skipped_clients: dict[int, str]  # position -> reason
    skipped_depots: dict[int, str]
    client_snap_m: Floats
    depot_snap_m: Floats
    roads: str = "none"  # or osm, or layer
    streets: GeoDataFrame | None = None


def by_straight_lines(depots: Sites, clients: Sites, options: Options) -> Reach:
    district = _StraightDistrict(depots, clients, options)
    return Reach(
        [district] if len(district.clients) else [],
        clients.unusable,
        depots.unusable,
        np.zeros(len(clients)),
        np.zeros(len(depots)),
    )


def by_roads(
    roads: Any,
    depots: Sites,
    clients: Sites,
    avoid: Layer | None,
    options: Options,
    progress: Progress,
) -> Reach:
    from ..roads.connect import Placed, connect

    placed_depots = Placed(depots.layer.title, depots.lonlat)
    placed_clients = Placed(clients.layer.title, clients.lonlat)
    connection = connect(roads, placed_depots, placed_clients, avoid, options, progress)
    return Reach(
        [_OnRoads(district) for district in connection.districts],
        connection.skipped_clients | clients.unusable,
        connection.skipped_depots | depots.unusable,
        connection.client_snap_m,
        connection.depot_snap_m,
        "osm" if connection.from_osm else "layer",
        connection.streets(),
    )


class _StraightDistrict:
    """The solver sees chords through the globe: a true metric, so no projection can spoil it."""

    def __init__(self, depots: Sites, clients: Sites, options: Options) -> None:
        self.depots = np.flatnonzero(np.isfinite(depots.lonlat[:, 0]))
        self.clients = np.flatnonzero(np.isfinite(clients.lonlat[:, 0]))
        self._lonlat = np.vstack([depots.lonlat[self.depots], clients.lonlat[self.clients]])
        self._seconds_per_m = 3.6 / options.speed_kmh
        self._cost_per_m = 1.0 if options.unit == "m" else self._seconds_per_m

    def instance(self) -> Instance:
        points = earth_centred_m(self._lonlat) * self._cost_per_m
        return Instance(Costs.of_points(points), np.arange(len(self.depots)), metric=True)

    def cost(self, starts: Ints, ends: Ints) -> Floats:
        return self._metres(starts, ends) * self._cost_per_m

    def seconds(self, starts: Ints, ends: Ints) -> Floats:
        return self._metres(starts, ends) * self._seconds_per_m

    def legs(self, starts: Ints, ends: Ints) -> list[Leg]:
        lines = self._lonlat[np.column_stack([starts, ends])]
        return [
            Leg(line, metres, metres * self._seconds_per_m)
            for line, metres in zip(lines, self._metres(starts, ends).tolist(), strict=True)
        ]

    def _metres(self, starts: Ints, ends: Ints) -> Floats:
        return geodesic_m(self._lonlat[starts], self._lonlat[ends])


class _OnRoads:
    """Hands a road district's shortest paths to the solver, which `roads` does not import."""

    def __init__(self, district: RoadDistrict) -> None:
        self.depots, self.clients = district.depots, district.clients
        self.cost, self.seconds, self.legs = district.cost, district.seconds, district.legs
        self._matrix = district.matrix

    def instance(self) -> Instance:
        return Instance(Costs.of_matrix(self._matrix()), np.arange(len(self.depots)), metric=True)
