"""The Result page: one of the project's plans, in step with the map."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QListWidget,
    QPlainTextEdit,
    QTabWidget,
    QToolButton,
    QWidget,
)

from ..engine.run import EngineError
from ..plans.saved import SavedPlan, read_plan
from ..wording import number, tr
from .editors import narrow
from .on_map import dim_others, overview, plans_in, show_only, zoom_to
from .route_table import RouteTable
from .summary import Summary
from .widgets import Text, button, column, row, without_flags

_ROUTES, _SKIPPED, _NOTES = range(3)


class Results(QWidget):
    open_asked = pyqtSignal()
    save_asked = pyqtSignal()
    export_asked = pyqtSignal(str)  # html, gpx or table
    failed = pyqtSignal(str)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas, self._project = canvas, QgsProject.instance()
        self.plan: SavedPlan | None = None
        self.messages: dict[Path, tuple[list[str], list[str]]] = {}  # warnings and notes of runs

        self.plans = narrow(QComboBox())
        self.plans.setAccessibleName(tr("Plan"))
        self.plans.activated.connect(self._switch)
        self.open_button = button(tr("Open…"), self.open_asked.emit, "/mActionFileOpen.svg")
        self.save_button = button(tr("Save…"), self.save_asked.emit, "/mActionFileSave.svg")
        header = row(self.plans, self.open_button, self.save_button)
        header.layout().setStretch(0, 1)
        self.summary = Summary()
        self.lists = self._make_lists()
        self.export_buttons = {
            kind: button(title, partial(self.export_asked.emit, kind))
            for kind, title in [
                ("html", tr("Map page…")),
                ("gpx", tr("GPX…")),
                ("table", tr("Table…")),
            ]
        }
        self._body = QWidget()
        exports = Text(tr("Export for the crews:")), row(*self.export_buttons.values())
        column(self._body, self.summary, self.lists, *exports, margin=0).setStretch(1, 1)
        self._placeholder = Text(tr("No plan yet. Plan routes, or open a plan that you saved."))
        self._placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        column(self, header, self._placeholder, self._body)
        self._busy = False
        self._display(None)

    def show_plan(self, plan: SavedPlan) -> None:
        """Show a plan whose layers are in the project, here and on the map."""
        self._display(plan)
        self.follow_project()
        show_only(self._project, plan.path)
        self.show_all()

    def follow_project(self) -> None:
        """List the project's plans. If the one on show has gone, show the topmost."""
        plans = plans_in(self._project)
        if self.plan is None or self.plan.path not in plans:
            self._display(self._read(next(iter(plans))) if plans else None)
        self.plans.clear()
        for path, title in plans.items():
            self.plans.addItem(title, str(path))
        if self.plan is not None:
            self.plans.setCurrentIndex(list(plans).index(self.plan.path))

    def show_all(self) -> None:
        self.undim()
        if self.plan is not None:
            zoom_to(self._canvas, overview(self.plan), self.plan.crs)

    def undim(self) -> None:
        self.table.clearSelection()
        if self.plan is not None:
            dim_others(self._project, self.plan.path, None)

    def set_busy(self, busy: bool) -> None:
        self._busy = busy
        self.open_button.setEnabled(not busy)
        for each in (self.save_button, *self.export_buttons.values()):
            each.setEnabled(not busy and self.plan is not None)

    def _make_lists(self) -> QTabWidget:
        self.table = RouteTable()
        self.table.chosen.connect(self._show_route)
        self.skipped = QListWidget()
        self.skipped.setWordWrap(True)
        self.skipped.setSpacing(2)
        self.skipped.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.skipped.setAccessibleName(tr("Skipped clients"))
        self.skipped.itemSelectionChanged.connect(self._show_skipped)
        self.notes = QPlainTextEdit()
        self.notes.setReadOnly(True)
        self.notes.setTabChangesFocus(True)
        self.all_button = QToolButton()
        self.all_button.setText(tr("Show all"))
        self.all_button.clicked.connect(self.show_all)
        lists = QTabWidget()
        for page in (self.table, self.skipped, self.notes):
            lists.addTab(page, "")
        lists.setTabText(_ROUTES, tr("Routes"))
        lists.setCornerWidget(self.all_button)
        lists.setMinimumHeight(150)
        return lists

    def _display(self, plan: SavedPlan | None) -> None:
        self.undim()
        self.plan = plan
        self._placeholder.setVisible(plan is None)
        self._body.setVisible(plan is not None)
        self.plans.setEnabled(plan is not None)
        self.set_busy(self._busy)
        if plan is None:
            return
        self.undim()  # A project can be saved with one route standing out.
        self.summary.fill(plan.summary)
        self.table.fill(plan.routes)
        self.skipped.clear()
        self.skipped.addItems(
            [f"{each.client}: {without_flags(each.reason)}" for each in plan.skipped]
        )
        self.lists.setTabText(_SKIPPED, tr("Skipped ({})").format(number(len(plan.skipped))))
        self.lists.setCurrentIndex(_ROUTES if plan.routes else _SKIPPED)
        warnings, notes = self.messages.get(plan.path, ([], []))
        self.notes.setPlainText(without_flags("\n\n".join(warnings + notes)))
        self.lists.setTabText(_NOTES, tr("Notes ({})").format(len(warnings + notes)))
        mark = QgsApplication.getThemeIcon("/mIconWarning.svg") if warnings else QIcon()
        self.lists.setTabIcon(_NOTES, mark)

    def _read(self, path: Path) -> SavedPlan | None:
        try:
            return read_plan(path)
        except EngineError as error:
            self.failed.emit(str(error))
            return None

    def _switch(self) -> None:
        if plan := self._read(Path(self.plans.currentData())):
            self.show_plan(plan)

    def _show_route(self, chosen: int) -> None:
        if self.plan is not None:
            dim_others(self._project, self.plan.path, chosen)
            extents = [route.extent for route in self.plan.routes if route.number == chosen]
            zoom_to(self._canvas, extents, self.plan.crs)

    def _show_skipped(self) -> None:
        if self.plan is not None:
            chosen = [self.plan.skipped[index.row()] for index in self.skipped.selectedIndexes()]
            zoom_to(self._canvas, [each.extent for each in chosen], self.plan.crs)
