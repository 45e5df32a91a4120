"""Excel workbooks."""

from __future__ import annotations

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from .layer import Layer
from .request import MOST_TABLE_MB, MOST_TABLE_ROWS, Request
from .table import Header, Row, find_header, no_header, table_layer, trimmed

_XML_PER_TEXT = 3  # a sheet unpacks to about this many times the size of the same table as CSV


def read_workbook(path: Path, request: Request) -> Layer:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles
            header, rows = _read_sheet(path, request)
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML parsers do
        raise request.damaged(
            f"it is not a whole Excel workbook, or it has a password ({error})"
        ) from error
    width = max([len(header.names), *(len(row.cells) for row in rows)])
    header = replace(header, names=header.names + [""] * (width - len(header.names)))
    return table_layer(header, rows, request, crs=None, decimal=None)


def _read_sheet(path: Path, request: Request) -> tuple[Header, list[Row]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(path) as archive:
        size = sum(item.file_size for item in archive.infolist() if item.filename.endswith(".xml"))
    request.limit(size / 1e6, MOST_TABLE_MB * _XML_PER_TEXT, "MB unpacked")
    with path.open("rb") as file, closing(load_workbook(file, True, data_only=True)) as book:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        headers = {name: find_header(_cells(sheets[name]), request.options) for name in sheets}
        likely = [name for name, header in headers.items() if header]
        name = request.choose(list(sheets), likely or list(sheets)[:1])
        header = headers[name]
        if header is None:
            raise no_header(_cells(sheets[name]), request)
        rows = []
        for number, cells in enumerate(_cells(sheets[name]), 1):
            if cells and number > header.position + 1:
                rows.append(Row(number, number, cells))
                request.limit(len(rows), MOST_TABLE_ROWS, "rows")
    return header, rows


def _cells(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # some programs state too small a range, which would hide rows
    for row in sheet.iter_rows():
        cells = trimmed(map(_shown, row))
        while cells and cells[-1] is None:
            cells.pop()
        yield cells


def _shown(cell: Any) -> Any:
    """A cell's value, with the leading zeros that a format such as 000 gives it."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return f"{cell.value:0{len(cell.number_format)}d}"
    return cell.value
