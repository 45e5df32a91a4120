"""How long work may go on."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from ..progress import Progress


class Budget:
    """A time limit, or none, and a caller who may call a halt. Any thread may ask it."""

    def __init__(self, seconds: float | None, halted: Callable[[], bool]) -> None:
        self.seconds = seconds
        self._halted = halted
        self._started = time.monotonic()

    @classmethod
    def start(cls, seconds: float | None, progress: Progress) -> Budget:
        return cls(seconds, progress.should_stop)

    @property
    def timed(self) -> bool:
        """Without a time limit, effort must be counted and not clocked, so that runs repeat."""
        return self.seconds is not None

    def left(self) -> float:
        if self.seconds is None:
            return math.inf
        return max(self.seconds - (time.monotonic() - self._started), 0.0)

    def fraction_used(self) -> float:
        if self.seconds is None:
            return 0.0
        return 1 - self.left() / self.seconds if self.seconds else 1.0

    def over(self) -> bool:
        return self.left() <= 0 or self._halted()

    def share(self, fraction: float) -> Budget:
        """A part of the time that is left, starting now."""
        return Budget(fraction * self.left() if self.timed else None, self._halted)

    def unless(self, halted: Callable[[], bool]) -> Budget:
        """The time that is left, with one more reason to end early."""
        return Budget(self.left() if self.timed else None, lambda: halted() or self._halted())
