"""GeoJSON. GDAL would round big integers, reject other encodings and follow links to a CRS."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from shapely.errors import ShapelyError
from shapely.geometry import shape

from .crs import settle_crs
from .layer import MALFORMED, Layer, assemble
from .request import MOST_TEXT_MB, ROWS_PER_REPORT, Request
from .text import decode
from .values import as_text, typed

_MALFORMED = (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError)
_MOST_DIGITS = 20


class _Feature(NamedTuple):
    id: Any
    properties: dict[str, Any]
    geometry: Any
    malformed: bool


def read_geojson(path: Path, request: Request) -> Layer:
    request.limit(path.stat().st_size / 1e6, MOST_TEXT_MB, "MB")
    features, stated = _parse(decode(path.read_bytes(), request), request)
    names = dict.fromkeys(name for feature in features for name in feature.properties)
    request.limit_table(len(features), len(names))
    values = {
        as_text(name): [feature.properties.get(name) for feature in features] for name in names
    }
    ids = [feature.id for feature in features]
    if "id" not in values and any(one is not None for one in ids):
        values = {"id": ids, **values}
    fields = pd.DataFrame(
        {name: typed(column) for name, column in values.items()}, index=range(len(features))
    )
    fields.index = _own_numbers(ids, values.get("id", ids))
    shapes = np.array([feature.geometry for feature in features], dtype=object)
    faults = {at: MALFORMED for at, one in enumerate(features) if one.malformed}
    crs = settle_crs(stated, shapes, request, degrees=True)
    return Layer(request.title, assemble(fields, shapes, crs), faults)


def _parse(text: str, request: Request) -> tuple[list[_Feature], str | None]:
    expected, converted = max(text.count('"geometry"'), 1), count(1)

    def compact(member: dict[str, Any]) -> dict[str, Any]:
        """Convert each geometry as it is parsed: lists of numbers take many times the memory."""
        if "geometry" in member and ("properties" in member or member.get("type") == "Feature"):
            with suppress(*_MALFORMED):
                member["geometry"] = shape(member["geometry"])
            request.limit_features(done := next(converted))
            if done % ROWS_PER_REPORT == 0:
                request.progress.advance(min(done / expected, 1))
        return member

    try:
        with np.errstate(invalid="ignore"):
            root = json.loads(text, object_hook=compact, parse_int=_integer, strict=False)
    except (json.JSONDecodeError, RecursionError) as error:
        raise request.damaged(f"it is not valid JSON ({error})") from error
    root = root if isinstance(root, dict) else {}
    members = [root] if root.get("type") == "Feature" else root.get("features")
    if not isinstance(members, list) or not all(map(_is_feature, members)):
        raise request.error("is not a GeoJSON FeatureCollection. Export it as one from QGIS.")
    return [_feature(member) for member in members], _crs_name(root.get("crs"))


def _is_feature(member: Any) -> bool:
    return (
        isinstance(member, dict)
        and str(member.get("type", "Feature")).lower() == "feature"
        and "attributes" not in member  # Esri's own JSON
        and isinstance(member.get("properties") or {}, dict)
    )


def _integer(digits: str) -> int | str:
    """One that is too long for any field stays text, and Python would refuse the longest."""
    return int(digits) if len(digits) <= _MOST_DIGITS else digits


def _feature(member: dict[str, Any]) -> _Feature:
    geometry = member.get("geometry")
    sound = hasattr(geometry, "geom_type")
    return _Feature(
        member.get("id"), member.get("properties") or {}, geometry if sound else None,
        malformed=bool(geometry) and not sound,
    )  # fmt: skip


def _own_numbers(*candidates: list[Any]) -> pd.Index:
    """As in QGIS: whole-number IDs where every feature has its own, or else a count from 0."""
    for ids in candidates:
        if all(type(one) is int and 0 <= one < 2**63 for one in ids) and len(set(ids)) == len(ids):
            return pd.Index(ids, dtype="int64")
    return pd.RangeIndex(len(candidates[0]))


def _crs_name(member: Any) -> str | None:
    """The code in a `crs` member of the 2008 specification. A link is read, never followed."""
    if isinstance(member, dict) and isinstance(member.get("properties"), dict):
        properties = member["properties"]
        if "name" in properties:
            return "EPSG:4326" if "CRS84" in str(properties["name"]) else str(properties["name"])
        match = re.search(r"\b\d{4,6}\b", str(properties.get("code") or properties.get("href")))
        return f"EPSG:{match[0]}" if match else None
    return None
