"""Finding room on a printed map for numbers and names. Lengths are in the map's own pixels."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

WIDTH, HEIGHT = 760, 420

_CELL = 4
_LETTER_WIDTH = 5.6
_BADGE_RADIUS = 8
_NAME_RADIUS = 5
_NUDGES = [(0.0, 0.0)] + [
    (reach * math.cos(turn * math.pi / 6), reach * math.sin(turn * math.pi / 6))
    for reach in (14, 22, 32, 44, 58, 74, 92)
    for turn in range(12)
]

_Square = tuple[float, float, float]
"""x, y and half the side."""


class Badge(NamedTuple):
    """A number in a pill, on its place or as near to it as there is room."""

    text: str
    x: int
    y: int
    stretch: int  # how much wider than a circle the pill is
    place: tuple[int, int]


class Name(NamedTuple):
    text: str
    x: int
    y: int
    degrees: int = 0


class Room:
    """The space of one map. What is placed first keeps its place."""

    def __init__(self) -> None:
        self._taken = [0] * (HEIGHT // _CELL)  # for each row of cells, a bit a column

    def reserve(self, x: float, y: float, radius: float) -> None:
        rows, columns = _cells(x, y, radius)
        for row in rows:
            self._taken[row] |= columns

    def take(self, x: float, y: float, radius: float) -> bool:
        return self._take([(x, y, radius)])

    def badge(self, text: str, x: int, y: int, *, nudge: bool = True) -> Badge | None:
        stretch = 6 * max(len(text) - 2, 0)
        for dx, dy in _NUDGES if nudge else _NUDGES[:1]:
            ends = [(x + dx + side * stretch / 2, y + dy, _BADGE_RADIUS) for side in (-1, 1)]
            if self._take(ends):
                return Badge(text, round(x + dx), round(y + dy), stretch, (x, y))
        return None

    def name_beside(self, text: str, x: int, y: int) -> Name | None:
        aside = text_width(text) / 2 + 20
        for dx, dy in [(0, 20), (0, -20), (aside, 0), (-aside, 0), (0, 32), (0, -32)]:
            if name := self._name(text, x + dx, y + dy, 0):
                return name
        return None

    def name_along(self, text: str, x1: float, y1: float, x2: float, y2: float) -> Name | None:
        """Beside the line rather than on it, where a route may run."""
        angle = (math.atan2(y2 - y1, x2 - x1) + math.pi / 2) % math.pi - math.pi / 2
        for share, aside in [(0.5, 9), (0.5, -9), (0.25, 9), (0.75, 9), (0.25, -9), (0.75, -9)]:
            x = x1 + share * (x2 - x1) + aside * math.sin(angle)
            y = y1 + share * (y2 - y1) - aside * math.cos(angle)
            if name := self._name(text, x, y, angle):
                return name
        return None

    def _name(self, text: str, x: float, y: float, angle: float) -> Name | None:
        half = round(text_width(text) / 2)
        squares = (
            (x + along * math.cos(angle), y + along * math.sin(angle), _NAME_RADIUS)
            for along in range(-half, half + _NAME_RADIUS, 2 * _NAME_RADIUS - 2)
        )
        placed = self._take(squares)
        return Name(text, round(x), round(y), round(math.degrees(angle))) if placed else None

    def _take(self, squares: Iterable[_Square]) -> bool:
        wanted = []
        for x, y, half in squares:
            if not (half <= x <= WIDTH - half and half <= y <= HEIGHT - half):
                return False
            rows, columns = _cells(x, y, half)
            if any(self._taken[row] & columns for row in rows):
                return False
            wanted.append((x, y, half))
        for square in wanted:
            self.reserve(*square)
        return True


def text_width(text: str) -> float:
    return _LETTER_WIDTH * len(text)


def _cells(x: float, y: float, half: float) -> tuple[range, int]:
    """The rows that a square covers, and its columns as bits."""
    left, right = max(round((x - half) / _CELL), 0), round((x + half) / _CELL)
    rows = range(max(round((y - half) / _CELL), 0), round(min(y + half, HEIGHT) / _CELL))
    return rows, (1 << right) - (1 << left)
