"""The fallback on legs: the Dijkstra plan of a grid at the swath's spacing, made to fit."""

from uav_planner.model.leg_problem import LegProblem, Path
from uav_planner.solvers.cells import dijkstra
from uav_planner.solvers.interface import Stop
from uav_planner.solvers.legs.field import field_of
from uav_planner.solvers.legs.fitting import fit
from uav_planner.solvers.legs.starts.grid import on_a_grid
from uav_planner.solvers.legs.tuning import LegTuning


def solve(problem: LegProblem) -> tuple[Path, ...]:
    """Return a good path for each trip in milliseconds, and the same one every time."""
    field = field_of(problem, LegTuning())
    paths = on_a_grid(field, field.bounds.yaw, lambda cells, _: dijkstra.solve(cells, Stop(), 0))
    return fit(problem, paths)
