"""The Set-up page: one button on the first run, and repairs and settings later."""

from __future__ import annotations

from functools import partial

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QMessageBox, QWidget

from ..engine import settings
from ..engine.environment import download_notice, install, remove, status
from ..wording import tr
from .editors import file_editor, text_editor
from .runner import Runner
from .sections import Row, Section
from .widgets import INFORMATION, Notice, Text, bold, button, column, row


class EnginePage(QWidget):
    example_asked = pyqtSignal()

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self.ready = False
        about = Text(
            tr(
                "This plugin finds short routes that start and end at your depots and visit "
                "every client. The planning is done by an engine that runs beside QGIS."
            )
        )
        self.state, self.notice = bold(Text()), Notice(INFORMATION)
        self.install_button = bold(button(tr("Set up the engine"), self._install))
        self.example_button = bold(button(tr("Try the example"), self.example_asked.emit))
        self.test_button = button(tr("Test"), self._install)
        self.repair_button = button(tr("Repair"), partial(self._install, repair=True))
        self.remove_button = button(tr("Remove…"), self._remove)
        self._upkeep = row(self.test_button, self.repair_button, self.remove_button)
        self.rows = self._setting_rows()
        folded = Section(tr("Settings"), list(self.rows.values()), folded=True)
        buttons = self.install_button, self.example_button, self._upkeep
        layout = column(self, about, self.state, self.notice, *buttons, folded, margin=10)
        layout.setSpacing(10)
        layout.addStretch()
        runner.busy_changed.connect(self.refresh)
        self.refresh()

    def refresh(self, *_: object) -> None:
        engine = settings.current_engine()
        found = status(engine)
        self.ready = found.ready
        self.state.setText(found.message)
        missing = found.private and not found.ready
        offline = tr(
            "Set-up takes the libraries from your folder of wheels, and downloads nothing."
        )
        self.notice.say((offline if engine.wheel_folder else download_notice()) if missing else "")
        self.install_button.setVisible(missing)
        self.example_button.setVisible(found.ready)
        self.test_button.setVisible(found.ready)
        self.repair_button.setVisible(found.private and found.installed)
        self.remove_button.setVisible(found.installed)
        self._upkeep.setVisible(not self._runner.busy and (found.ready or found.installed))
        for each in (self.install_button, self.example_button):
            each.setEnabled(not self._runner.busy)

    def _setting_rows(self) -> dict[str, Row]:
        rows = {
            "wheels": Row(
                tr("Folder of wheels"),
                tr("For computers without internet: the libraries are taken from this folder."),
                file_editor(mode=QgsFileWidget.StorageMode.GetDirectory),
            ),
            "python": Row(
                tr("Ready Python"),
                tr("A Python that already has the engine's libraries. It replaces the set-up."),
                file_editor(),
            ),
            "overpass": Row(
                tr("Overpass server"),
                tr("The address that roads are downloaded from. Without it, the public server."),
                text_editor(),
            ),
        }
        for name, read, write in [
            ("wheels", settings.wheel_folder, settings.set_wheel_folder),
            ("python", settings.ready_python, settings.set_ready_python),
            ("overpass", settings.overpass_url, settings.set_overpass_url),
        ]:
            editor = rows[name].editor
            editor.set(read())
            editor.changed.connect(write)
            editor.changed.connect(self.refresh)
        return rows

    def _install(self, repair: bool = False) -> None:
        work = partial(install, settings.current_engine(), repair=repair)
        title = (
            tr("Testing the engine") if self.ready and not repair else tr("Setting up the engine")
        )
        self._runner.start(title, work, self._installed)

    def _installed(self, _reports: object) -> None:
        self.state.setText(tr("The engine passed its self-test, and is ready."))
        self.example_button.setFocus()

    def _remove(self) -> None:
        question = tr(
            "Delete the engine's libraries? Your plans stay, and you can set it up again."
        )
        answer = QMessageBox.question(self, tr("Remove the Engine"), question)
        if answer == QMessageBox.StandardButton.Yes:
            engine = settings.current_engine()
            self._runner.start(tr("Removing the engine"), lambda _: remove(engine), self.refresh)
