"""Starts real QGIS offscreen in a temporary profile, with the checkout as the package `mdtsp`."""

import gc
import importlib.util
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
HOME = Path(tempfile.mkdtemp(prefix="mdtsp-tests-"))

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(HOME / "qgis")
os.environ["MDTSP_CACHE_DIR"] = str(HOME / "cache")
os.environ.setdefault("MDTSP_ENGINE_PYTHON", str(ROOT / ".venv" / "bin" / "python"))


def start_qgis():
    from qgis.core import QgsApplication
    from qgis.PyQt.QtCore import QSettings

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(HOME / "settings"))
    QgsApplication.setOrganizationName("QGIS")
    QgsApplication.setApplicationName("QGIS3")
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath(), "python", "plugins")))

    from processing.core.Processing import Processing

    Processing.initialize()
    return application


def register_plugin():
    spec = importlib.util.spec_from_file_location(
        "mdtsp", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["mdtsp"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["mdtsp"])


APPLICATION = start_qgis()
register_plugin()


def pytest_unconfigure():
    from qgis.core import QgsMapLayer
    from qgis.PyQt import sip

    # QGIS never frees an algorithm's exception, nor so the layers of the test that caused it.
    # Closing one of those after GDAL has shut down would crash.
    for layer in [each for each in gc.get_objects() if isinstance(each, QgsMapLayer)]:
        if not sip.isdeleted(layer) and sip.ispyowned(layer):
            sip.delete(layer)
    APPLICATION.exitQgis()
    shutil.rmtree(HOME, ignore_errors=True)


@pytest.fixture(autouse=True)
def project():
    """The current project, emptied after each test."""
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(autouse=True)
def no_error_in_slots(monkeypatch):
    """Qt hands an exception in a slot to this hook, where no test would otherwise see it."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    yield
    if errors:
        raise errors[0]


@pytest.fixture
def provider():
    """The plugin as qgis_process loads it: its algorithms, and no window."""
    plugin = sys.modules["mdtsp"].classFactory(None)
    plugin.initProcessing()
    yield APPLICATION.processingRegistry().providerById("mdtsp")
    plugin.unload()


@pytest.fixture
def window():
    from tests.plugin.support import settle
    from tests.plugin.window import Window

    window = Window()
    window.show()
    window.activateWindow()
    yield window
    window.deleteLater()
    settle()


@pytest.fixture
def plugin(window):
    """The plugin as the desktop program loads it."""
    plugin = sys.modules["mdtsp"].classFactory(window)
    plugin.initGui()
    yield plugin
    plugin.unload()


@pytest.fixture
def dock(window, plugin):
    """The panel, opened from the toolbar."""
    return window.open_panel()


@pytest.fixture(scope="session")
def two_routes(tmp_path_factory):
    """A saved plan: a square route from each of two depots, and two skipped clients."""
    from mdtsp.ui.engine.run import Listener
    from mdtsp.ui.engine.settings import current_engine
    from mdtsp.ui.plans.jobs import PlanRequest, make_plan
    from mdtsp.ui.plans.sources import layer_source

    from tests.plugin.support import EAST, NORTH, layer_of

    corners = [(0, 0), (0, 1000), (1000, 1000), (1000, 0), (0, 0)]
    rings = [[(west + east, north) for east, north in corners] for west in (0, 3000)]
    lines = [", ".join(f"{EAST + x} {NORTH + y}" for x, y in ring) for ring in rings]
    clients = [(place, f"at {place}", "ring twice") for ring in rings for place in ring[1:-1]]
    clients += [(None, "lost", ""), ((2000, 500), "far", "")]
    layers = {
        "depots": layer_of("depots", [(rings[0][0], "West"), (rings[1][0], "East")]),
        "clients": layer_of("clients", clients, "name:string,note:string"),
        "roads": layer_of(
            "roads", [(f"LINESTRING({line})", 1) for line in lines], "way:integer", "LineString"
        ),
    }
    options = {"id_field": "name", "direction_field": "way", "improve": False}
    sources = {role: layer_source(layer, False) for role, layer in layers.items()}
    output = tmp_path_factory.mktemp("plan") / "plan.gpkg"
    return make_plan(current_engine(), PlanRequest(sources, options, output), Listener()).path
