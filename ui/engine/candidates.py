"""Where a Python may be found on Windows, macOS and Linux. Nothing is started here."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Host:
    """The computer as QGIS sees it."""

    platform: str  # as sys.platform
    prefix: Path  # of QGIS's Python; on Windows and macOS, sys.executable is QGIS itself
    version: str  # of QGIS's Python, such as 3.12
    variables: Mapping[str, str]
    home: Path
    root: Path = Path("/")

    @classmethod
    def this(cls) -> Host:
        version = f"{sys.version_info.major}.{sys.version_info.minor}"
        return cls(sys.platform, Path(sys.base_prefix), version, os.environ, Path.home())


def own_python(host: Host) -> Path | None:
    """The interpreter that QGIS itself is built on."""
    places = [host.prefix / "python.exe", host.prefix / "bin" / f"python{host.version}"]
    for contents in (host.prefix, *host.prefix.parents):
        if contents.name == "Contents" and is_bundled(contents):
            places.append(contents / "MacOS" / "python")
    return next(filter(os.path.isfile, places), None)


def is_bundled(python: Path) -> bool:
    """The Python in QGIS's macOS application refuses libraries that others have compiled."""
    return any(re.fullmatch(r"qgis.*\.app", part.lower()) for part in python.parts)


def fetched_pythons(folder: Path) -> list[Path]:
    """Those that uv has put in this folder."""
    return [*_matches(folder, "cpython-*/python.exe"), *_matches(folder, "cpython-*/bin/python3")]


def candidates(host: Host) -> list[Path]:
    """Every Python in the usual places, QGIS's own first."""
    installed = _on_windows(host) if host.platform == "win32" else _on_unix(host)
    found: dict[str, Path] = {}
    for path in filter(None, [own_python(host), *installed, *_on_path(host)]):
        if os.path.isfile(path) and not _is_stub(path, host):
            found.setdefault(os.path.realpath(path), path)
    return list(found.values())


def _on_windows(host: Host) -> Iterator[Path]:
    for variable, pattern in [
        ("LOCALAPPDATA", "Programs/Python/Python3*/python.exe"),
        ("LOCALAPPDATA", "Python/pythoncore-3*/python.exe"),
        ("PROGRAMFILES", "Python3*/python.exe"),
        ("APPDATA", "uv/python/cpython-*/python.exe"),
    ]:
        if variable in host.variables:
            yield from _matches(Path(host.variables[variable]), pattern)
    yield from _matches(host.root, "Python3*/python.exe")


def _on_unix(host: Host) -> Iterator[Path]:
    """QGIS started from the Dock has a bare PATH, so look where installers put things."""
    yield from _matches(host.root, "Library/Frameworks/Python.framework/Versions/3*/bin/python3")
    for folder in ("usr/bin", "opt/homebrew/bin", "usr/local/bin", "opt/local/bin"):
        yield from _named_python(host.root / folder)
    yield from fetched_pythons(host.home / ".local/share/uv/python")
    yield from _matches(host.home, ".pyenv/versions/3*/bin/python3")


def _on_path(host: Host) -> Iterator[Path]:
    separator = ";" if host.platform == "win32" else ":"
    for folder in map(Path, host.variables.get("PATH", "").split(separator)):
        if folder.is_absolute():
            yield from _named_python(folder)


def _named_python(folder: Path) -> list[Path]:
    named = re.compile(r"python3(\.\d+)?|python\.exe")
    return [path for path in _matches(folder, "python*") if named.fullmatch(path.name)]


def _matches(folder: Path, pattern: str) -> list[Path]:
    """The newest version first."""
    try:
        found = list(folder.glob(pattern))
    except OSError:  # Such as a network drive that is not connected.
        return []
    return sorted(found, key=lambda path: [-int(n) for n in re.findall(r"\d+", str(path))])


def _is_stub(path: Path, host: Host) -> bool:
    """These open the Microsoft Store, or Apple's offer to install its developer tools."""
    return "WindowsApps" in path.parts or (
        host.platform == "darwin" and path.parent == host.root / "usr/bin"
    )
