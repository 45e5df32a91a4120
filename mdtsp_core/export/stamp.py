"""The table that marks a GeoPackage as a plan, with the version of its format."""

from __future__ import annotations

import json
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError

FORMAT = 1
"""Goes up when older versions of the engine could no longer read a plan rightly."""

TABLE = "mdtsp_plan"


@dataclass(frozen=True)
class Stamp:
    summary: dict[str, Any]
    layers: dict[str, list[str]]  # the fields of each layer, as it was saved

    def rows(self) -> dict[str, list[str]]:
        return {
            "key": ["format", "summary", "layers"],
            "value": [str(FORMAT), json.dumps(self.summary), json.dumps(self.layers)],
        }


def read_stamp(database: sqlite3.Connection, path: Path) -> Stamp:
    """`path` names the database in messages."""
    stamped = database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [TABLE]).fetchall()
    rows = dict(database.execute("SELECT key, value FROM mdtsp_plan")) if stamped else {}
    try:
        version = int(rows["format"])
        if version <= FORMAT:
            return Stamp(dict(json.loads(rows["summary"])), dict(json.loads(rows["layers"])))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not a plan saved by the route planner. Choose another file."
        ) from error
    raise InputError(
        f"{path} was saved by a newer version of the route planner (format {version}; this one "
        f"reads format {FORMAT}). Upgrade the plugin, or choose another file."
    )
