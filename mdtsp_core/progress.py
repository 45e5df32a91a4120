"""How long work reports to whoever started it, and learns that it should stop."""

from __future__ import annotations

import logging

_log = logging.getLogger("mdtsp")


class Progress:
    """Override any of these methods. By default, messages go to the `mdtsp` logger.

    An exception raised by a method cancels the work and reaches the caller.
    """

    def stage(self, name: str) -> None:
        """A stage begins. `name` is a key of `options.STAGES`."""

    def advance(self, fraction: float) -> None:
        """This much of the current stage is done, from 0 to 1."""

    def best(self, cost: float) -> None:
        """The best plan so far costs this much."""

    def note(self, message: str) -> None:
        """Something the user may want to know."""
        _log.info(message)

    def warn(self, message: str) -> None:
        """Something the user should look at."""
        _log.warning(message)

    def should_stop(self) -> bool:
        """Return true to end the search early and keep the best plan so far."""
        return False
