"""The plan as one GeoPackage, from which it can be read back whole."""

from __future__ import annotations

import json
import os
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from geopandas import GeoDataFrame
from pyogrio.errors import DataLayerError, DataSourceError

from ..errors import InputError, some
from ..files import replacing
from ..planning.result import FIELDS, Plan
from .columns import free_name, storable
from .targets import check_writable, is_open

FORMAT = 1
"""Goes up when older versions of the engine could no longer read a plan rightly."""

_TABLE = "mdtsp_plan"
_REQUIRED_LAYERS = ("routes", "stops", "skipped", "depots", "legs")
_POINT_LAYERS = ("stops", "skipped", "depots")
_GDAL_ERRORS = (DataSourceError, DataLayerError)
_BOOKKEEPING = ("gpkg_", "rtree_", "sqlite_")


def write_plan(plan: Plan, path: Path) -> None:
    """Save the plan. Whatever goes wrong, a file already at `path` stays as it was."""
    check_target(path, [])
    with replacing(Path(os.path.realpath(path))) as draft:
        try:
            _write(plan, draft)
        except _GDAL_ERRORS as error:  # how GDAL reports a full disk
            raise OSError(str(error).rpartition("failed: ")[2]) from error
        check_target(path, [])  # someone may have opened it meanwhile


def read_plan(path: Path) -> Plan:
    """Load a plan that `write_plan` saved."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Choose the GeoPackage of a saved plan.")
    try:
        summary = dict(json.loads(_entries(path)["summary"]))
        present = set(pyogrio.list_layers(path)[:, 0]).union(_REQUIRED_LAYERS)
        layers = {name: _read_layer(path, name) for name in FIELDS if name in present}
    except InputError:
        raise
    except (*_GDAL_ERRORS, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"The plan {path} is damaged or incomplete ({error}). Plan the routes again."
        ) from error
    return Plan(summary=summary, **layers)


def check_target(path: Path, inputs: Sequence[Path]) -> None:
    """Refuse a path where saving a plan would fail, or would destroy more than an earlier plan."""
    exists = os.path.exists(path)
    if exists and any(os.path.exists(source) and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is one of the inputs. Choose another name for the plan.")
    check_writable(path, [".gpkg"])
    _check_closed(path)
    if exists and path.stat().st_size:
        _check_only_a_plan(path)


def _write(plan: Plan, path: Path) -> None:
    summary = dict(plan.summary)
    columns = {}
    for name in FIELDS:
        frame = getattr(plan, name)
        if frame is not None:
            stored_names = _write_layer(frame, path, name)
            columns[name] = list(stored_names.values())
            if name == "stops" and "client_fields" in summary:
                summary["client_fields"] = {
                    own: stored_names.get(field, field)
                    for own, field in summary["client_fields"].items()
                }
    entries = {"format": str(FORMAT), "summary": json.dumps(summary), "layers": json.dumps(columns)}
    table = pd.DataFrame({"key": list(entries), "value": list(entries.values())})
    pyogrio.write_dataframe(table, path, layer=_TABLE, driver="GPKG")


def _write_layer(frame: GeoDataFrame, path: Path, name: str) -> dict[Any, str]:
    """Add a layer to the file, and return the name under which each field was stored."""
    names: dict[Any, str] = {}
    for field in frame.columns.drop(frame.geometry.name):
        # geopandas reads the shapes back as "geometry".
        names[field] = free_name(str(field), ["geometry", *names.values()], "client_")
    values = {stored: storable(frame[field]).array for field, stored in names.items()}
    pyogrio.write_dataframe(
        GeoDataFrame(values, geometry=frame.geometry.array),
        path,
        layer=name,
        driver="GPKG",
        geometry_type="Point" if name in _POINT_LAYERS else "LineString",
        dataset_options={"VERSION": "1.2"},  # the GDAL of older QGIS versions warns about 1.4
        layer_options={
            "FID": free_name("fid", values, "mdtsp_"),
            "GEOMETRY_NAME": free_name("geom", values, "mdtsp_"),
        },
    )
    return names


def _entries(path: Path) -> dict[str, str]:
    """The rows of the plan's own table, once its format is known to be readable."""
    try:
        table = pyogrio.read_dataframe(path, layer=_TABLE)
        entries = dict(zip(table["key"], table["value"], strict=True))
        version = int(entries["format"])
    except (*_GDAL_ERRORS, KeyError, ValueError) as error:
        raise InputError(
            f"{path} is not a plan saved by the route planner, or it is damaged. "
            "Choose another file."
        ) from error
    if version > FORMAT:
        raise InputError(
            f"{path} was saved by a newer version of the route planner (format {version}; this "
            f"one reads format {FORMAT}). Upgrade the plugin, or choose another file."
        )
    return entries


