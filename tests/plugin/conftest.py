"""Starts real QGIS offscreen in a temporary profile, with the checkout as the package `mdtsp`."""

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
    from qgis.PyQt.QtWidgets import QDockWidget

    window.toolbar.actions()[0].trigger()
    return window.findChild(QDockWidget, "mdtspPanel")
