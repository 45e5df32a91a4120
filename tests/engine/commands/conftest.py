import pytest

from tests.support.data import ROOT

EXAMPLE = ROOT / "resources" / "example"


@pytest.fixture
def example():
    return {role: str(EXAMPLE / f"{role}.geojson") for role in ("depots", "clients", "roads")}
