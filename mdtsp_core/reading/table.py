"""Rows of cells to a layer, whether they came from a text file or a spreadsheet."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from ..errors import InputError, Problems, some
from ..options import Options
from .columns import Columns, likely_columns, named_columns
from .crs import is_geographic, settle_crs
from .layer import Layer, assemble, distinct_names
from .numbers import parse_degrees, parse_numbers
from .request import MOST_TABLE_ROWS, Request
from .values import typed_cells

HEADER_WITHIN_ROWS = 50


class Row(NamedTuple):
    number: int  # the feature's own
    line: int  # where to look in the file
    cells: list[Any]  # trimmed; None where empty


@dataclass(frozen=True)
class Header:
    position: int  # among the rows
    names: list[str]
    candidates: list[Columns]


def trimmed(cells: Iterable[Any]) -> list[Any]:
    return [(cell.strip() or None) if isinstance(cell, str) else cell for cell in cells]


def find_header(rows: Iterable[Sequence[Any]], options: Options) -> Header | None:
    """The row that names the position columns. Whatever is above it is a title."""
    found = []
    for position, cells in enumerate(islice(rows, HEADER_WITHIN_ROWS)):
        names = ["" if cell is None else str(cell).strip() for cell in cells]
        if named := named_columns(names, options):
            return Header(position, names, named)
        if likely := likely_columns(names):
            found.append(Header(position, names, likely))
    # A title can speak of latitude and longitude too, but a header has more cells.
    return max(found, key=lambda header: sum(map(bool, header.names)), default=None)


def no_header(first_rows: Iterable[Sequence[Any]], request: Request) -> InputError:
    filled = ([cell for cell in trimmed(row) if cell is not None] for row in first_rows)
    widest = max(islice(filled, HEADER_WITHIN_ROWS), key=len, default=[])
    if not widest:
        return request.error("is empty. Choose another file.")
    return request.error(
        f"has no columns of coordinates among: {some((str(cell)[:40] for cell in widest), 30)}. "
        f"Head them latitude and longitude, or set {Options.title('x_field')} and "
        f"{Options.title('y_field')} to their names. Addresses must be geocoded first."
    )


def table_layer(
    header: Header, rows: Iterable[Row], request: Request, *, crs: str | None, decimal: str | None
) -> Layer:
    """`crs` and `decimal` are what the file shows apart from its cells."""
    columns = _only_candidate(header, request)
    fields = _fields(header, rows, request)
    problems = Problems()
    if columns.y is None:
        shapes, faults = _from_wkt(fields.iloc[:, columns.x])
    else:
        xy, faults, decimal = _from_pair(fields, columns, request, decimal, problems)
        shapes = np.where(np.isnan(xy).any(axis=1), None, shapely.points(xy))
    if len(faults) > len(fields) / 2:
        examples = some(
            (f"feature {fields.index[at]}: {why[:-1]}" for at, why in faults.items()), 3
        )
        problems.add(
            request.about(
                f"has mostly unreadable positions ({examples}). Correct them, or set "
                f"{Options.title('x_field')} and {Options.title('y_field')}."
            )
        )
    with problems.gathering():
        settled = settle_crs(crs, shapes, request, degrees=columns.degrees)
    problems.raise_any()
    nameless = [at for at, name in enumerate(header.names) if not name]
    unused = [fields.columns[at] for at in nameless if fields.iloc[:, at].isna().all()]
    frame = assemble(fields.drop(columns=unused), shapes, settled)
    return Layer(request.title, frame, faults, decimal)


def _only_candidate(header: Header, request: Request) -> Columns:
    options = f"{Options.title('x_field')} and {Options.title('y_field')}"
    pairs = [
        " and ".join(f'"{header.names[at]}"' for at in (x, y) if at is not None)
        for x, y, _ in header.candidates
    ]
    if len(pairs) > 1:
        raise request.error(
            f"could take its positions from {' or from '.join(pairs[:4])}. "
            f"Set {options}, or rename the columns that are not meant."
        )
    # One pair of options serves all the tables of a run, and may be meant for another.
    if request.options.x_field and not named_columns(header.names, request.options):
        request.progress.warn(request.about(f"lacks the columns of {options}; using {pairs[0]}."))
    request.progress.note(request.about(f"takes its positions from {pairs[0]}."))
    return header.candidates[0]


def _fields(header: Header, rows: Iterable[Row], request: Request) -> pd.DataFrame:
    width, heading = len(header.names), trimmed(header.names)
    kept = []
    for row in rows:
        cells = row.cells[:width] + [None] * (width - len(row.cells))
        if cells.count(None) < width and cells != heading:  # joined exports repeat the header
            kept.append(row._replace(cells=cells))
            request.limit(len(kept), MOST_TABLE_ROWS, "rows")
    columns = {
        name: typed_cells([row.cells[at] for row in kept])
        for at, name in enumerate(distinct_names(header.names))
    }
    return pd.DataFrame(columns).set_axis(pd.Index([row.number for row in kept], dtype="int64"))


def _from_wkt(column: pd.Series) -> tuple[Any, dict[int, str]]:
    texts = np.array([None if pd.isna(cell) else str(cell) for cell in column], dtype=object)
    shapes = shapely.from_wkt(texts, on_invalid="ignore")
    bad = np.flatnonzero(shapely.is_missing(shapes) & column.notna().to_numpy())
    return shapes, {int(at): f'Its "{column.name}" is not a geometry in WKT.' for at in bad}


def _from_pair(
    fields: pd.DataFrame,
    columns: Columns,
    request: Request,
    decimal: str | None,
    problems: Problems,
) -> tuple[Any, dict[int, str], str | None]:
    """The coordinates, the reason for each unreadable one, and the decimal mark in use."""
    x, y = fields.iloc[:, columns.x], fields.iloc[:, columns.y]
    if columns.degrees or is_geographic(request.options.crs):
        parsed = [parse_degrees(x, "ew"), parse_degrees(y, "ns")]
    else:
        shown = parse_numbers([*x, *y]).decimal
        parsed = [
            parse_numbers(axis, shown or request.options.decimal or decimal) for axis in (x, y)
        ]
    faults = {}
    for column, result in zip((x, y), parsed, strict=True):
        for at in result.unreadable:
            faults[at] = f'Its {column.name}, "{str(column.iloc[at])[:40]}", is not a coordinate.'
        if result.ambiguous:
            at = result.ambiguous[0]
            problems.add(
                request.about(
                    f'has "{column.iloc[at]}" as the {column.name} of feature {column.index[at]}, '
                    f"which can be read in two ways. Set {Options.title('decimal')}."
                )
            )
    xy = np.column_stack([result.values for result in parsed])
    return xy, faults, parsed[0].decimal or parsed[1].decimal or decimal
