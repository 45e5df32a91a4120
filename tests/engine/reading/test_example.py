import subprocess
import sys

import pytest

from mdtsp_core import plan
from tests.support.data import ROOT

EXAMPLE = ROOT / "resources" / "example"
FILES = [EXAMPLE / f"{name}.geojson" for name in ("depots", "clients", "roads")]


def test_the_script_reproduces_the_files(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts" / "make_example.py", tmp_path], check=True)
    for file in FILES:
        assert (tmp_path / file.name).read_text("utf-8") == file.read_text("utf-8")


@pytest.mark.parametrize("direction_field", [None, "oneway"])
def test_only_the_island_is_out_of_reach(direction_field):
    result = plan(*FILES, id_field="name", direction_field=direction_field, improve=False)
    assert list(result.skipped.client_id) == ["Island Inn", "Lighthouse Café"]
    assert result.stops.client_id.nunique() == 148
    assert result.stops.snap_m.max() < 30
