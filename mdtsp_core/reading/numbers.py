"""Numbers as people type them: 1234.5, 1 234,5, 1.234,5, and angles such as 71°6'W."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import Problems, some
from ..options import Options
from .layer import Layer

EMPTY_WORDS = frozenset({"", "null", "<null>", "none", "nan", "na", "n/a", "#n/a", "-"})

_TYPOGRAPHY = str.maketrans("−–\xa0\u202f\u2009’′″”º", "--   ''\"\"°")
_GRAMMARS = {
    name: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)([{mark}]\d*)?(e[+-]?\d+)?"
    )
    for name, mark, group in [("point", ".", ","), ("comma", ",", ".")]
}
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(rf"([+-]?){_PART}(?:[°: ] ?{_PART}(?:[': ] ?{_PART} ?(?:\"|'')?| ?')?| ?°)?")


class Parsed(NamedTuple):
    values: Floats  # NaN where empty, unreadable or ambiguous
    unreadable: list[int]  # positions
    ambiguous: list[int]
    decimal: str | None  # the mark that the cells themselves show


def numbers(layer: Layer, name: str, option: str, options: Options) -> Floats:
    """The values of the field that `option` names. NaN where a value is empty."""
    field = layer.field(name, option)
    parsed = parse_numbers(field, options.decimal or layer.decimal)
    problems = Problems()
    for positions, fault in [
        (parsed.unreadable, f"are not numbers. Correct them, or change {option}"),
        (parsed.ambiguous, f"can be read in two ways. Set {Options.title('decimal')}"),
    ]:
        if positions:
            cells = some(f'"{field.iloc[at]}" in feature {field.index[at]}' for at in positions)
            problems.add(f'Values of "{field.name}" in {layer.title} {fault}: {cells}.')
    problems.raise_any()
    return parsed.values


def parse_numbers(cells: Iterable[object], decimal: str | None = None) -> Parsed:
    """A cell such as 1,234 is settled by the other cells, or failing that by `decimal`."""
    readings = [_readings(cell) for cell in cells]
    shown = {mark for reading in readings if len(reading) == 1 for mark in reading}
    own = shown.pop() if len(shown) == 1 else None
    parsed = Parsed(np.full(len(readings), np.nan), [], [], own)
    for position, reading in enumerate(readings):
        values = set(reading.values())
        if not values:
            parsed.unreadable.append(position)
        elif len(values) == 1:
            parsed.values[position] = values.pop()
        elif mark := own or decimal:
            parsed.values[position] = reading[mark]
        else:
            parsed.ambiguous.append(position)
    return parsed


def parse_degrees(cells: Iterable[object], hemispheres: str) -> Parsed:
    """`hemispheres` is "ns" or "ew". No angle has thousands, so none is ambiguous."""
    listed = list(cells)
    parsed = parse_numbers(listed, "point")
    unreadable = set(parsed.unreadable)
    for position, cell in enumerate(listed):
        if isinstance(cell, str) and (angle := _angle(_tidy(cell), hemispheres)) is not None:
            parsed.values[position] = angle
            unreadable.discard(position)
    return parsed._replace(unreadable=sorted(unreadable))


def _tidy(text: str) -> str:
    # A leading apostrophe is how spreadsheets mark a number as text.
    return text.translate(_TYPOGRAPHY).strip().removeprefix("'").lower()


def _readings(cell: object) -> dict[str, float]:
    """The cell's value under each decimal mark that makes sense of it."""
    text = _tidy(cell) if isinstance(cell, str) else None
    if text in EMPTY_WORDS or pd.isna(cell) is True:
        return dict.fromkeys(_GRAMMARS, math.nan)
    if isinstance(cell, Real) and not isinstance(cell, bool):
        text = repr(float(cell))
        return dict.fromkeys(_GRAMMARS, float(text)) if math.isfinite(cell) else {}
    text = text or str(cell)
    found = {}
    for mark, grammar in _GRAMMARS.items():
        if grammar.fullmatch(text):
            digits = re.sub("[, ']" if mark == "point" else "[. ']", "", text)
            if math.isfinite(value := float(digits.replace(",", "."))):
                found[mark] = value
    return found


def _angle(text: str, hemispheres: str) -> float | None:
    bare = text.strip(hemispheres)
    letters = text.replace(bare, "", 1)
    match = _ANGLE.fullmatch(bare.strip())
    if not match or len(letters) > 1:
        return None
    sign, *texts = match.groups()
    parts = [float(part.replace(",", ".")) for part in texts if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    if sign == "-" and letters == hemispheres[0]:
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if sign == "-" or letters == hemispheres[1] else size
