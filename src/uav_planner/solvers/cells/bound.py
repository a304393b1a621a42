"""An objective that no plan can beat."""

from uav_planner.model.problem import Problem
from uav_planner.solvers.cells.kernel.ground import ground_of
from uav_planner.solvers.cells.timed.search import is_timed
from uav_planner.solvers.cells.timed.table import table_of


def upper_bound(problem: Problem) -> float:
    """Return the worth of the best looks that fit the budgets, as if they all lay side by side.

    A UAV with budget B takes at most (B - 2 d) / straight + 1 looks at a cost of d or more from
    every start and station, and each look takes the time of a straight move at least.
    """
    if is_timed(problem):
        return table_of(problem).bound
    ground = ground_of(problem)
    looks = ground.best_looks - ground.time_price * problem.costs.straight
    return float(looks.sum() * ground.scale)
