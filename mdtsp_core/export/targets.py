"""Whether a file may be written at all, whatever it is to hold."""

from __future__ import annotations

import os
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import InputError


def check_writable(path: Path, suffixes: Sequence[str]) -> None:
    """Refuse a wrong ending, a folder that takes no files, and a file that is read-only."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {' or '.join(suffixes)}. Choose another name.")
    check_folder(path.parent)
    if not os.path.exists(path):
        return
    if not path.is_file():
        raise InputError(f"{path} is not a file. Choose another name.")
    # Replacing needs only the folder's permission, so the file's own would go unnoticed.
    if not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):
        raise InputError(f"{path} is read-only. Make it writable, or choose another name.")


def check_folder(folder: Path) -> None:
    """Refuse a folder that neither takes files nor can be made."""
    folder = folder.absolute()
    nearest = next((each for each in (folder, *folder.parents) if os.path.exists(each)), folder)
    if not (os.path.isdir(nearest) and os.access(nearest, os.W_OK)):
        raise InputError(f"{nearest} is not a folder that can be written to. Choose another place.")


def is_open(path: Path) -> bool:
    """Whether a program holds the file open. macOS does not tell."""
    if os.name == "nt":
        try:
            os.rename(path, path)
        except PermissionError:
            return True
        return False
    real = os.path.realpath(path)
    for handles in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # the process has ended, or is someone else's
            if any(_leads_to(handle) == real for handle in (handles / "fd").iterdir()):
                return True
    return False


def _leads_to(handle: Path) -> str | None:
    try:
        return os.readlink(handle)
    except FileNotFoundError:
        return None
