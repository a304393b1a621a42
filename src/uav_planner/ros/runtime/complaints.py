"""Tell the operator what is wrong once, however often it happens."""

import time
import traceback
from collections.abc import Callable
from typing import Any

from uav_planner.errors import PlannerError

_MEMORY = 30.0  # wall-clock seconds without a repeat, after which a complaint is over
_MOST = 32  # at once, so that a stream of different ones cannot flood the log


class Complaints:
    """The errors of the last half minute. Each is logged when it starts."""

    def __init__(self, logger: Any) -> None:
        self._logger = logger
        self._last_heard: dict[str, float] = {}

    def add(self, text: str, details: str = "") -> None:
        """Log a sentence, unless it is current already."""
        current = self.current()
        if text not in current:
            if len(current) >= _MOST:
                return
            self._logger.error(f"{text}\n{details}".rstrip())
        self._last_heard[text] = time.monotonic()

    def add_error(self, doing: str, error: Exception) -> None:
        """Log an error. One that the planner cannot name is a bug, and gets its traceback."""
        if isinstance(error, PlannerError):
            self.add(f"{doing}: {error}")
        else:
            self.add(f"{doing}: {error!r}", "".join(traceback.format_exception(error)))

    def guard(self, call: Callable[[], None]) -> None:
        """Make a call whose failure must not end the node."""
        try:
            call()
        except Exception as error:
            self.add_error("internal error", error)

    def current(self) -> list[str]:
        """Return the complaints that are not yet over."""
        since = time.monotonic() - _MEMORY
        self._last_heard = {text: at for text, at in self._last_heard.items() if at > since}
        return list(self._last_heard)
