"""Turns whatever was given as roads into a network, with its closures."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..options import Options
from ..progress import Progress
from ..reading.layer import Layer, features
from ..reading.read import read_layer
from ..reading.request import Request
from .closures import POINT_REACH_M, close_roads
from .lines.build import network_of_lines
from .nearest import SegmentIndex
from .network import Network, TooManyRoadsError
from .osm.area import WORLD, Area
from .osm.extract import Extract
from .osm.source import AreaSource, DownloadSource, FileSource, file_digest, osm_network
from .placed import Placed, all_positions

_OSM_FORMATS = {".pbf": "pbf", ".osm": "osm", ".osm.gz": "osm.gz", ".osm.bz2": "osm.bz2"}
_MARGIN_SHARE = 0.05  # of the area's longer side, on top of the source's own margin
_WIDENINGS = (4, 16)


class Roads(NamedTuple):
    network: Network
    title: str  # how messages name the source
    from_osm: bool
    idle_closures: Sequence[Any] = ()


def load_roads(
    source: Any, sites: Sequence[Placed], avoid: Layer | None, options: Options, progress: Progress
) -> Roads:
    roads = _load(source, sites, avoid, options, progress)
    if avoid is not None and roads.idle_closures:
        progress.warn(
            f"In {avoid.title}, no road is closed by {features(roads.idle_closures)}. A point must "
            f"be within {POINT_REACH_M} m of a road, and a line or polygon must touch one."
        )
    return roads


def _load(
    source: Any, sites: Sequence[Placed], avoid: Layer | None, options: Options, progress: Progress
) -> Roads:
    path = Path(source) if isinstance(source, (str, os.PathLike)) else None
    name = path.name.lower() if path else ""
    request = Request("roads", path.name if path else None, options, progress)
    if isinstance(source, str) and source.lower() == "osm":
        _refuse_fields(options)
        return _around_sites(DownloadSource(sites, request), sites, avoid, options)
    progress.stage("roads")
    for suffix, file_format in _OSM_FORMATS.items():
        if path and name.endswith(suffix):
            _refuse_fields(options)
            return _around_sites(
                FileSource(path, file_format, sites, request), sites, avoid, options
            )
    if name.endswith(".graphml") or hasattr(type(source), "is_multigraph"):
        _refuse_fields(options)
        return _closed(_of_graph(source, path, sites, request), request.title, True, avoid)
    layer = read_layer(source, "roads", options, progress)
    return _closed(network_of_lines(layer, options, progress), layer.title, False, avoid)


def _refuse_fields(options: Options) -> None:
    given = [
        n for n, spec in Options.specs().items() if spec.layer == "roads" and getattr(options, n)
    ]
    if given:
        remedy = "is only for a line layer: OpenStreetMap roads have their own tags. Leave it out."
        raise InputError(*(f"{Options.title(name)} {remedy}" for name in given))


def _closed(network: Network, title: str, from_osm: bool, avoid: Layer | None) -> Roads:
    network, idle = (network, []) if avoid is None else close_roads(network, avoid)
    return Roads(network, title, from_osm, idle)


def _of_graph(source: Any, path: Path | None, sites: Sequence[Placed], request: Request) -> Network:
    def fill(extract: Extract) -> None:
        from .osm.graph import fill_from_graph, load_graphml

        fill_from_graph(extract, load_graphml(path, request) if path else source, request)

    content = file_digest(path, request) if path else None
    return osm_network(content, fill, WORLD, sites, request.title, request)


def _around_sites(
    source: AreaSource, sites: Sequence[Placed], avoid: Layer | None, options: Options
) -> Roads:
    """The roads in a margin round the sites, which widens while it may be what parts them."""
    core = Area.of(all_positions(sites))
    margin_km = source.margin_km + _MARGIN_SHARE * max(core.size_km)
    area = core.grown(margin_km)
    roads = _closed(source.network(area), source.title, True, avoid)
    with suppress(TooManyRoadsError):
        for factor in _WIDENINGS:
            wider = core.grown(factor * margin_km)
            if not source.fits(wider) or not _may_join_outside(roads.network, area, sites, options):
                break
            area, roads = wider, _closed(source.network(wider), source.title, True, avoid)
    return roads


def _may_join_outside(
    network: Network, area: Area, sites: Sequence[Placed], options: Options
) -> bool:
    """Whether sites lie on separate networks that both run out of the area, as two valleys do."""
    cluster = network.clusters(network.is_open)
    leaving = np.unique(cluster[~area.holds(network.lonlat)])
    if len(leaving) < 2:
        return False
    index = SegmentIndex(network, network.is_open & network.stoppable)
    feet = index.nearest(np.vstack([layer.xyz for layer in sites]), options.max_snap)
    return len(np.intersect1d(cluster[network.ends[feet.segment, 0]], leaving)) > 1
