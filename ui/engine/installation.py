"""A private environment on disk: the libraries, their compiled kernels, and a record of both.

It is a plain folder, not a venv. So it needs no venv module, can be built aside and moved into
place in one step, and serves any Python of the same version when an upgrade of QGIS moves its own.
"""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

PLUGIN = Path(__file__).resolve().parents[2]
REQUIREMENTS = PLUGIN / "resources" / "requirements.txt"
RECORD_FORMAT = 1


@dataclass(frozen=True)
class Record:
    """Written only after a self-test has passed."""

    python: str
    version: str  # such as 3.12
    system: str  # such as win-amd64
    requirements: list[str]

    def has_libraries_of(self, other: Record) -> bool:
        return replace(self, python=other.python) == other


@dataclass(frozen=True)
class Installation:
    folder: Path

    @classmethod
    def current(cls, private_folder: Path) -> Installation:
        return cls(private_folder / "current")

    @property
    def libraries(self) -> Path:
        return self.folder / "lib"

    def kernels(self) -> Path:
        """numba misses changes in the files that a kernel calls, so each release has a folder."""
        digest = hashlib.sha256(bytes(PLUGIN))
        for source in sorted((PLUGIN / "mdtsp_core").rglob("*.py")):
            digest.update(source.read_bytes())
        return self.folder / "kernels" / digest.hexdigest()[:8]

    def record(self) -> Record | None:
        try:
            stored = json.loads((self.folder / "record.json").read_bytes())
            return Record(**stored["record"]) if stored["format"] == RECORD_FORMAT else None
        except (OSError, ValueError, TypeError, KeyError):
            return None

    def write_record(self, record: Record) -> None:
        draft = self.folder / "record.draft"
        draft.write_text(json.dumps({"format": RECORD_FORMAT, "record": asdict(record)}))
        draft.replace(self.folder / "record.json")


def requirements() -> list[str]:
    lines = REQUIREMENTS.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]
