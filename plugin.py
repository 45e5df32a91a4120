"""What the plugin adds to QGIS: a Processing provider, and one action that opens the panel."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtWidgets import QAction

from .ui.engine.run import stop_all
from .ui.processing.provider import Provider
from .ui.resources import icon, load_translator
from .ui.wording import tr

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .ui.panel.dock import PlannerDock


class RoutePlannerPlugin:
    """`iface` is None in qgis_process, which calls only `initProcessing` and `unload`."""

    def __init__(self, iface: QgisInterface | None) -> None:
        self._iface: QgisInterface = iface
        self._provider: Provider | None = None
        self._action: QAction | None = None
        self._dock: PlannerDock | None = None
        self._translator = load_translator(QgsApplication.locale())
        QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self._action = QAction(icon(), tr("Multi-Depot Route Planner"), self._iface.mainWindow())
        self._action.setObjectName("mdtspOpenPanel")
        self._action.triggered.connect(self._open_panel)
        self._iface.addToolBarIcon(self._action)
        self._iface.addPluginToVectorMenu(self._action.text(), self._action)

    def unload(self) -> None:
        if self._dock is not None:
            self._dock.shut_down()
            self._iface.removeDockWidget(self._dock)
            self._dock.deleteLater()
        stop_all()
        if self._action is not None:
            self._iface.removeToolBarIcon(self._action)
            self._iface.removePluginVectorMenu(self._action.text(), self._action)
            self._action.deleteLater()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        QCoreApplication.removeTranslator(self._translator)
        self._dock = self._action = self._provider = None

    def _open_panel(self) -> None:
        if self._dock is None:
            from .ui.panel.dock import PlannerDock  # QGIS starts faster without it.

            self._dock = PlannerDock(self._iface)
            self._dock.take_place(self._iface)
        self._dock.setUserVisible(True)
        self._dock.setFocus()
