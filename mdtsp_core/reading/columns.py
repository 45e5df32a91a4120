"""Recognising the columns that hold a table's positions."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from ..options import Options

_SPELLINGS = {
    "lon": "lon long lng longitude longitud longitudine langengrad laengengrad lengtegraad",
    "lat": "lat latitude latitud latitudine breitengrad breedtegraad",
    "x": "x xcoord xcoordinate coordx easting eastings east rechtswert ostwert",
    "y": "y ycoord ycoordinate coordy northing northings north hochwert nordwert",
}
_AXES = {word: axis for axis, words in _SPELLINGS.items() for word in words.split()}
_WKT_NAMES = ("wkt", "geometry", "geom", "the_geom", "wkt_geom")


class Columns(NamedTuple):
    """Positions in the header. Without `y`, column `x` holds whole geometries as WKT."""

    x: int
    y: int | None = None
    degrees: bool = False


def named_columns(header: Sequence[str], options: Options) -> list[Columns]:
    """The pairs of columns that the options name."""
    if not (options.x_field and options.y_field):
        return []
    xs, ys = (
        [at for at, name in enumerate(header) if name.casefold() == wanted.strip().casefold()]
        for wanted in (options.x_field, options.y_field)
    )
    return [
        Columns(x, y, {_axis(header[x])[0], _axis(header[y])[0]} == {"lon", "lat"})
        for x, y in product(xs, ys)
    ]


def likely_columns(header: Sequence[str]) -> list[Columns]:
    """The best candidates. Degrees beat x and y, and "lat" beats "office lat"."""
    axes = [(at, *_axis(name)) for at, name in enumerate(header)]
    for x_axis, y_axis in [("lon", "lat"), ("x", "y")]:
        xs = [(at, rest) for at, axis, rest in axes if axis == x_axis]
        ys = [(at, rest) for at, axis, rest in axes if axis == y_axis]
        pairs = [
            (Columns(x, y, x_axis == "lon"), x_rest)
            for (x, x_rest), (y, y_rest) in product(xs, ys)
            if x_rest == y_rest
        ]
        if pairs:
            return [pair for pair, rest in pairs if not rest] or [pair for pair, _ in pairs]
    return [Columns(at) for at, name in enumerate(header) if name.lower() in _WKT_NAMES]


def _axis(name: str) -> tuple[str | None, list[str]]:
    """The axis that a column's name speaks of, and the name's other words."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"\(.*?\)|\[.*?\]", " ", plain[:100])  # units, as in "Latitude (°N)"
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower())
    axes = {_AXES[word] for word in words if word in _AXES}
    axes = {"lat"} if axes == {"lat", "y"} else {"lon"} if axes == {"lon", "x"} else axes
    return axes.pop() if len(axes) == 1 else None, [word for word in words if word not in _AXES]
