"""Small layers, ways to wait, and a look at the engine's processes."""

import os
import time
from contextlib import suppress
from pathlib import Path

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "resources" / "example"
EAST, NORTH = 500_000, 5_000_000  # on the central meridian of UTM zone 33


def layer_of(name, rows, fields="name:string", shape="Point", crs="EPSG:32633"):
    """A memory layer. Each row is a WKT or an (east, north) offset in metres, then its values."""
    columns = "".join(f"&field={field}" for field in fields.split(",") if field)
    layer = QgsVectorLayer(f"{shape}?crs={crs}{columns}", name, "memory")
    assert layer.dataProvider().addFeatures([feature_of(layer, *row) for row in rows])[0]
    layer.updateExtents()
    return layer


def feature_of(layer, place, *values):
    feature = QgsFeature(layer.fields())
    feature.setAttributes(list(values))
    if isinstance(place, tuple):
        place = f"POINT({EAST + place[0]} {NORTH + place[1]})"
    if place:
        feature.setGeometry(QgsGeometry.fromWkt(place))
    return feature


def one_depot():
    return layer_of("depots", [((0, 0), "Yard")])


def square():
    """With the depot, the corners of a square whose sides are 1,000 m on the grid."""
    return layer_of("clients", [((1000, 0), "a"), ((0, 1000), "c"), ((1000, 1000), "b")])


def scatter(count):
    places = [((at * 7919) % 5003, (at * at * 104729) % 4999) for at in range(1, count + 1)]
    return layer_of("clients", [(place, f"c{at}") for at, place in enumerate(places)])


def save(layer, path, name=None):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.layerName = name or path.stem
    if path.exists():
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = actions.CreateOrOverwriteLayer
    context = QgsProject.instance().transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0]
    return str(path)


def values(layer, field):
    if isinstance(layer, (str, Path)):
        layer = QgsVectorLayer(str(layer))
    return [feature[field] for feature in layer.getFeatures()]


class Feedback(QgsProcessingFeedback):
    """Keeps what it is told, and calls `on_stage` with each stage's title."""

    def __init__(self, on_stage=None):
        super().__init__()
        self.lines, self._on_stage = [], on_stage

    def pushInfo(self, text):
        self.lines.append(text)

    pushWarning = pushInfo

    def reportError(self, text, fatalError=False):
        self.lines.append(text)

    def setProgressText(self, text):
        if self._on_stage:
            self._on_stage(text)


def plan(feedback=None, **parameters):
    """Run mdtsp:planroutes: on the square, into memory and without the search, unless told."""
    import processing

    usual = {"DEPOTS": one_depot(), "CLIENTS": square(), "NO_IMPROVE": True}
    sinks = dict.fromkeys(["ROUTES", "STOPS", "SKIPPED"], "TEMPORARY_OUTPUT")
    return processing.run("mdtsp:planroutes", usual | sinks | parameters, feedback=feedback)


def settle():
    for _ in range(3):
        QCoreApplication.processEvents()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        settle()
        time.sleep(0.01)
    settle()


def engines(parent=None):
    """The IDs of the engine processes that this process, or `parent`, has started."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            started_by = int((folder / "stat").read_text().rpartition(")")[2].split()[1])
            if started_by == (parent or os.getpid()) and is_engine(folder.name):
                found.append(int(folder.name))
    return found


def is_engine(process):
    with suppress(OSError):
        return b"mdtsp_core.job" in Path(f"/proc/{process}/cmdline").read_bytes()
    return False


def scratch_folders():
    return set(Path(QgsProcessingUtils.tempFolder()).glob("mdtsp-*"))
