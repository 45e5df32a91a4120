"""Prints what the search for a Python needs to know about this one, as JSON."""

import importlib
import importlib.util
import json
import platform
import sys
import sysconfig
from pathlib import Path

NEEDED = ("ctypes", "sqlite3", "ssl", "zlib")


def _imports(name: str) -> bool:
    try:
        importlib.import_module(name)
    except ImportError:
        return False
    return True


def _pip_home() -> str:
    """Where pip can be imported from: its own folder, or the wheel that ensurepip would install."""
    spec = importlib.util.find_spec("pip")
    if spec and spec.origin:
        return str(Path(spec.origin).parents[1])
    folders = [Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")]
    folders += map(Path, filter(None, [sysconfig.get_config_var("WHEEL_PKG_DIR")]))
    return next((str(wheel) for folder in folders for wheel in folder.glob("pip-*.whl")), "")


def main() -> None:
    # Only the build tells what kind of process this is on Windows; only the process on macOS.
    system = sysconfig.get_platform() if sys.platform == "win32" else sys.platform
    standard = sys.implementation.name == "cpython" and sys.maxsize > 2**32
    facts = {
        "event": "facts",
        "executable": sys.executable,
        "version": sys.version_info[:3],
        "system": system if sys.platform == "win32" else f"{system}-{platform.machine()}",
        "standard": standard and not sysconfig.get_config_var("Py_GIL_DISABLED"),
        "missing": [name for name in NEEDED if not _imports(name)],
        "pip": _pip_home(),
    }
    print(json.dumps(facts))


if __name__ == "__main__":
    main()
