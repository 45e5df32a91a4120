"""`mdtsp:setupengine`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
)

from ..engine.environment import download_notice, install, remove, status
from ..wording import paragraphs, tr
from .algorithm import EngineAlgorithm, Log
from .parameters import Values, described

_ACTIONS = ("install", "repair", "remove")


class SetUpEngine(EngineAlgorithm):
    def name(self) -> str:
        return "setupengine"

    def displayName(self) -> str:
        return tr("Set up engine")

    def tags(self) -> list[str]:
        return tr("install,repair,remove,libraries,dependencies").split(",")

    def shortHelpString(self) -> str:
        return paragraphs(
            tr("Routes are planned by an engine that runs beside QGIS. Set it up once."),
            download_notice(),
            tr(
                "Set-up uses the proxy in QGIS's options, and ends with a self-test. If you "
                "cancel it, an engine that worked before still does. Where the variable "
                "MDTSP_ENGINE_PYTHON or the panel names a ready Python, that is only tested."
            ),
        )

    def initAlgorithm(self, _configuration: Values | None = None) -> None:
        action = QgsProcessingParameterEnum("ACTION", tr("Action"), _ACTIONS, False, 0)
        about = tr("install fetches what is missing, repair fetches all anew, remove deletes it.")
        self.addParameter(described(action, about))
        folder = QgsProcessingParameterFile.Behavior.Folder
        wheels = QgsProcessingParameterFile("WHEELS", tr("Folder of wheels"), folder, optional=True)
        about = tr("For computers without internet: the libraries are taken from this folder.")
        self.addParameter(described(wheels, about, advanced=True))
        self.addOutput(QgsProcessingOutputBoolean("READY", tr("The engine is ready")))

    def gather(self, values: Values, context: QgsProcessingContext) -> None:
        self._action = _ACTIONS[self.parameterAsEnum(values, "ACTION", context)]
        self._wheels = self.parameterAsFile(values, "WHEELS", context)

    def execute(self, values: Values, context: QgsProcessingContext, log: Log) -> Values:
        engine = self.engine
        if self._wheels:
            engine = replace(engine, wheel_folder=str(Path(self._wheels).absolute()))
        if self._action == "remove":
            remove(engine)
        else:
            install(engine, log, repair=self._action == "repair")
        return {"READY": status(engine).ready}
