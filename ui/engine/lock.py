"""Lets one QGIS window at a time change the private environment."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qgis.PyQt.QtCore import QLockFile

from ..wording import tr
from .child import POLL_S
from .folders import delete, explaining_disk_errors, temporary_folder
from .listener import Cancelled, EngineError, Listener

_WORK_PREFIX = "w-"  # Short, since pip unpacks deep inside and Windows limits a path's length.


@contextmanager
def working_alone(folder: Path, listener: Listener | None) -> Iterator[Path]:
    """Yield a work folder once no other window is at work. Without a listener, do not wait."""
    # Qt takes over a lock that is old or whose process is gone, but never one that is held open.
    lock = QLockFile(str(folder / "lock"))
    with explaining_disk_errors():
        if not _try(lock, folder):
            _wait_for(lock, folder, listener)
        try:
            for abandoned in folder.glob(f"{_WORK_PREFIX}*"):
                delete(abandoned)
            with temporary_folder(folder, _WORK_PREFIX) as work:
                yield work
        finally:
            lock.unlock()
            with suppress(OSError):  # Only an empty folder goes.
                folder.rmdir()


def _try(lock: QLockFile, folder: Path) -> bool:
    folder.mkdir(parents=True, exist_ok=True)
    if lock.tryLock(0):
        return True
    if lock.error() != QLockFile.LockError.LockFailedError and folder.exists():
        raise OSError(str(folder))
    return False


def _wait_for(lock: QLockFile, folder: Path, listener: Listener | None) -> None:
    if not listener:
        raise EngineError(tr("Another QGIS window is setting up the engine. Try again later."))
    listener.note(tr("Another QGIS window is setting up the engine. Waiting for it to finish."))
    while not _try(lock, folder):
        if listener.cancelled():
            raise Cancelled
        time.sleep(POLL_S)
