"""The life of a node's process: clear errors at the start, and a quiet end on Ctrl-C.

ROS is imported late here, so that its absence and an early Ctrl-C are handled too.
"""

import contextlib
import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

from uav_planner.errors import MissingLibrary, PlannerError
from uav_planner.ros.exits import REFUSED

_NO_ROS = (
    "ROS 2 did not import ({error}). Source its setup.bash, or put ./run before this command in "
    "a checkout of uav_planner, which needs no ROS install"
)
_NO_MESSAGES = """\
uav_planner_msgs is not built, or its workspace is not sourced. It lies inside the uav_planner
checkout, where colcon does not look unless it is told to. From the workspace's root:
  rosdep install -y --ignore-src --from-paths src src/uav_planner/src
  colcon build --base-paths src src/uav_planner/src
  source install/setup.bash"""


def require_ros() -> None:
    """Check that ROS and this project's messages can be imported, or say how to get them."""
    try:
        import rclpy.node  # noqa: F401
    except ImportError as error:
        raise MissingLibrary(_NO_ROS.format(error=error)) from error
    try:
        # A name from it, because the unbuilt source folder imports as an empty package.
        from uav_planner_msgs.msg import SearchPlan  # noqa: F401
    except ImportError as error:
        raise MissingLibrary(_NO_MESSAGES) from error


@contextlib.contextmanager
def interruption() -> Iterator[threading.Event]:
    """Turn Ctrl-C and SIGTERM into an event, so that no cleaning up is cut short by them."""
    interrupted = threading.Event()
    before = {
        number: signal.signal(number, lambda *_: interrupted.set())
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield interrupted
    finally:
        for number, handler in before.items():
            # `ros2 launch` repeats the terminal's Ctrl-C, which must not hit Python as it exits.
            signal.signal(number, signal.SIG_IGN if interrupted.is_set() else handler)


@contextlib.contextmanager
def ros_context(args: list[str] | None = None) -> Iterator[None]:
    """Start ROS, leaving signals to `interruption`, and shut it down afterwards."""
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise PlannerError(f"ROS could not start: {error}") from error
    try:
        yield
    finally:
        rclpy.try_shutdown()


def steady_timer(node: Any, period: float, callback: Callable[[], None]) -> Any:
    """Return a timer of `period` wall-clock seconds, which runs on when simulated time stands."""
    from rclpy.clock import Clock, ClockType

    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def run_node(name: str, make_node: Callable[[], Any]) -> int:
    """Spin the node that `make_node` returns until Ctrl-C, and return the exit status.

    A callback may end the process by raising SystemExit. Either way `destroy_node` is called.
    """
    with interruption() as interrupted:
        try:
            require_ros()
            with ros_context():
                _spin(make_node(), interrupted)
        except PlannerError as error:
            print(f"{name}: {error}", file=sys.stderr)
            return REFUSED
    return 0


def _spin(node: Any, interrupted: threading.Event) -> None:
    from rclpy.executors import SingleThreadedExecutor

    try:
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        # Python handles a signal only between callbacks, so there has to be one now and then.
        steady_timer(node, 0.2, lambda: None)
        gc.freeze()  # or each full collection walks every module, in a pause of some 40 ms
        while not interrupted.is_set():
            executor.spin_once()
    finally:
        node.destroy_node()
