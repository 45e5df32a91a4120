"""Whether the engine can run, and with which Python. Quick: nothing is started."""

from __future__ import annotations

import os
import shutil
from dataclasses import dataclass

from ..wording import tr
from .candidates import Host, is_bundled, own_python
from .installation import Installation, Record, requirements
from .listener import EngineError
from .settings import PYTHON_VARIABLE, Engine


@dataclass(frozen=True)
class Status:
    ready: bool
    message: str
    private: bool  # no ready interpreter is named
    installed: bool  # a private environment, whole or not, is there to repair or remove


def status(engine: Engine) -> Status:
    private, installed = not engine.python, os.path.isdir(engine.folder)
    try:
        python = engine_python(engine)
    except EngineError as error:
        return Status(False, str(error), private, installed)
    message = tr("The engine is ready.") if private else tr("The engine runs in {python}.")
    return Status(True, message.format(python=python), private, installed)


def engine_python(engine: Engine) -> str:
    """The interpreter to run, or an `EngineError` that says why there is none."""
    return _ready_python(engine.python) if engine.python else _private_python(engine)


def _ready_python(name: str) -> str:
    python = shutil.which(name)
    if not python:
        message = tr(
            "There is no Python at {path}. Correct or clear the engine's Python setting, or the "
            "variable {variable}."
        )
        raise EngineError(message.format(path=name, variable=PYTHON_VARIABLE))
    return python


def _private_python(engine: Engine) -> str:
    installation = Installation.current(engine.folder)
    record = installation.record()
    if not record or not os.path.isdir(installation.libraries):
        raise EngineError(tr("The engine is not set up yet."))
    if record.requirements != requirements():
        raise EngineError(tr("This version of the plugin needs other libraries. Set it up again."))
    python = record.python if os.path.isfile(record.python) else _successor(record)
    if not python:
        raise EngineError(
            tr("The engine's Python is gone, perhaps in an upgrade of QGIS. Set it up again.")
        )
    return python


def _successor(record: Record) -> str | None:
    """On Windows each release of QGIS has a folder of its own, mostly with the same Python."""
    host = Host.this()
    python = own_python(host)
    fits = python and host.version == record.version and not is_bundled(python)
    return str(python) if fits else None
