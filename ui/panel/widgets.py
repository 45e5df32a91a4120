"""Small widgets that the pages share. None takes a user's text for markup."""

from __future__ import annotations

import re
from collections.abc import Callable

from qgis.core import QgsApplication
from qgis.gui import QgsScrollArea
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

# Tints over the theme's own background, under its own text colour, suit light and dark alike.
PROBLEM, ADVICE, INFORMATION = "229, 57, 53", "245, 166, 35", "43, 131, 214"


class Text(QLabel):
    """Plain text that wraps, and that never widens the panel."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        policy = self.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        self.setSizePolicy(policy)


class Notice(Text):
    """Text on a tint. It takes no room while there is nothing to say."""

    def __init__(self, tint: str) -> None:
        super().__init__()
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setStyleSheet(
            f"QLabel {{ background: rgba({tint}, 40); border-left: 3px solid rgb({tint}); "
            "padding: 4px; }"
        )
        self.hide()

    def say(self, text: str) -> None:
        self.setText(without_flags(text))
        self.setVisible(bool(text))


def without_flags(message: str) -> str:
    """The engine names an option by its label and its flag. The panel has only the labels."""
    return re.sub(r" \(--[a-z-]+\)", "", message)


def button(text: str, action: Callable[[], object], theme_icon: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(True)  # so that Enter presses it, as well as the space bar
    if theme_icon:
        made.setIcon(QgsApplication.getThemeIcon(theme_icon))
    made.clicked.connect(lambda: action())
    return made


def bold(widget: QWidget) -> QWidget:
    widget.setStyleSheet("font-weight: bold")  # A theme's style sheet would override a QFont.
    return widget


def row(*widgets: QWidget) -> QWidget:
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)
    return holder


def column(holder: QWidget, *widgets: QWidget, margin: int = 6) -> QVBoxLayout:
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(margin, margin, margin, margin)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def scrolling(page: QWidget) -> QgsScrollArea:
    area = QgsScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(page)
    return area
