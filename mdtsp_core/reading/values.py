"""Loose values to a typed field, without changing how any of them reads."""

from __future__ import annotations

import datetime
import json
import re
from collections.abc import Sequence

import pandas as pd

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


class Numeral(str):
    """A true number that became text in a mixed field. Its point is never a thousands mark."""


def typed(values: Sequence[object]) -> pd.Series:
    """Values of one kind keep it. A mixture, or a kind that no GeoPackage holds, becomes text."""
    present = [value for value in values if value is not None]
    kinds = set(map(type, present))
    widest = max((abs(value) for value in present if type(value) is int), default=0)
    complete = len(present) == len(values)
    if kinds == {bool}:
        return pd.Series(values, dtype="bool" if complete else "boolean")
    if kinds == {int} and widest < 2**63:
        return pd.Series(values, dtype="int64" if complete else "Int64")
    if kinds in ({float}, {int, float}) and widest <= 2**53:
        return pd.Series(values, dtype="float64")
    if kinds == {datetime.datetime}:
        return pd.Series(values, dtype="datetime64[ms]")
    return pd.Series([None if value is None else as_text(value) for value in values], dtype=object)


def typed_cells(cells: Sequence[object]) -> pd.Series:
    """A table's column. Text becomes whole numbers only if all print the same: 7, but not 007."""
    if all(cell is None or _PLAIN_INTEGER.fullmatch(str(cell)) for cell in cells):
        return typed([None if cell is None else int(str(cell)) for cell in cells])
    return typed(cells)


def as_text(value: object) -> str:
    if isinstance(value, float):
        return Numeral(value)
    nested = isinstance(value, (list, dict))
    text = json.dumps(value, ensure_ascii=False, default=str) if nested else str(value)
    return text.encode(errors="replace").decode()  # JSON can spell half a character
