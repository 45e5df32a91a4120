"""Reads an .osm.pbf or .osm file through osmium."""

from __future__ import annotations

import math
import os
from array import array
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import osmium
from osmium.filter import KeyFilter, TagFilter
from osmium.osm import NODE, RELATION, WAY

from ...reading.request import Request
from .extract import Extract

_INDEX_ON_DISK_FROM_BYTES = 200_000_000  # Node positions take about twice a .pbf file's size.
_OPENS_ANY_PATH = os.name != "nt"  # On Windows, osmium takes paths in the system's code page.
_WKB_HEADER_BYTES = 9
_REPORT_EVERY = 2000
_BYTES_PER_OBJECT = 300  # Roughly, for the progress bar: osmium does not say how far it is.
_NOWHERE = (math.nan, math.nan)


class OsmFile:
    """Nodes are read first, since not every program writes them before the ways."""

    def __init__(self, path: Path, file_format: str, request: Request) -> None:
        self._request, self._size = request, path.stat().st_size
        address = str(path.absolute())  # osmium would take "http:..." or "-" for something else.
        self._file: Any
        if _OPENS_ANY_PATH or address.isascii():
            self._file = osmium.io.File(address, file_format)
        else:
            self._file = osmium.io.FileBuffer(path.read_bytes(), file_format)
        self._wkb = osmium.geom.WKBFactory()
        self._objects = 0

    def fill(self, extract: Extract) -> None:
        on_disk = self._size >= _INDEX_ON_DISK_FROM_BYTES
        index = osmium.index.create_map("sparse_file_array" if on_disk else "sparse_mem_array")
        positions = osmium.NodeLocationsForWays(index)
        positions.ignore_errors()
        roads, restrictions = KeyFilter("highway"), TagFilter(("type", "restriction"))
        roads.enable_for(WAY)
        restrictions.enable_for(RELATION)
        try:
            for node in self._read(NODE, positions, KeyFilter("barrier")):
                extract.add_node(node.id, _tags(node))
            for item in self._read(WAY | RELATION, roads, restrictions, positions):
                if item.is_way():
                    self._add_way(item, extract)
                else:
                    members = ((each.type, each.ref, each.role) for each in item.members)
                    extract.add_relation(_tags(item), members)
        except UnicodeError as error:
            raise self._request.damaged("a tag is not UTF-8 text") from error

    def _add_way(self, way: Any, extract: Extract) -> None:
        try:
            wkb = self._wkb.create_linestring(way, osmium.geom.use_nodes.ALL)
            lonlat = known = array("d", bytes.fromhex(wkb)[_WKB_HEADER_BYTES:])
        except (osmium.InvalidLocationError, RuntimeError):  # a missing node, or only one
            lonlat = array("d", (value for node in way.nodes for value in self._position(node)))
            known = array("d", filter(math.isfinite, lonlat))
        if extract.wants(known):
            nodes = (node.ref for node in way.nodes)
            extract.add_way(way.id, extract.rules.road(_tags(way)), nodes, lonlat)

    def _position(self, node: Any) -> tuple[float, float]:
        if node.location.valid():
            return node.lon, node.lat
        return self._new_nodes.get(node.ref, _NOWHERE) if node.ref < 0 else _NOWHERE

    @cached_property
    def _new_nodes(self) -> dict[int, tuple[float, float]]:
        """Editors give negative IDs to nodes not yet uploaded, and osmium's index drops those."""
        nodes = (node for node in self._read(NODE) if node.id < 0 and node.location.valid())
        return {node.id: (node.lon, node.lat) for node in nodes}

    def _read(self, kinds: Any, *filters: Any) -> Iterator[Any]:
        for item in self._parsed(kinds, filters):
            if self._objects % _REPORT_EVERY == 0:
                done = self._objects * _BYTES_PER_OBJECT / self._size
                self._request.progress.advance(done / (done + 0.5))
            self._objects += 1
            yield item

    def _parsed(self, kinds: Any, filters: tuple[Any, ...]) -> Iterator[Any]:
        processor = osmium.FileProcessor(self._file, kinds)
        for each in filters:
            processor.with_filter(each)
        try:
            yield from processor
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise self._request.damaged(error) from error


def _tags(item: Any) -> dict[str, str]:
    """Counting them off spares osmium a C++ exception at the end, which costs more than all."""
    return dict(islice(item.tags, len(item.tags)))
