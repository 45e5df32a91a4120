import shutil

import pytest

LEFT_BEHIND = shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "*.egg-info")


@pytest.fixture
def sources(pytestconfig, tmp_path):
    """A copy of the project as from a source archive: no git, and new file dates."""
    copy = tmp_path / "sources é"
    shutil.copytree(pytestconfig.rootpath, copy, ignore=LEFT_BEHIND, copy_function=shutil.copy)
    return copy
