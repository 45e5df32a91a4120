"""Long work on one of QGIS's worker threads, reported to the main thread by signals."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..engine.run import Cancelled, EngineError, Listener
from ..wording import tr

_LONGEST_WAIT_S = 10


class Reports(QObject, Listener):
    """The listener of a task. It outlives the task, which QGIS deletes as soon as it ends."""

    staged = pyqtSignal(str)
    advanced = pyqtSignal(float)
    improved = pyqtSignal(float)
    noted = pyqtSignal(str)
    ended = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.cancelling, self.stopping = threading.Event(), threading.Event()
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.result: Any = None  # stays None if the work fails or is cancelled
        self.error = ""
        self.working = threading.Lock()

    def stage(self, name: str) -> None:
        self.staged.emit(name)

    def advance(self, fraction: float) -> None:
        self.advanced.emit(fraction)

    def best(self, cost: float) -> None:
        self.improved.emit(cost)

    def note(self, message: str) -> None:
        self.notes.append(message)
        self.noted.emit(message)

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def cancelled(self) -> bool:
        return self.cancelling.is_set()

    def should_stop(self) -> bool:
        return self.stopping.is_set()

    def abandon(self) -> None:
        """Cancel, wait until the work has tidied up, and report nothing more."""
        self.blockSignals(True)
        self.cancelling.set()
        if self.working.acquire(timeout=_LONGEST_WAIT_S):
            self.working.release()


class Task(QgsTask):
    def __init__(self, title: str, work: Callable[[Reports], Any], reports: Reports) -> None:
        flags = QgsTask.Flag.CanCancel
        if Qgis.versionInt() >= 32600:  # The panel says how it ended; QGIS need not as well.
            flags |= QgsTask.Flag.Silent
        super().__init__(title, flags)
        self._work, self._reports = work, reports

    def run(self) -> bool:
        reports = self._reports
        with reports.working:
            try:
                if not reports.cancelled():
                    reports.result = self._work(reports)
            except Cancelled:
                reports.cancelling.set()
            except EngineError as error:
                reports.error = str(error)
            except Exception as error:  # On a worker thread, nobody else would see it.
                QgsMessageLog.logMessage(traceback.format_exc(), "mdtsp", Qgis.MessageLevel.Warning)
                reports.error = tr("Something went wrong ({}). Please report this.").format(
                    repr(error)
                )
        return not (reports.error or reports.cancelled())

    def cancel(self) -> None:
        """QGIS calls this too: from its own list of tasks, and when it closes."""
        self._reports.cancelling.set()
        super().cancel()

    def finished(self, _succeeded: bool) -> None:
        self._reports.ended.emit()
