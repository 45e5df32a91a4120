"""Finding a table's header, and in it the columns that hold the positions."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice, product
from typing import Any, NamedTuple

from ..errors import InputError, some
from ..options import Options
from .request import MOST_FIELDS, Request

WITHIN_ROWS = 50
XY_OPTIONS = f"{Options.title('x_field')} and {Options.title('y_field')}"

_MOST_CANDIDATES = 30  # for each axis, since all their pairs are tried
_SPELLINGS = {
    "lon": "lon long lng longitude longitud longitudine langengrad laengengrad lengtegraad",
    "lat": "lat latitude latitud latitudine breitengrad breedtegraad",
    "x": "x xcoord xcoordinate coordx easting eastings east rechtswert ostwert",
    "y": "y ycoord ycoordinate coordy northing northings north hochwert nordwert",
}
_AXES = {word: axis for axis, words in _SPELLINGS.items() for word in words.split()}
_WKT_NAMES = ("wkt", "geometry", "geom", "the_geom", "wkt_geom")
_NUMBER = re.compile(r"['+−-]?[\d.,]*\d[\d.,]*|.*\d°.*")


class Row(NamedTuple):
    number: int  # the feature's own
    line: int  # where to look in the file
    cells: list[Any]  # trimmed; None where empty


class Columns(NamedTuple):
    """Positions in the header. Without `y`, column `x` holds whole geometries as WKT."""

    x: int
    y: int | None = None
    degrees: bool = False

    def filled_in(self, cells: Sequence[object]) -> bool:
        """Whether these cells have what looks like a position in the columns."""
        if self.y is None:
            return self.x < len(cells) and bool(re.match(r"\w[\w ]*\(", str(cells[self.x])))
        places = self.x, self.y
        return all(at < len(cells) and _NUMBER.fullmatch(str(cells[at])[:40]) for at in places)


class Header(NamedTuple):
    line: int
    names: list[str]
    candidates: list[Columns]


def trimmed(cells: Iterable[Any]) -> list[Any]:
    return [(cell.strip() or None) if isinstance(cell, str) else cell for cell in cells]


def find_header(rows: Iterable[Row], request: Request) -> Header | None:
    """The row that names the position columns. Whatever is above it is a title."""
    best = None
    for _, line, cells in islice(rows, WITHIN_ROWS):
        if best and best.candidates[0].filled_in(cells):
            break
        names = ["" if cell is None else str(cell) for cell in cells]
        request.limit(_count(names), MOST_FIELDS, "columns")
        if named := _named_columns(names, request.options):
            return Header(line, names, named)
        # A title can speak of latitude and longitude too, but a header has more cells.
        if (likely := likely_columns(names)) and (not best or _count(names) > _count(best.names)):
            best = Header(line, names, likely)
    return best


def no_header(rows: Iterable[Row], request: Request) -> InputError:
    filled = ([cell for cell in row.cells if cell is not None] for row in rows)
    widest = max(islice(filled, WITHIN_ROWS), key=len, default=[])
    if not widest:
        return request.error("is empty, or is not a table. Choose another file.")
    return request.error(
        f"has no columns of coordinates among: {some((str(cell)[:40] for cell in widest), 30)}. "
        f"Head them latitude and longitude, or set {XY_OPTIONS} to their names. "
        "Addresses must be geocoded first."
    )


def position_columns(header: Header, request: Request) -> Columns:
    """The header's only candidate."""
    pairs = [
        " and ".join(f'"{header.names[at]}"' for at in (x, y) if at is not None)
        for x, y, _ in header.candidates[:4]
    ]
    if len(pairs) > 1:
        raise request.error(
            f"could take its positions from {' or from '.join(pairs)}. "
            f"Set {XY_OPTIONS}, or rename the columns that are not meant."
        )
    # One pair of options serves all the tables of a run, and may be meant for another.
    if request.options.x_field and not _named_columns(header.names, request.options):
        request.warn(f"lacks the columns of {XY_OPTIONS}; using {pairs[0]}.")
    request.progress.note(request.about(f"takes its positions from {pairs[0]}."))
    return header.candidates[0]


def likely_columns(names: Sequence[str]) -> list[Columns]:
    """The best candidates. Degrees beat x and y, and "lat" beats "office lat"."""
    found = ((at, *_axis(name)) for at, name in enumerate(names) if name)
    axes = sorted(found, key=lambda column: len(column[2]))
    for x_axis, y_axis in [("lon", "lat"), ("x", "y")]:
        xs = [(at, rest) for at, axis, rest in axes if axis == x_axis][:_MOST_CANDIDATES]
        ys = [(at, rest) for at, axis, rest in axes if axis == y_axis][:_MOST_CANDIDATES]
        pairs = [
            (Columns(x, y, x_axis == "lon"), x_rest)
            for (x, x_rest), (y, y_rest) in product(xs, ys)
            if x_rest == y_rest
        ]
        if pairs:
            return [pair for pair, rest in pairs if not rest] or [pair for pair, _ in pairs]
    return [Columns(at) for at, name in enumerate(names) if name.lower() in _WKT_NAMES]


def _count(names: Sequence[str]) -> int:
    return sum(map(bool, names))


def _named_columns(names: Sequence[str], options: Options) -> list[Columns]:
    if not (options.x_field and options.y_field):
        return []
    xs, ys = (
        [at for at, name in enumerate(names) if name.casefold() == wanted.strip().casefold()]
        for wanted in (options.x_field, options.y_field)
    )
    axes = {at: _axis(names[at])[0] for at in xs + ys}
    return [Columns(x, y, {axes[x], axes[y]} == {"lon", "lat"}) for x, y in product(xs[:2], ys[:2])]


def _axis(name: str) -> tuple[str | None, list[str]]:
    """The axis that a column's name speaks of, and its other words outside brackets."""
    letters = unicodedata.normalize("NFKD", name[:100])
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = _words(re.sub(r"\(.*?\)|\[.*?\]", " ", plain))
    axes = {_AXES[word] for word in words if word in _AXES}
    if axes:  # brackets can refine an axis, as in "X (longitude)", but not make one
        axes |= {_AXES[word] for word in _words(plain) if word in _AXES}
    axes = {"lat"} if axes == {"lat", "y"} else {"lon"} if axes == {"lon", "x"} else axes
    return axes.pop() if len(axes) == 1 else None, [word for word in words if word not in _AXES]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower())
