"""Turns whatever was given as roads into a network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..options import Options
from ..progress import Progress
from ..reading.layer import Layer
from ..reading.read import read_layer
from .lines.build import network_of_lines
from .network import Network
from .placed import Placed


class Roads(NamedTuple):
    network: Network
    title: str  # how messages name the source
    from_osm: bool


def load_roads(
    source: Any, sites: Sequence[Placed], avoid: Layer | None, options: Options, progress: Progress
) -> Roads:
    progress.stage("roads")
    layer = read_layer(source, "roads", options, progress)
    return Roads(network_of_lines(layer, options, progress), layer.title, False)
