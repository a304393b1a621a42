"""Make any paths flyable: clear of no-fly cells, and within budget."""

from collections.abc import Sequence

from uav_planner.model.leg_problem import LegProblem, Path
from uav_planner.solvers.legs.annealer import Annealer
from uav_planner.solvers.legs.field import field_of
from uav_planner.solvers.legs.tuning import LEG_TUNING


def fit(problem: LegProblem, paths: Sequence[Path]) -> tuple[Path, ...]:
    """Return a path for each trip that keeps as much as it can of the one given.

    The trips' own starts and ends are added. Paths that need no mending come back as they were.
    """
    annealer = Annealer(field_of(problem, LEG_TUNING), 0)
    return annealer.finish(annealer.sketch(paths)).paths
