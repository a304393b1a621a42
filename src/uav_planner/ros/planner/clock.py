"""The node's ROS clock: how fast it runs against the wall's, and when it has been stepped."""

import statistics
import time
from collections import deque
from collections.abc import Callable

from rclpy.node import Node

_WINDOW = 0.25  # wall-clock seconds for each measurement
_STEP = 1.0  # seconds that the system's time must gain or lose at a stroke, to have been set


class NodeClock:
    """Reads the time. `stepped` hears of the seconds by which the system's time has been set."""

    def __init__(self, node: Node, stepped: Callable[[float], None]) -> None:
        self._clock, self._stepped = node.get_clock(), stepped
        self._offset: float | None = None
        self._since: tuple[float, float] | None = None
        self._rates = deque([1.0, 1.0], maxlen=5)

    def now(self) -> float:
        """Return the ROS time in seconds."""
        began, ros = time.monotonic(), self._clock.now().nanoseconds * 1e-9
        wall = time.monotonic()
        if self._clock.ros_time_is_active:  # simulated time has no wall to be held against
            self._offset = None
        elif wall - began < _STEP / 4:  # else the thread was held up between the readings
            before, self._offset = self._offset, ros - wall
            if before is not None and abs(self._offset - before) > _STEP:
                self._stepped(self._offset - before)
        if self._since is None:
            self._since = wall, ros
        elif wall - self._since[0] >= _WINDOW:
            self._rates.append(max(0.0, ros - self._since[1]) / (wall - self._since[0]))
            self._since = wall, ros
        return ros

    @property
    def rate(self) -> float:
        """ROS seconds for each of the wall's, as a median, which a step does not move."""
        return statistics.median_low(self._rates)
