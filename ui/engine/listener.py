"""How the engine's work reports to whoever started it, and the two ways that it can fail."""

from __future__ import annotations


class EngineError(Exception):
    """Its text is for the user: the cause, and the next step."""


class Cancelled(Exception):
    """The listener asked for it, or the plugin is being unloaded."""


class Listener:
    """Override any of these methods. They are called on the thread that does the work."""

    def stage(self, name: str) -> None:
        """A stage begins. `name` is a key of `options.STAGES`."""

    def advance(self, fraction: float) -> None:
        """This much of the current stage, or of the whole set-up, is done, from 0 to 1."""

    def best(self, cost: float) -> None:
        """The best plan so far costs this much."""

    def note(self, message: str) -> None:
        """Something the user may want to know."""

    def warn(self, message: str) -> None:
        """Something the user should look at."""

    def cancelled(self) -> bool:
        """Return true to end the work at once, with nothing to show for it."""
        return False

    def should_stop(self) -> bool:
        """Return true to end the search early and keep the best plan so far."""
        return False
