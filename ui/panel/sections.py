"""The form's furniture: titled sections of rows, each with room for its problem."""

from __future__ import annotations

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QToolButton, QWidget

from ..wording import paragraphs
from .editors import Editor
from .picker import LayerPicker
from .widgets import PROBLEM, Notice, column, row

_LABEL_LETTERS = 18  # every section's labels are this wide, so that the editors line up


class Row(QWidget):
    """Unlike a row of a form layout, it leaves no gap when hidden."""

    def __init__(self, title: str, help_text: str, editor: Editor) -> None:
        super().__init__()
        self.editor = editor
        self.problem = Notice(PROBLEM)
        self.setToolTip(paragraphs(help_text))
        editor.widget.setAccessibleName(title)
        editor.widget.setAccessibleDescription(help_text)
        column(self, self._labelled(title), self.problem, margin=0).setSpacing(2)

    def _labelled(self, title: str) -> QWidget:
        widget = self.editor.widget
        if isinstance(widget, QCheckBox):
            return widget
        label = QLabel(title)
        label.setWordWrap(True)
        label.setBuddy(widget)
        label.setFixedWidth(_LABEL_LETTERS * label.fontMetrics().horizontalAdvance("x"))
        widget.setMinimumWidth(label.width())
        line = row(label, widget)
        if isinstance(widget, LayerPicker):  # Level with its first line.
            label.setMinimumHeight(widget.layers.sizeHint().height())
            line.layout().setAlignment(label, Qt.AlignmentFlag.AlignTop)
        return line


class Section(QgsCollapsibleGroupBoxBasic):
    """A group that folds by a click on its title, or by the space bar on its arrow."""

    def __init__(self, title: str, rows: list[QWidget], folded: bool = False) -> None:
        super().__init__(title)
        self.arrow = self.findChild(QToolButton)
        self.arrow.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.arrow.setAccessibleName(title)
        body = QWidget()  # Unfolding shows the group's children, so hidden rows go one deeper.
        column(body, *rows, margin=0).setSpacing(4)
        column(self, body)
        self.setCollapsed(folded)
