"""CSV, TSV and TXT files."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ..errors import InputError, Problems, some
from .header import WITHIN_ROWS, Columns, Header, Row, find_header, no_header, trimmed
from .layer import Layer
from .request import MOST_CELLS, MOST_LINES, MOST_TABLE_MB, ROWS_PER_REPORT, Request
from .table import body, table_layer
from .text import decode

_SEPARATORS = "\t;,|"
_HEADER_WITHIN_CHARACTERS = 200_000


def read_delimited(path: Path, request: Request) -> Layer:
    lines = _lines(path, request)
    separator, header = _layout(lines, request)
    rows = body(_rows(lines, separator, header, request), header, request)
    problems = Problems()
    with problems.gathering():
        _check_long_rows(rows, header, separator, request)
    with problems.gathering():
        _check_short_rows(rows, header, request, ended=lines[-1].endswith("\n"))
    with problems.gathering():
        decimal = "point" if separator == "," else None
        layer = table_layer(header, rows, request, crs=_stated_crs(path), decimal=decimal)
    problems.raise_any()
    return layer


def _lines(path: Path, request: Request) -> list[str]:
    request.limit(path.stat().st_size / 1e6, MOST_TABLE_MB, "MB")
    text = decode(path.read_bytes(), request).removesuffix("\x1a")  # DOS's end-of-file mark
    if "\0" in text:
        raise request.damaged("it is not plain text")
    request.limit(max(text.count("\n"), text.count("\r")), MOST_LINES, "lines")
    request.limit(max(map(text.count, _SEPARATORS)), MOST_CELLS, "values")
    return io.StringIO(text, newline=None).readlines()


def _stated_crs(path: Path) -> str | None:
    """From a .prj file of the same name, unless that belongs to a Shapefile."""
    sidecar = path.with_suffix(".prj")
    if not sidecar.is_file() or path.with_suffix(".shp").exists():
        return None
    return sidecar.read_text("utf-8-sig", errors="replace")


def _layout(lines: list[str], request: Request) -> tuple[str, Header]:
    """The separator is the one that yields a header, and the widest if several do."""
    first = [line[:_HEADER_WITHIN_CHARACTERS] for line in lines[: 4 * WITHIN_ROWS]]
    found = []
    for separator in _SEPARATORS:
        if header := find_header(_first_rows(first, separator), request):
            found.append((separator, header))
    if not found:
        raise no_header(_first_rows(first, max(_SEPARATORS, key="".join(first).count)), request)
    return max(found, key=lambda layout: len(layout[1].names))


def _first_rows(lines: list[str], separator: str) -> Iterator[Row]:
    """Each row has the line on which it ends, since a header's cell may hold a line break."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    with suppress(csv.Error):  # a wrong separator can make a huge cell
        for cells in reader:
            yield Row(0, reader.line_num, trimmed(cells))


def _rows(lines: list[str], separator: str, header: Header, request: Request) -> Iterator[Row]:
    """Numbered as GDAL does: from 1, not counting empty lines."""
    below = lines[header.line :]
    # A quote left open swallows the following rows, so only paired quotes are read leniently.
    strict = any(line.count('"') % 2 for line in below)
    reader = csv.reader(below, delimiter=separator, skipinitialspace=True, strict=strict)
    number = start = 0
    try:
        for cells in reader:
            if _swallows_rows(below[start : reader.line_num], separator, header.candidates[0]):
                raise _open_quote(header.line + start + 1, request)
            number += bool(cells)
            yield Row(number, header.line + start + 1, trimmed(cells))
            start = reader.line_num
            if start % ROWS_PER_REPORT == 0:
                request.progress.advance(start / len(below))
    except csv.Error as error:
        raise _open_quote(header.line + start + 1, request) from error


def _swallows_rows(lines: list[str], separator: str, columns: Columns) -> bool:
    """Whether one record's lines are really rows, between stray quotes such as ditto marks."""
    rows = (line for line in lines if columns.filled_in(trimmed(line.split(separator))))
    return len(lines) > 1 and len(list(islice(rows, 2))) == 2


def _open_quote(line: int, request: Request) -> InputError:
    return request.error(
        f'has a quotation mark (") that is not closed, or a huge cell, from line {line}. '
        "Correct the line or, if the file was cut short, export it again."
    )


def _check_long_rows(rows: list[Row], header: Header, separator: str, request: Request) -> None:
    """A separator inside a value moves the following values under the wrong names."""
    width, columns = len(header.names), header.candidates[0]
    ragged = len({len(row.cells) for row in rows}) > 1

    def shifted(cells: list[object]) -> bool:
        # Surplus cells that are empty are harmless, unless the position may be the later pair.
        return any(cells[width:]) or (ragged and columns.filled_in(cells[len(cells) - width :]))

    if long := [row.line for row in rows if len(row.cells) > width and shifted(row.cells)]:
        raise request.error(
            f"has more cells than its header in line {some(long)}. Put quotation marks round "
            f"any value that holds {separator!r}, or give every column a name."
        )


def _check_short_rows(rows: list[Row], header: Header, request: Request, *, ended: bool) -> None:
    width = max(at for at, name in enumerate(header.names, 1) if name)
    short = [row.line for row in rows if len(row.cells) < width]
    unfinished = not ended and len(rows) > 1
    if unfinished and short == [rows[-1].line]:
        raise request.damaged(f"it ends in the middle of line {short[0]}")
    if short:
        request.warn(
            f"has fewer cells than its header in line {some(short)}. "
            "The last columns were taken as empty there."
        )
    elif unfinished and width - 1 in header.candidates[0][:2]:
        *others, last = (row.cells[width - 1] or "" for row in rows)
        if len(last) < min(map(len, filter(None, others)), default=0):
            request.warn(f'may be cut short: check "{last}" at the end of line {rows[-1].line}.')
