"""Make any paths flyable: clear of no-fly cells, and within budget."""

from collections.abc import Sequence

from uav_planner.model.leg_problem import LegProblem, Path
from uav_planner.solvers.legs.annealer import Annealer
from uav_planner.solvers.legs.field import field_of
from uav_planner.solvers.legs.people import people_of
from uav_planner.solvers.legs.tuning import LegTuning


def fit(problem: LegProblem, paths: Sequence[Path]) -> tuple[Path, ...]:
    """Return a path for each trip that keeps as much as it can of the one given.

    The trips' own starts and ends are added. Paths that need no mending come back as they were.
    """
    field = field_of(problem, LegTuning())
    annealer = Annealer(field, people_of(field, field.tuning.coarse), 0)
    draft = annealer.draft(paths)
    annealer.units = annealer.units_from(draft)
    return annealer.finish(draft).paths
