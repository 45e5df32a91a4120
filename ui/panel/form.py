"""The form: what to plan, and how. Its rows come from the engine's own list of options."""

from __future__ import annotations

import os
from functools import partial
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QWidget

from ...mdtsp_core.options import Options, Spec
from ..engine.settings import overpass_url
from ..plans.jobs import DOWNLOAD
from ..plans.sources import Features, Table
from ..wording import tr
from .editors import choice_editor, file_editor, option_editor
from .guesses import guess_field, guess_layers
from .picker import LayerPicker
from .sections import Row, Section
from .widgets import INFORMATION, Notice, column

# A layer is chosen together with its file, and the server is a setting, not part of a project.
_SPECS = {
    name: spec
    for name, spec in Options.specs().items()
    if not name.endswith("_layer") and spec.group != "download"
}
_NEEDS = {
    "forward_values": "direction_field",
    "backward_values": "direction_field",
    "both_values": "direction_field",
    "end_level_field": "level_field",
}


class Form(QWidget):
    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        kinds = QgsMapLayerProxyModel.Filter
        self.pickers = {
            "depots": LayerPicker(kinds.VectorLayer),
            "clients": LayerPicker(kinds.VectorLayer),
            "roads": LayerPicker(kinds.LineLayer),
            "avoid": LayerPicker(kinds.HasGeometry),
        }
        self.rows = self._source_rows() | {
            name: Row(tr(spec.label), tr(spec.help), option_editor(spec, getattr(Options, name)))
            for name, spec in _SPECS.items()
        }
        self.download_notice = Notice(INFORMATION)
        self._sections = self._lay_out()
        self._guessable: set[str] = set()  # the layers that the user has not settled on
        self._shown: dict[str, Any] = {}
        self._asked_to_plan = self._restoring = False
        for role, picker in self.pickers.items():
            picker.layers.layerChanged.connect(partial(self._offer_fields, role))
        for each in self.rows.values():
            each.editor.changed.connect(self._changed)
        self.restore({})

    def value(self, name: str) -> Any:
        return self.rows[name].editor.get()

    def state(self) -> dict[str, Any]:
        return {name: self.value(name) for name in self.rows}

    def restore(self, state: dict[str, Any]) -> None:
        """Show these values. What is missing or unusable takes its default, or a guess."""
        self._restoring = True
        for role in self.pickers:
            self.rows[role].editor.set(None)
        for name, each in self.rows.items():  # Layers come first, then their fields.
            value, spec = state.get(name), _SPECS.get(name)
            if spec and spec.kind == "field" and name not in state:
                continue
            each.editor.set(getattr(Options, name) if spec and spec.problem(value) else value)
        self._guessable = {role for role in ("depots", "clients") if not self.value(role)}
        if "travel" not in state:
            self._guessable.add("roads")
        self._asked_to_plan = self._restoring = False
        self.refresh()

    def guess(self) -> None:
        """Choose the layers that the user has not, among those now in the project."""
        self._restoring = True
        for role, layer in guess_layers(QgsProject.instance()).items():
            if role in self._guessable and layer is not None:
                if role == "roads" and layer is not self.pickers[role].layer():
                    self.rows["travel"].editor.set("layer")
                self.pickers[role].layers.setLayer(layer)
        self._restoring = False
        self.refresh()

    def options(self) -> dict[str, Any]:
        return {name: self.value(name) for name in _SPECS if self._applies(name)}

    def sources(self) -> dict[str, Features | Table | str | None]:
        sources: dict[str, Features | Table | str | None] = {
            role: picker.source() for role, picker in self.pickers.items() if self._applies(role)
        }
        elsewhere = {"download": DOWNLOAD, "file": self.value("osm_file")}
        return {"roads": elsewhere.get(self.value("travel")), **sources}

    def first_problem(self) -> Row | None:
        """Mark what is still missing too, and unfold the first row that needs attention."""
        self._asked_to_plan = True
        self._settle_guesses(self._shown)
        self.refresh()
        first = next((each for each in self.rows.values() if each.problem.text()), None)
        for section in self._sections:
            if first and section.isAncestorOf(first):
                section.setCollapsed(False)
        return first

    def refresh(self) -> None:
        self._shown = self.state()
        problems = self._problems()
        for name, each in self.rows.items():
            applies = self._applies(name)
            each.setVisible(applies)
            each.problem.say(problems.get(name, "") if applies else "")
        self.download_notice.say(_download_notice() if self.value("travel") == "download" else "")

    def _changed(self, *_: object) -> None:
        if self._restoring:
            return
        before = self._shown
        self.refresh()
        if self._shown != before:
            self._settle_guesses(before)
            self.edited.emit()

    def _settle_guesses(self, before: dict[str, Any]) -> None:
        """Whoever edits the form has accepted the layers that it shows."""
        self._guessable -= {role for role in self.pickers if before[role] or self.value(role)}
        if self.value("travel") not in (before["travel"], "layer"):
            self._guessable.discard("roads")

    def _offer_fields(self, role: str, *_: object) -> None:
        layer = self.pickers[role].layer()
        for name, spec in _SPECS.items():
            editor = self.rows[name].editor
            if spec.layer == role and editor.widget.layer() is not layer:
                editor.widget.setLayer(layer)
                editor.set(guess_field(name, layer))

    def _applies(self, name: str) -> bool:
        travel = self.value("travel")
        group = _SPECS[name].group if name in _SPECS else ""
        if name in _NEEDS and not self.value(_NEEDS[name]):
            return False
        if name == "roads" or group == "lines":
            return travel == "layer"
        if name == "osm_file":
            return travel == "file"
        if name in ("avoid", "max_snap", "minimize"):
            return travel != "straight"
        if group == "files":
            layers = [self.pickers[role].layer() for role in ("depots", "clients")]
            return any(layer is not None and not layer.isSpatial() for layer in layers)
        return True

    def _problems(self) -> dict[str, str]:
        problems = dict(Options(**self.options()).problems())
        problems |= {role: picker.problem() for role, picker in self.pickers.items()}
        if self.value("clients") and self.value("clients") == self.value("depots"):
            problems["clients"] = tr("These are the depots. Choose the places to visit.")
        path = self.value("osm_file")
        if (path or self._asked_to_plan) and not os.path.isfile(path):
            problems["osm_file"] = tr("Choose a file that exists.")
        for role in ("depots", "clients", "roads"):
            if self._asked_to_plan and not self.value(role):
                problems[role] = tr("Choose a layer. Add it to the project first if need be.")
        return problems

    def _source_rows(self) -> dict[str, Row]:
        editors = {role: picker.editor() for role, picker in self.pickers.items()}
        ways = {
            "straight": tr("Straight lines"),
            "download": tr("Downloaded roads"),
            "file": tr("An OpenStreetMap file"),
            "layer": tr("My own road layer"),
        }
        extract = file_editor("OpenStreetMap (*.pbf *.osm *.graphml)")
        return {
            "depots": Row(tr("Layer"), tr("Where the teams start and end."), editors["depots"]),
            "clients": Row(
                tr("Layer"),
                tr("The places to visit. A line or a polygon counts as one stop."),
                editors["clients"],
            ),
            "travel": Row(
                tr("Travel along"),
                tr("Straight lines are quick, but only a rough guide. Roads give real routes."),
                choice_editor(ways),
            ),
            "osm_file": Row(
                tr("File"),
                tr("An extract that covers the area: .osm.pbf, .osm or .graphml."),
                extract,
            ),
            "roads": Row(
                tr("Road layer"),
                tr("Your own roads. Lines join where they share a vertex."),
                editors["roads"],
            ),
            "avoid": Row(
                tr("Closures"),
                tr("Roads that these features touch are not used."),
                editors["avoid"],
            ),
        }

    def _lay_out(self) -> list[Section]:
        rows = self.rows
        content: dict[str, list[QWidget]] = {
            "depots": [rows["depots"]],
            "clients": [rows["clients"]],
            "lines": [rows["travel"], self.download_notice, rows["osm_file"], rows["roads"]],
            "roads": [],
            "days": [],
            "advanced": [rows["avoid"]],
        }
        for name, spec in _SPECS.items():
            content[_home(spec)].append(rows[name])
        sections = [
            Section(tr("Depots: where the teams start and end"), content["depots"]),
            Section(tr("Clients: the places to visit"), content["clients"]),
            Section(tr("Travel"), content["lines"] + content["roads"]),
            Section(tr("Working day"), content["days"]),
            Section(tr("Advanced"), content["advanced"], folded=True),
        ]
        column(self, *sections).addStretch()
        return sections


def _home(spec: Spec) -> str:
    if spec.advanced or spec.group in ("files", "search"):
        return "advanced"
    return spec.layer if spec.group == "sites" else spec.group


def _download_notice() -> str:
    server = overpass_url() or os.environ.get("MDTSP_OVERPASS_URL")
    return tr(
        "The roads come from OpenStreetMap. To fetch them, the outline of the area goes to {}. "
        "Your depots and clients stay on this computer."
    ).format(server or tr("the public Overpass server"))
