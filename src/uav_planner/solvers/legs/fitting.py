"""Make any paths flyable: clear of no-fly cells, and within budget."""

import dataclasses
from collections.abc import Sequence

from uav_planner.model.leg_problem import LegProblem, Path
from uav_planner.solvers.legs.annealer import Annealer
from uav_planner.solvers.legs.field import Field, field_of
from uav_planner.solvers.legs.tuning import LEG_TUNING


def fit(problem: LegProblem, paths: Sequence[Path]) -> tuple[Path, ...]:
    """Return a path for each trip that keeps as much as it can of the one given.

    The trips' own starts and ends are added. Paths that need no mending come back as they were.
    """
    field = field_of(problem, LEG_TUNING)
    if problem.drift:  # a still picture is enough to tell which legs to cut, and far quicker
        still = dataclasses.replace(problem, map=field.picture, drift=None)
        field = Field(still, LEG_TUNING, bounds=field.bounds)
    annealer = Annealer(field, 0)
    return annealer.finish(annealer.sketch(paths)).paths
