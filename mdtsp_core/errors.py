"""The one error that users are meant to read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

OUT_OF_MEMORY = (
    "The computer ran out of memory. Close other programs, or plan fewer clients at a time."
)


class InputError(ValueError):
    """Something that the user can put right. Each problem says what, where, and what to do."""

    def __init__(self, *problems: str) -> None:
        self.problems = problems
        listed = "".join(f"\n- {problem}" for problem in problems)
        super().__init__(
            problems[0] if len(problems) == 1 else f"{len(problems)} problems:{listed}"
        )


class Problems:
    """Gathers the faults of several checks, so that one run reports them all."""

    def __init__(self) -> None:
        self._found: list[str] = []

    def add(self, problem: str) -> None:
        self._found.append(problem)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep an `InputError` raised in the block for later, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self._found.extend(error.problems)

    def raise_any(self) -> None:
        if self._found:
            raise InputError(*dict.fromkeys(self._found))


def some(values: Iterable[object], most: int = 8) -> str:
    """List the first few values for a message: "3, 7, 12 and 40 more"."""
    texts = [str(value) for value in values]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
