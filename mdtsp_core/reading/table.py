"""Rows of cells to a layer, whether they came from a text file or a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..arrays import Floats
from ..errors import Problems, some
from ..options import Options
from .crs import is_geographic, settle_crs
from .header import XY_OPTIONS, Columns, Header, Row, likely_columns, position_columns, trimmed
from .layer import Layer, assemble, distinct_names
from .numbers import parse_degrees, parse_numbers
from .request import MOST_CELLS, Request
from .values import typed_cells

_CURVES = re.compile("circular|curve|surface", re.IGNORECASE)  # which shapely cannot hold
_WEST_OR_SOUTH = re.compile(r"[(\[][^/]*?\b(w|west|s|south)\s*[)\]]", re.IGNORECASE)


class _Positions(NamedTuple):
    shapes: Any
    faults: dict[int, str]  # position -> why it is unreadable
    decimal: str | None = None


def body(rows: Iterable[Row], header: Header, request: Request) -> list[Row]:
    """The rows below the header that hold something. Joined exports repeat the header."""
    heading = trimmed(header.names)
    kept = []
    for row in rows:
        if row.line > header.line and row.cells != heading and set(row.cells) - {None}:
            kept.append(row)
            request.limit_features(len(kept))
    return kept


def table_layer(
    header: Header, rows: Sequence[Row], request: Request, *, crs: str | None, decimal: str | None
) -> Layer:
    """`crs` and `decimal` are what the file shows apart from its coordinates."""
    columns = position_columns(header, request)
    request.limit_table(len(rows), len(header.names), MOST_CELLS)
    cells = {
        name: [row.cells[at] if at < len(row.cells) else None for row in rows]
        for at, name in enumerate(distinct_names(header.names))
    }
    problems = Problems()
    if columns.y is None:
        found = _from_wkt(*list(cells.items())[columns.x])
    else:
        found = _from_pair(cells, columns, rows, request, decimal, problems)
    for fault in _table_faults(found, rows):
        problems.add(request.about(fault))
    with problems.gathering():
        settled = settle_crs(crs, found.shapes, request, degrees=columns.degrees)
    problems.raise_any()
    fields = {
        name: typed_cells(column)
        for own, (name, column) in zip(header.names, cells.items(), strict=True)
        if own or set(column) - {None}
    }
    frame = pd.DataFrame(fields).set_axis(pd.Index([row.number for row in rows], dtype="int64"))
    frame = assemble(frame, found.shapes, settled)
    return Layer(request.title, frame, found.faults, found.decimal or decimal)


def _table_faults(found: _Positions, rows: Sequence[Row]) -> Iterable[str]:
    """Faults of the table as a whole. A few unreadable positions only skip their own rows."""
    if len(found.faults) > len(rows) / 2:
        examples = some(
            (f"line {rows[at].line}: {why[:-1]}" for at, why in found.faults.items()), 3
        )
        yield f"has mostly unreadable positions ({examples}). Correct them, or set {XY_OPTIONS}."
        return
    texts = {rows[at].line: [str(cell or "") for cell in rows[at].cells] for at in found.faults}
    if headers := [line for line, names in texts.items() if likely_columns(names)]:
        yield f"has another header in line {some(headers)}. Keep one table to a file or sheet."


def _from_wkt(name: str, cells: Sequence[object]) -> _Positions:
    texts = [None if cell is None or _CURVES.search(str(cell)) else str(cell) for cell in cells]
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(np.array(texts, dtype=object), on_invalid="ignore")
    reason = f'Its "{name}" is not a point, line or polygon in WKT.'
    missing = np.flatnonzero(shapely.is_missing(shapes)).tolist()
    return _Positions(shapes, {at: reason for at in missing if cells[at] is not None})


def _from_pair(
    cells: dict[str, list[Any]],
    columns: Columns,
    rows: Sequence[Row],
    request: Request,
    decimal: str | None,
    problems: Problems,
) -> _Positions:
    x_name, y_name = (list(cells)[at] for at in columns[:2] if at is not None)
    both = cells[x_name] + cells[y_name]

    def describe(at: int) -> str:
        return f'{x_name if at < len(rows) else y_name}, "{str(both[at])[:40]}",'

    if columns.degrees or is_geographic(request.options.crs):
        x, y = parse_degrees(cells[x_name], "ew"), parse_degrees(cells[y_name], "ns")
        xy = np.column_stack([_signed(x.values, x_name), _signed(y.values, y_name)])
        unreadable = x.unreadable + [len(rows) + at for at in y.unreadable]
        shown = x.decimal if x.decimal == y.decimal else None
    else:
        values, unreadable, ambiguous, shown = parse_numbers(both, request.options.decimal, decimal)
        xy = values.reshape(2, -1).T
        if ambiguous:
            problems.add(
                request.about(
                    f"has a {describe(ambiguous[0])} in line {rows[ambiguous[0] % len(rows)].line} "
                    f"that can be read in two ways. Set {Options.title('decimal')}."
                )
            )
    if set(both) == {None}:
        problems.add(
            request.about(
                f'has nothing in "{x_name}" and "{y_name}". Fill them, or set {XY_OPTIONS}.'
            )
        )
    faults = {at % len(rows): f"Its {describe(at)} is not a coordinate." for at in unreadable}
    return _Positions(np.where(np.isnan(xy).any(axis=1), None, shapely.points(xy)), faults, shown)


def _signed(degrees: Floats, name: str) -> Floats:
    """A header such as "Longitude (°W)" stands for the sign, unless the values have their own."""
    return -degrees if _WEST_OR_SOUTH.search(name[:100]) and not (degrees < 0).any() else degrees
