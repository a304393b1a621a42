"""A plan as a SearchPlan message."""

import array
import time

import numpy as np
from uav_planner_msgs.msg import SearchPlan, UavPlan

from uav_planner.geometry.grid import Cells, Grid
from uav_planner.mission.replanning.orders import Orders
from uav_planner.ros.messages.convert import (
    DEFAULT_FRAME,
    grid_message,
    header_message,
    path_message,
)

_FIGURES = (
    "objective", "probability", "time_used", "mean_time_to_find", "upper_bound", "solve_time",
)  # fmt: skip


def _indices(cells: Cells, grid: Grid) -> "array.array[int]":
    rows, cols = np.asarray(cells).reshape(-1, 2).T
    from_south = grid.rows - 1 - rows if grid.first_row == "north" else rows
    return array.array("I", (from_south * grid.cols + cols).astype(np.uint32).tobytes())


def plan_message(orders: Orders, frame: str) -> SearchPlan:
    """Return the message for a plan."""
    plan, header = orders.plan, header_message(frame or DEFAULT_FRAME, orders.epoch)
    uavs = [
        UavPlan(
            id=uav.id,
            cells=_indices(uav.cells, plan.grid),
            path=path_message(uav.waypoints, header),
        )
        for uav in plan.uavs
    ]
    return SearchPlan(
        header=header,
        revision=orders.revision,
        reason=orders.reason,
        grid=grid_message(plan.grid),
        uavs=uavs,
        probability_found=float(orders.probability_found),
        solver=plan.solver,
        fallback_reason=plan.fallback_reason,
        optimal=bool(plan.optimal),
        notes=[*(f"Warning: {warning}" for warning in plan.warnings), *plan.notes],
        **{name: float(getattr(plan, name)) for name in _FIGURES},
    )


def summary(message: SearchPlan) -> str:
    """Return a plan in a line."""
    flying = sum(len(uav.path.poses) > 1 for uav in message.uavs)
    fallback = f" ({message.fallback_reason})" if message.fallback_reason else ""
    return (
        f"plan {message.revision} ({message.reason}): {flying} of {len(message.uavs)} UAVs fly, "
        f"with a {message.probability:.1%} chance to find; by {message.solver} "
        f"in {message.solve_time:.2f} s{fallback}"
    )


def seconds_per_waypoint() -> float:
    """Measure what a waypoint costs in a reply, which differs tenfold between ROS releases."""
    waypoints, header = np.arange(800.0).reshape(-1, 4), header_message("map", 0.0)
    path_message(waypoints[:2], header)  # the first of a kind loads its libraries
    began = time.thread_time()
    path_message(waypoints, header)
    # Serialising it takes half as long again, and reading it in a Python client as long.
    return 3 * (time.thread_time() - began) / len(waypoints)
