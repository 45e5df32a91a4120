"""Layers that GDAL reads. Callers first make sure of the format: some others open URLs."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from .crs import settle_crs
from .layer import MALFORMED, Layer, assemble
from .request import Request
from .values import typed

Source = Path | bytes


def layer_names(source: Source, request: Request) -> list[str]:
    """The layers that have geometry."""
    with _reading(request):
        return [name for name, kind in pyogrio.list_layers(_address(source)) if kind]


def feature_count(source: Source, position: int, request: Request) -> int:
    with _reading(request):
        return pyogrio.read_info(_address(source), position, force_feature_count=True)["features"]


def read_ogr(
    source: Source, name: str | int, request: Request, *, encoding: str | None = None
) -> Layer:
    address = _address(source)
    with _reading(request):
        info = pyogrio.read_info(address, name, encoding=encoding)
        request.limit_features(info["features"])
        request.limit_table(info["features"], len(info["fields"]))
        meta, numbers, wkb, arrays = pyogrio.raw.read(
            address, name, encoding, return_fids=True, datetime_as_string=True
        )
        columns = {info["fid_column"]: pd.Series(numbers)} if info["fid_column"] else {}
        for field, dtype, values in zip(meta["fields"], meta["dtypes"], arrays, strict=True):
            columns[field] = _restored(values, dtype)
            if dtype == "int64" and values.dtype.kind == "f" and (np.abs(values) >= 2**53).any():
                columns[field] = _exact_integers(address, name, field, numbers)
    if wkb is None:
        raise request.error("has no geometry. Choose a layer that shows on the map.")
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(wkb, on_invalid="fix")
    fields = pd.DataFrame(columns, index=range(len(numbers))).set_axis(numbers)
    lost = np.flatnonzero(shapely.is_missing(shapes) & pd.notna(wkb)).tolist()
    frame = assemble(fields, shapes, settle_crs(meta["crs"], shapes, request))
    return Layer(request.title, frame, dict.fromkeys(lost, MALFORMED))


def _address(source: Source) -> str | bytes:
    """pyogrio takes a path for a URL and cuts it at ! or ; unless it is one of GDAL's own."""
    if isinstance(source, bytes):
        return source
    path = str(source.absolute())
    return f"/vsisubfile/0,{path}" if set(path) & set("!;") else path


@contextmanager
def _reading(request: Request) -> Iterator[None]:
    try:
        # These are about dropping M values and about GDAL's own repairs.
        with warnings.catch_warnings(action="ignore"):
            yield
    except (UnicodeError, UnboundLocalError) as error:  # the second is pyogrio's, for a .prj
        raise request.damaged("some of its text is not in the encoding that it states") from error
    except (DataSourceError, DataLayerError) as error:
        raise request.damaged(str(error).partition("; It might help")[0]) from error


def _restored(values: Any, dtype: str) -> pd.Series:
    """A field in its own type. pyogrio turns integers and flags with gaps into floats."""
    if dtype.startswith("list"):
        return typed([None if value is None else value.tolist() for value in values])
    if values.dtype.kind == "f" and dtype.startswith(("int", "bool")):
        whole = np.where(np.abs(values) < 2**53, values, np.nan)
        return pd.Series(whole).astype("boolean" if dtype == "bool" else dtype.capitalize())
    if dtype.startswith("datetime") and values.dtype == object:
        return _times(pd.Series(values))
    return pd.Series(values)


def _times(texts: pd.Series) -> pd.Series:
    try:
        return pd.to_datetime(texts, format="ISO8601")
    except ValueError:  # mixed time zones, which only text can hold
        return texts


def _exact_integers(address: str | bytes, name: str | int, field: str, numbers: Any) -> pd.Series:
    """Read a field again without its gaps, so that it does not pass through floats."""
    _, _, _, (values,) = pyogrio.raw.read(address, name, columns=[field], read_geometry=False)
    filled = numbers[~np.isnan(values)]
    _, _, _, (exact,) = pyogrio.raw.read(
        address, name, columns=[field], read_geometry=False, fids=filled
    )
    return pd.Series(exact, filled, "Int64").reindex(numbers).reset_index(drop=True)
