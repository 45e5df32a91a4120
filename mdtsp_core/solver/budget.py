"""How long work may go on."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from typing import TypeVar

import numpy as np

from ..arrays import Flags
from ..progress import Progress

Result = TypeVar("Result")

POLL_S = 0.05
"""How often a thread that waits for others looks at its budget."""


class Budget:
    """A time limit, or none, and a caller who may call a halt. Any thread may ask it."""

    def __init__(self, seconds: float | None, halted: Callable[[], bool]) -> None:
        self.seconds = seconds
        self.halted = halted
        self._started = time.monotonic()

    @classmethod
    def start(cls, seconds: float | None, progress: Progress) -> Budget:
        """Only the thread that starts it asks `progress`, and a halt is never taken back."""
        owner, halt = threading.current_thread(), threading.Event()

        def halted() -> bool:
            if threading.current_thread() is owner and progress.should_stop():
                halt.set()
            return halt.is_set()

        return cls(seconds, halted)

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
        return self.left() <= 0 or self.halted()

    def share(self, fraction: float) -> Budget:
        """A part of the time that is left, starting now."""
        return Budget(fraction * self.left() if self.timed else None, self.halted)

    def unless(self, halted: Callable[[], bool]) -> Budget:
        """The time that is left, with one more reason to end early."""
        return Budget(self.left() if self.timed else None, lambda: halted() or self.halted())


def run_together(
    pool: Executor, calls: Sequence[Callable[[Flags], Result]], budget: Budget
) -> list[Result]:
    """Each call gets a flag, which is set when it must end at once, and which a kernel can read."""
    halt = np.zeros(1, bool)
    running = [pool.submit(call, halt) for call in calls]
    try:
        while wait(running, min(budget.left(), POLL_S)).not_done and not budget.over():
            pass
    finally:
        halt[0] = True
    return [future.result() for future in running]
