"""CSV, TSV and TXT files."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from ..errors import Problems, some
from .layer import Layer
from .request import MOST_TABLE_MB, MOST_TABLE_ROWS, Request
from .table import Header, Row, find_header, no_header, table_layer, trimmed
from .text import decode

_SEPARATORS = "\t;,|"
_SAMPLE_CHARACTERS = 100_000  # below the csv module's limit on one cell


def read_delimited(path: Path, request: Request) -> Layer:
    request.limit(path.stat().st_size / 1e6, MOST_TABLE_MB, "MB")
    text = decode(path.read_bytes(), request).removesuffix("\x1a")  # DOS's end-of-file mark
    if "\0" in text:
        raise request.damaged("it is not plain text")
    lines = io.StringIO(text, newline=None).readlines()
    request.limit(
        sum(bool(line.strip(f"{_SEPARATORS} \n")) for line in lines), MOST_TABLE_ROWS, "rows"
    )
    separator, header = _layout(lines, request)
    rows = list(_rows(lines, separator, header.position + 1, request))
    problems = Problems()
    with problems.gathering():
        _check_widths(rows, header, separator, ended=lines[-1].endswith("\n"), request=request)
    with problems.gathering():
        sidecar = path.with_suffix(".prj")
        crs = sidecar.read_text("utf-8-sig", errors="replace") if sidecar.is_file() else None
        decimal = "point" if separator == "," else None
        layer = table_layer(header, rows, request, crs=crs, decimal=decimal)
    problems.raise_any()
    return layer


def _layout(lines: list[str], request: Request) -> tuple[str, Header]:
    """The separator is the one that yields a header, and the widest if several do."""
    found = []
    for separator in _SEPARATORS:
        if header := find_header(_split(lines, separator), request.options):
            found.append((separator, header))
    if not found:
        sample = "".join(lines[:20])
        raise no_header(_split(lines, max(_SEPARATORS, key=sample.count)), request)
    return max(found, key=lambda layout: len(layout[1].names))


def _split(lines: list[str], separator: str) -> Iterator[list[str]]:
    """Each line on its own, so that a stray quote in a title cannot swallow the header."""
    for line in lines:
        yield next(
            csv.reader([line[:_SAMPLE_CHARACTERS]], delimiter=separator, skipinitialspace=True)
        )


def _rows(lines: list[str], separator: str, start: int, request: Request) -> Iterator[Row]:
    """Numbered as GDAL does: from 1, not counting empty lines."""
    body = lines[start:]
    # A quote left open swallows the following rows, so only paired quotes are read leniently.
    strict = any(line.count('"') % 2 for line in body)
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True, strict=strict)
    number, line = 0, start + 1
    try:
        for cells in reader:
            number += bool(cells)
            if any(tidy := trimmed(cells)):
                yield Row(number, line, tidy)
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise request.error(
            f'has a quotation mark (") that is not closed, or a huge cell, from line {line}. '
            "Correct the line or, if the file was cut short, export it again."
        ) from error


def _check_widths(
    rows: list[Row], header: Header, separator: str, *, ended: bool, request: Request
) -> None:
    """A row with too many or too few cells may have its values under the wrong names."""
    width = max(at for at, name in enumerate(header.names, 1) if name)
    problems = Problems()
    if long := [row.line for row in rows if any(row.cells[len(header.names) :])]:
        problems.add(
            request.about(
                f"has more cells than its header in line {some(long)}. Put quotation marks round "
                f"any value that holds {separator!r}, or give every column a name."
            )
        )
    short = [row.line for row in rows if len(row.cells) < width]
    if not ended and len(rows) > 1 and short == [rows[-1].line]:
        problems.add(str(request.damaged(f"it ends in the middle of line {short[0]}")))
    problems.raise_any()
    if short:
        request.progress.warn(
            request.about(
                f"has fewer cells than its header in line {some(short)}. "
                "The last columns were taken as empty there."
            )
        )
