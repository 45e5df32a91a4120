"""Excel workbooks."""

from __future__ import annotations

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from .header import Header, Row, find_header, no_header, trimmed
from .layer import Layer
from .request import MOST_CELLS, MOST_LINES, MOST_TEXT_MB, ROWS_PER_REPORT, Request
from .table import body, table_layer


def read_workbook(path: Path, request: Request) -> Layer:
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),  # about styles
        path.open("rb") as file,
        closing(_open(file, request)) as book,
    ):
        sheet, header = _choose_sheet(book, request)
        rows = body(_reporting(_rows(sheet, request), request), header, request)
    width = max([len(header.names), *(len(row.cells) for row in rows)])
    header = header._replace(names=header.names + [""] * (width - len(header.names)))
    return table_layer(header, rows, request, crs=None, decimal=None)


def _open(file: Any, request: Request) -> Any:
    from openpyxl import load_workbook

    with _parsing(request):
        parts = zipfile.ZipFile(file).infolist()
        size = sum(part.file_size for part in parts if "/media/" not in part.filename)
        request.limit(size / 1e6, MOST_TEXT_MB, "MB unpacked")
        return load_workbook(file, read_only=True, data_only=True)


def _choose_sheet(book: Any, request: Request) -> tuple[Any, Header]:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    shown = [name for name in sheets if sheets[name].sheet_state == "visible"]
    headers = {name: find_header(_rows(sheets[name], request), request) for name in sheets}
    name = request.choose(list(sheets), [name for name in shown if headers[name]] or shown[:1])
    if header := headers[name]:
        return sheets[name], header
    raise no_header(_rows(sheets[name], request), request)


def _rows(sheet: Any, request: Request) -> Iterator[Row]:
    """Numbered as in Excel, and as GDAL does."""
    with _parsing(request):
        sheet.reset_dimensions()  # some programs state too small a range, which would hide rows
        widest = filled = 0
        for number, row in enumerate(sheet.iter_rows(), 1):
            request.limit(number, MOST_LINES, "lines")
            cells = trimmed(map(_shown, row))
            while cells and cells[-1] is None:
                cells.pop()
            widest, filled = max(widest, len(cells)), filled + bool(cells)
            request.limit_table(filled, widest, MOST_CELLS)
            yield Row(number, number, cells)


def _reporting(rows: Iterator[Row], request: Request) -> Iterator[Row]:
    """A sheet's true length is known only at its end, so this is the share of the limit."""
    for row in rows:
        if row.line % ROWS_PER_REPORT == 0:
            request.progress.advance(min(row.line / request.most_features, 1))
        yield row


def _shown(cell: Any) -> Any:
    """A cell's value, with the leading zeros that a format such as 000 gives it."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return f"{cell.value:0{len(cell.number_format)}d}"
    return cell.value


@contextmanager
def _parsing(request: Request) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML parsers do
        raise request.damaged(
            f"it is not a whole Excel workbook, or it has a password ({error})"
        ) from error
