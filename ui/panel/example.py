"""The example town, as scratch layers: editing them cannot harm the plugin's own files."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas

from ..resources import RESOURCES
from ..styles.symbols import GREY, INK, line, marker
from ..wording import tr
from .on_map import zoom_to

_ROLE = "mdtsp/example"
_CRS = "EPSG:3857"


def load_example(project: QgsProject, canvas: QgsMapCanvas) -> dict[str, Any]:
    """Show the town, and return the state of a form that is ready to plan it."""
    present = {layer.customProperty(_ROLE) or "": layer for layer in project.mapLayers().values()}
    if not present:  # In degrees, the town would look squashed.
        project.setCrs(QgsCoordinateReferenceSystem(_CRS))
    group = None
    state: dict[str, Any] = {"travel": "layer", "service_minutes": 5, "shift_hours": 4}
    for role, title, symbol in [
        ("depots", tr("Example depots"), marker("square", INK, 3.2)),
        ("clients", tr("Example clients"), marker("circle", "#6b7480", 1.6, outline=0.1)),
        ("roads", tr("Example roads"), line(GREY, 0.25)),
    ]:
        if role not in present:
            if group is None:
                group = project.layerTreeRoot().insertGroup(0, tr("Example town"))
            present[role] = _scratch_copy(role, title)
            present[role].renderer().setSymbol(symbol)
            group.addLayer(project.addMapLayer(present[role], False))
        state[role] = {"layer": present[role].id()}
    roads = present["roads"]
    zoom_to(canvas, [roads.extent()], roads.crs())
    return state


def _scratch_copy(role: str, title: str) -> QgsVectorLayer:
    original = QgsVectorLayer(str(RESOURCES / "example" / f"{role}.geojson"), title, "ogr")
    request = QgsFeatureRequest()
    request.setDestinationCrs(QgsCoordinateReferenceSystem(_CRS), QgsCoordinateTransformContext())
    layer = original.materialize(request)
    layer.setCustomProperty(_ROLE, role)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # Nothing is lost when QGIS closes.
    return layer
