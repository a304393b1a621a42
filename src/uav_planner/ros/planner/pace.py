"""How fast the ROS clock runs, so that a wall-clock deadline can be told in its seconds."""

import statistics
from collections import deque

_WINDOW = 0.25  # wall-clock seconds for each measurement


class Pace:
    """ROS seconds for each wall-clock second: 1 on the real clock, and 0 when time is paused."""

    def __init__(self) -> None:
        self._since: tuple[float, float] | None = None
        self._rates = deque([1.0, 1.0], maxlen=5)

    def observe(self, wall: float, ros: float) -> None:
        """Take a reading of both clocks, in seconds."""
        if self._since is None:
            self._since = wall, ros
        elif wall - self._since[0] >= _WINDOW:
            self._rates.append(max(0.0, ros - self._since[1]) / (wall - self._since[0]))
            self._since = wall, ros

    @property
    def rate(self) -> float:
        """The median of the last measurements, which a jump in time does not move."""
        return statistics.median_low(self._rates)
