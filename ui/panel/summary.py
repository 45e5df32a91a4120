"""A plan's totals, and what is proven about it."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QGridLayout, QLabel, QWidget

from ..wording import distance, duration, number, tr
from .widgets import ADVICE, Notice, Text, bold, column


class Summary(QWidget):
    def __init__(self) -> None:
        super().__init__()
        totals = QWidget()
        grid = QGridLayout(totals)
        grid.setContentsMargins(0, 2, 0, 2)
        grid.setVerticalSpacing(0)
        self.figures = []
        for at, title in enumerate([tr("Routes"), tr("Stops"), tr("Distance"), tr("Working time")]):
            self.figures.append(bold(QLabel()))
            grid.addWidget(self.figures[-1], 0, at, Qt.AlignmentFlag.AlignHCenter)
            grid.addWidget(QLabel(title), 1, at, Qt.AlignmentFlag.AlignHCenter)
        self.proof, self.advice = Text(), Notice(ADVICE)
        column(self, totals, self.proof, self.advice, margin=0)

    def fill(self, summary: dict[str, Any]) -> None:
        texts = [
            number(summary["routes"]),
            number(summary["served"]),
            distance(summary["length_m"]),
            duration(summary["total_min"]),
        ]
        for figure, text in zip(self.figures, texts):
            figure.setText(text)
        self.proof.setText(summary["proof"])
        skipped = tr('Clients left out: {}. See "Skipped".').format(number(summary["skipped"]))
        self.advice.say("\n".join([skipped] * bool(summary["skipped"]) + summary["advice"]))
