"""Work on a thread of its own, whose results come back on the executor's."""

import ctypes
import queue
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from rclpy.node import Node

Result = TypeVar("Result")

# glibc keeps what each thread has freed for itself, so that a process of many solves would swell.
_return_freed_memory = getattr(ctypes.CDLL(None), "malloc_trim", lambda _: None)


class Workers:
    """Runs solves beside a single-threaded executor, since rclpy's own threads burn CPU."""

    def __init__(self, node: Node, guard: Callable[[Callable[[], None]], None]) -> None:
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._guard = guard
        self._wake = node.create_guard_condition(self._make_calls)
        self._threads: list[threading.Thread] = []
        self._closing = threading.Lock()
        self._closed = False

    def start(self, work: Callable[[], Result], done: Callable[[Result | Exception], None]) -> None:
        """Run `work` on a new thread, then give `done` its result or its error on the executor."""

        def run() -> None:
            outcome: Result | Exception
            _return_freed_memory(0)
            try:
                outcome = work()
            except Exception as error:
                outcome = error
            self.on_executor(lambda: done(outcome))

        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=run, name="planner", daemon=True))
        self._threads[-1].start()

    def on_executor(self, call: Callable[[], None]) -> None:
        """Have the executor make a call. A future completed from another thread would hang it."""
        with self._closing:
            if not self._closed:
                self._calls.put(call)
                self._wake.trigger()

    def _make_calls(self) -> None:
        while not self._calls.empty():
            self._guard(self._calls.get())

    def close(self, patience: float) -> None:
        """Wait at most `patience` seconds for the threads, which should have been told to stop."""
        with self._closing:
            self._closed = True
        give_up = time.monotonic() + patience
        for thread in self._threads:
            thread.join(max(0.0, give_up - time.monotonic()))
