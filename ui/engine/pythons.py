"""Asks each Python on the computer about itself, and judges whether the engine can run in it."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ..wording import tr
from .candidates import is_bundled
from .child import INSIDE, Child, as_event, python_command
from .listener import EngineError, Listener

OLDEST, NEWEST = (3, 11), (3, 14)
NEWEST_ON_INTEL_MAC = (3, 13)  # numba's last release for those computers ends there.
_REFUSED_BY_NETWORKX = (3, 14, 1)
_PROBE_LIMIT_S = 60


@dataclass(frozen=True)
class Python:
    path: str
    release: tuple[int, ...]
    system: str
    standard: bool  # 64-bit CPython with its global lock, which is what the wheels are built for
    missing: list[str]  # parts of the standard library
    pip: str  # a folder or wheel that pip can be imported from, or ""

    @property
    def version(self) -> str:
        return ".".join(map(str, self.release[:2]))

    def flaw(self) -> str | None:
        """Why the engine cannot run in it."""
        newest = NEWEST_ON_INTEL_MAC if self.system == "darwin-x86_64" else NEWEST
        if not OLDEST <= self.release[:2] <= newest or self.release == _REFUSED_BY_NETWORKX:
            return tr("is version {version}").format(version=".".join(map(str, self.release)))
        if is_bundled(Path(self.path)):
            return tr("refuses libraries from outside QGIS")
        if not self.standard or self.system == "win-arm64":
            return tr("is not a standard 64-bit build")
        if self.missing:
            return tr("lacks {modules}").format(modules=", ".join(self.missing))
        return None


def probe(path: Path, folder: Path, listener: Listener) -> Python | None:
    """Ask a program about itself. None if it is not a Python that starts."""
    give_up = time.monotonic() + _PROBE_LIMIT_S
    try:
        with Child(python_command(os.path.realpath(path), "probe", [INSIDE]), folder, {}) as child:
            for facts in map(as_event, child.lines(listener)):
                if facts.get("event") == "facts":
                    return Python(
                        # Resolved, python3 names its version, and so vanishes when that changes.
                        str(path) if is_bundled(path) else os.path.realpath(facts["executable"]),
                        tuple(facts["version"]),
                        *(facts[name] for name in ("system", "standard", "missing", "pip")),
                    )
                if time.monotonic() > give_up:
                    break
    except EngineError:
        return None
    return None


def search(paths: Iterable[Path], folder: Path, listener: Listener) -> list[Python]:
    """The Pythons that start, up to the first without a flaw."""
    found = []
    for python in filter(None, (probe(path, folder, listener) for path in paths)):
        found.append(python)
        if not python.flaw():
            break
    return found
