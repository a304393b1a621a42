"""Run compiled searches side by side, so that a stop, a cancel or Ctrl-C cuts them all short."""

from collections.abc import Callable, Sequence
from concurrent import futures
from typing import Protocol, TypeVar

from uav_planner.solvers.interface import Stop

_POLL = 0.02  # seconds between looks at the cancel flag


class Interruptible(Protocol):
    """A search that works without the GIL, and watches its own clock."""

    def allow(self, seconds: float) -> None:
        """Set when all work must end, finished or not. Any thread may call this."""


AnySearch = TypeVar("AnySearch", bound=Interruptible)


def run_together(
    pool: futures.Executor,
    searches: Sequence[AnySearch],
    job: Callable[[int, AnySearch], None],
    stop: Stop,
    grace: float = 0.0,
) -> None:
    """Have every search do a job, given its number, until `grace` seconds past the stop at most."""
    for search in searches:
        search.allow(stop.remaining() + grace)
    jobs = [pool.submit(job, *numbered) for numbered in enumerate(searches)]
    try:
        while futures.wait(jobs, _POLL).not_done and not stop.cancel.is_set():
            pass
    finally:
        for search in searches:
            search.allow(0.0)
    for done in jobs:
        done.result()
