"""The default solver on legs."""

import math
from collections.abc import Callable, Sequence

from uav_planner.model.leg_problem import LegProblem, Path
from uav_planner.solvers.interface import Stop
from uav_planner.solvers.legs import dijkstra
from uav_planner.solvers.legs.annealer import Annealer
from uav_planner.solvers.legs.field import field_of
from uav_planner.solvers.legs.people import people_of
from uav_planner.solvers.legs.tuning import LegTuning


def solve(
    problem: LegProblem,
    stop: Stop,
    seed: int,
    start_from: Sequence[Path] | None = None,
    *,
    threads: int = 1,
    report: Callable[[tuple[Path, ...]], None] | None = None,
) -> tuple[Path, ...]:
    """Improve valid paths, or Dijkstra's, until the stop."""
    tuning = LegTuning()
    field = field_of(problem, tuning)
    annealer = Annealer(field, people_of(field, tuning.coarse), seed)
    draft = annealer.draft(dijkstra.solve(problem) if start_from is None else start_from)
    annealer.units = annealer.units_from(draft)
    work = math.inf if stop.iterations is None else 1e4 * stop.iterations + 1
    seconds = stop.remaining() * 0.95
    return annealer.finish(
        annealer.anneal(draft, tuning.hot, tuning.cold, tuning.give, work, seconds)
    ).paths