def _read_layer(path: Path, name: str) -> GeoDataFrame:
    frame = pyogrio.read_dataframe(path, layer=name)
    missing = [field for field in FIELDS[name] if field not in frame]
    if missing:
        raise ValueError(f'the layer "{name}" lacks {some(missing)}')
    info = pyogrio.read_info(path, layer=name)
    for field, dtype in zip(info["fields"], info["dtypes"], strict=True):
        # Beside a null, pyogrio turns whole numbers into floats, which rounds long IDs.
        if frame[field].dtype.kind == "f" and dtype == "bool":
            frame[field] = frame[field].astype("boolean")
        elif frame[field].dtype.kind == "f" and dtype.startswith("int"):
            frame[field] = _whole_numbers(path, name, field, info["fid_column"])
    return frame


def _whole_numbers(path: Path, layer: str, field: str, key: str) -> Any:
    field, key = (name.replace('"', '""') for name in (field, key))
    # The names are quoted, and SQL has no parameters for names.
    sql = f'SELECT CAST("{field}" AS TEXT) AS digits FROM "{layer}" ORDER BY "{key}"'  # nosec B608
    digits = pyogrio.read_dataframe(path, sql=sql)["digits"]
    return pd.array([None if pd.isna(each) else int(each) for each in digits], dtype="Int64")


def _check_closed(path: Path) -> None:
    # SQLite would apply the old file's journal to the new file, and so corrupt it.
    for ending in ("-wal", "-shm", "-journal"):
        journal = os.path.realpath(path) + ending
        if os.path.exists(journal):
            raise InputError(
                f"{path} is open in QGIS or another program, or was not closed properly: "
                f"{Path(journal).name} lies beside it. Remove its layers from QGIS, or choose "
                "another name."
            )
    if os.path.exists(path) and is_open(path):
        raise InputError(
            f"{path} is open in QGIS or another program. Remove its layers from QGIS, or choose "
            "another name."
        )


def _check_only_a_plan(path: Path) -> None:
    try:
        own = json.loads(_entries(path).get("layers", "{}"))
        added = _additions(path, own)
    except sqlite3.Error as error:
        raise InputError(
            f"{path} is locked or damaged ({error}). Close it in other programs, or choose "
            "another name."
        ) from error
    except ValueError as error:
        raise InputError(
            f"{path} already exists, and is not a plan that this version saved, so it is not "
            "replaced. Choose another name."
        ) from error
    if added:
        raise InputError(
            f"{path} holds more than a plan: {some(added)}. Replacing it would lose that. "
            "Choose another name."
        )


def _additions(path: Path, own: dict[str, list[str]]) -> list[str]:
    """What was put into the file after the plan: layers, styles, projects and fields."""
    # GDAL does not list every table. Closing the connection removes any journal that it made.
    with closing(sqlite3.connect(path, timeout=0)) as database:
        database.execute("BEGIN EXCLUSIVE")
        rows = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        tables = [name for (name,) in rows if not name.startswith(_BOOKKEEPING) and name != _TABLE]
    known = {"layer_styles": "saved styles", "qgis_projects": "a QGIS project"}
    added = [known.get(name, f'the layer "{name}"') for name in tables if name not in own]
    for name in filter(own.__contains__, tables):
        fields = pyogrio.read_info(path, layer=name)["fields"]
        added += [f'the field "{field}" of "{name}"' for field in fields if field not in own[name]]
    return added
