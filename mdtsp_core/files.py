"""Where the cache lives, and writing a file without ever harming the one it replaces."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

from .errors import InputError
from .options import DRAFT_PREFIX


def cache_folder() -> Path:
    """The user's cache folder, or `MDTSP_CACHE_DIR`. It may not exist yet."""
    return Path(os.environ.get("MDTSP_CACHE_DIR") or user_cache_path("mdtsp", appauthor=False))


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a draft path, which takes the place of `target` only if the block succeeds."""
    folder = None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.mkdtemp(prefix=f"{DRAFT_PREFIX}{os.getpid()}-", dir=target.parent)
        draft = Path(folder, target.name)
        yield draft
        os.replace(draft, target)
    except OSError as error:
        raise InputError(
            f"{target} could not be written: {error.strerror or error}. Close it in other "
            "programs, free some disk space, or choose another place."
        ) from error
    finally:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
