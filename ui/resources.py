"""The files that ship with the plugin."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QTranslator
from qgis.PyQt.QtGui import QIcon

RESOURCES = Path(__file__).resolve().parents[1] / "resources"


def icon() -> QIcon:
    return QIcon(str(RESOURCES / "icon.svg"))


def load_translator(locale: str) -> QTranslator:
    """The translation for a locale such as de_CH, or else for de. Without one it is empty."""
    translator = QTranslator()
    translator.load(f"mdtsp_{locale}", str(RESOURCES / "i18n"))
    return translator
