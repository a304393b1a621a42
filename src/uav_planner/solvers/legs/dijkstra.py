"""The fallback on legs: the Dijkstra plan of a grid at the swath's spacing, made to fit."""

from uav_planner.model.leg_problem import LegProblem, Path
from uav_planner.solvers.legs.field import field_of
from uav_planner.solvers.legs.fitting import fit
from uav_planner.solvers.legs.moving_frame import moving_field, over_the_ground
from uav_planner.solvers.legs.starts.grid import on_a_grid
from uav_planner.solvers.legs.tuning import LEG_TUNING


def solve(problem: LegProblem) -> tuple[Path, ...]:
    """Return a good path for each trip in milliseconds, and the same one every time."""
    field = moving_field(field_of(problem, LEG_TUNING))
    return fit(problem, over_the_ground(field, on_a_grid(field, field.bounds.yaw)))
