"""The real data sets, which live beside the repository and are read in place."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("MDTSP_TEST_DATA") or ROOT.parent / "shared" / "data")


def real_data(name):
    """The path of a data file. Without it the test skips, except in CI, where it fails."""
    path = DATA / name
    if not path.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the data file {path} is absent")
    return path
