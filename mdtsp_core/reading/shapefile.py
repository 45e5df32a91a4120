"""Shapefiles, whose parts GDAL reads without complaint even when they are cut short."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import Problems
from .layer import Layer, assemble
from .ogr import read_ogr
from .request import Request
from .text import find_encoding, is_utf8

_FILE_CODE = 9994
_HEADER_BYTES = 100
_INDEX_ENTRY_BYTES = 8
_VAGUE_CODE_PAGES = (0x00, 0x57)  # none, and "whatever this computer uses"


def read_shapefile(path: Path, request: Request) -> Layer:
    parts = {suffix: _part(path, suffix) for suffix in (".shp", ".shx", ".dbf")}
    problems = Problems()
    for suffix, part in parts.items():
        if not part.is_file():
            problems.add(request.about(f"lacks its {suffix} file. Put {part.name} beside it."))
        elif part.stat().st_size < _stated_size(part):
            problems.add(str(request.damaged(f"{part.name} is incomplete")))
    problems.raise_any()
    shapes = (_stated_size(parts[".shx"]) - _HEADER_BYTES) // _INDEX_ENTRY_BYTES
    request.limit_features(shapes)
    records, start, _, code_page = _table_header(parts[".dbf"])
    if records != shapes:
        raise request.damaged(f"it has {shapes:,} shapes but {records:,} rows of attributes")
    # What the text itself shows comes first: programs state one encoding and write another.
    text = _text(parts[".dbf"], start)
    if is_utf8(text):
        return read_ogr(path, 0, request, encoding="utf-8")
    if _states_code_page(path, code_page):
        return read_ogr(path, 0, request)
    if (encoding := find_encoding(text, request)) != "utf-8":
        return read_ogr(path, 0, request, encoding=encoding)
    request.warn("has broken letters, as where a value was cut to fit. They are shown as \ufffd.")
    return _as_utf8(read_ogr(path, 0, request, encoding="ISO-8859-1"))


def _as_utf8(layer: Layer) -> Layer:
    """Decode text that was read byte for byte, since pyogrio stops at a broken letter."""

    def decoded(value: Any) -> Any:
        return value.encode("latin-1").decode(errors="replace") if type(value) is str else value

    fields = pd.DataFrame(layer.frame[layer.field_names])
    for name in fields.select_dtypes(["object", "string"]):
        fields[name] = fields[name].map(decoded)
    shapes = layer.frame.geometry.to_numpy()
    return Layer(layer.title, assemble(fields.rename(columns=decoded), shapes, layer.frame.crs))


def _states_code_page(path: Path, code_page: int) -> bool:
    cpg = _part(path, ".cpg")
    if cpg.is_file():
        return not _head(cpg).upper().startswith((b"UTF", b"65001"))
    return code_page not in _VAGUE_CODE_PAGES


def _part(path: Path, suffix: str) -> Path:
    upper = path.with_suffix(suffix.upper())
    return upper if upper.is_file() else path.with_suffix(suffix)


def _head(part: Path) -> bytes:
    with part.open("rb") as file:
        return file.read(32).ljust(32, b"\xff")


def _table_header(part: Path) -> tuple[int, int, int, int]:
    """The number of records, where they start, the size of each, and the code page."""
    return struct.unpack("<4xIHH17xB2x", _head(part))


def _stated_size(part: Path) -> int:
    """The bytes that a part should have; more than any file has if its header is wrong."""
    if part.suffix.lower() == ".dbf":
        records, start, size, _ = _table_header(part)
        return start + records * size
    code, words = struct.unpack(">I20xI4x", _head(part))
    return 2 * words if code == _FILE_CODE else 2**63


def _text(part: Path, start: int) -> bytes:
    """The field names, and the stretches of the records that are not plain ASCII."""
    with part.open("rb") as file:
        header = file.read(start)
        names = [header[at : at + 11].partition(b"\0")[0] for at in range(32, start - 32, 32)]
        size = _table_header(part)[2]
        blocks = iter(lambda: file.read(1000 * size), b"")
        kept = [b" ".join(block.split()) for block in blocks if not block.isascii()]
    return b" ".join(names + kept).replace(b"\0", b"")
