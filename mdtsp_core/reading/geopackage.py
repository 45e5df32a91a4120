"""GeoPackages."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from .layer import Layer
from .ogr import layer_names, read_ogr
from .request import Request


def read_geopackage(path: Path, request: Request) -> Layer:
    with path.open("rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            raise request.damaged("it is not a GeoPackage")
    names = layer_names(path, request)
    name = request.choose(names, names)
    if len(names) > 1:
        request = replace(request, name=f"{request.name}: {name}")
    return read_ogr(path, name, request)
