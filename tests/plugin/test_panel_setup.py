"""The panel's Set-up page, and its roads from OpenStreetMap."""

import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import processing
import pytest
from qgis.core import QgsProcessingException, QgsSettings

from tests.plugin.driving import choose, finish, plan_layers, press_plan
from tests.plugin.support import layer_of, one_depot, plan, square, values

STREET = """<osm version="0.6">
<node id="1" lat="45" lon="15"/><node id="2" lat="45.01" lon="15"/>
<way id="1"><nd ref="1"/><nd ref="2"/>
<tag k="highway" v="residential"/><tag k="name" v="Elm"/></way>
</osm>"""


@pytest.fixture(autouse=True)
def clean_settings():
    yield
    QgsSettings().remove("mdtsp")


def test_an_osm_file_brings_its_streets_onto_the_map(dock, tmp_path):
    (tmp_path / "town.osm").write_text(STREET)
    depots = layer_of("depots", [("POINT(15 45)", "Yard")], crs="EPSG:4326")
    clients = layer_of("clients", [("POINT(15.001 45.009)", "a")], crs="EPSG:4326")
    choose(dock, depots=depots, clients=clients, travel="file", osm_file=str(tmp_path / "town.osm"))
    press_plan(dock)
    layers = plan_layers(dock)
    assert values(layers["routes"], "length_m") == [pytest.approx(2000, abs=2)]
    assert set(values(layers["streets"], "name")) == {"Elm"}
    assert "OpenStreetMap" in layers["streets"].name()


def test_a_download_asks_the_server_that_the_panel_names(dock):
    asked = []

    class Refusing(BaseHTTPRequestHandler):
        def do_POST(self):
            asked.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_error(400)

    with HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/api"
        dock.engine_page.rows["overpass"].editor.set(address)
        choose(dock, depots=one_depot(), clients=square(), travel="download")
        assert address in dock.form.download_notice.text()
        dock.plan_button.click()
        finish(dock)
        server.shutdown()
    assert b"highway" in asked[0]
    assert "file" in dock.failure.text()


def test_a_failed_set_up_says_why_and_can_be_tried_again(monkeypatch, dock, tmp_path):
    monkeypatch.delenv("MDTSP_ENGINE_PYTHON")
    dock.pages.setCurrentIndex(2)
    page = dock.engine_page
    page.rows["wheels"].editor.set(str(tmp_path / "no wheels"))
    assert "downloads nothing" in page.notice.text()
    page.install_button.click()
    assert not page.install_button.isEnabled()
    finish(dock)
    assert "no wheels" in dock.failure.text()
    assert page.install_button.isVisible() and page.install_button.isEnabled()

    page.rows["python"].editor.set(sys.executable)
    assert page.example_button.isVisible() and not page.install_button.isVisible()


def test_processing_without_an_engine_names_the_set_up(monkeypatch, provider, tmp_path):
    monkeypatch.delenv("MDTSP_ENGINE_PYTHON")
    with pytest.raises(QgsProcessingException, match="mdtsp:setupengine"):
        plan()
    with pytest.raises(QgsProcessingException, match="no wheels"):
        processing.run("mdtsp:setupengine", {"WHEELS": str(tmp_path / "no wheels")})
    assert processing.run("mdtsp:setupengine", {"ACTION": "remove"}) == {"READY": False}
