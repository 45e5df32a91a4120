import pytest

from tests.engine.roads.maps import OsmMap


@pytest.fixture
def osm(tmp_path):
    """An empty OSM map to draw on."""
    return OsmMap(tmp_path / "town.osm")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """The folder of a road cache that starts empty."""
    monkeypatch.setenv("MDTSP_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "roads"
