"""The default solver on legs: an anytime neighbourhood search over free waypoints.

It builds starts of several shapes, and runs trials: each shakes a start, or the best plan so far,
at one of several temperatures and cools it. The winner is polished on finer people, made to keep
its budgets, and moved up the exact gradient of what it finds.
"""

import functools
import math
import time
from collections.abc import Callable, Sequence
from concurrent import futures

import numpy as np

from uav_planner.model.leg_problem import LegProblem, Path
from uav_planner.solvers.interface import Stop
from uav_planner.solvers.legs import dijkstra
from uav_planner.solvers.legs.annealer import Annealer, Sketch
from uav_planner.solvers.legs.field import Field, field_of
from uav_planner.solvers.legs.moving_frame import in_the_flow, moving_field, over_the_ground
from uav_planner.solvers.legs.people import people_of
from uav_planner.solvers.legs.polishing import polish
from uav_planner.solvers.legs.slots import GUESSED_RATE, Slot
from uav_planner.solvers.legs.team import LegTeam
from uav_planner.solvers.legs.trials import best_of, explore
from uav_planner.solvers.legs.tuning import LEG_TUNING, LegTuning

Paths = tuple[Path, ...]

_REPORT_GAP = 0.25  # seconds


def solve(
    problem: LegProblem,
    stop: Stop,
    seed: int,
    start_from: Sequence[Path] | None = None,
    *,
    threads: int = 1,
    report: Callable[[Paths], None] | None = None,
    tuning: LegTuning = LEG_TUNING,
) -> Paths:
    """Improve valid paths, or Dijkstra's, until the stop.

    The search's own score is close to the model's but not the same, so compare the result with the
    start. With `stop.iterations`, the same seed and threads give the same paths.
    """
    start = dijkstra.solve(problem) if start_from is None else tuple(start_from)
    ground = field_of(problem, tuning)
    solve_wide = functools.partial(solve, tuning=tuning.for_formations())
    if stop.iterations == 0 or not stop.remaining() or not (ground.total and ground.free.any()):
        return start
    spare = _seconds_to_finish(ground) + tuning.spare_share * stop.remaining()
    whole = Slot.until(stop, spare)
    ground = ground.for_work(whole.size)
    seeds = np.random.default_rng(seed).integers(2**63, size=max(threads, 1)).tolist()
    finisher = Annealer(ground, seeds[0])
    first, tuning = finisher.sketch(start), ground.tuning
    if _is_hurried(ground, whole):
        finisher.allow(stop.remaining())
        return finisher.finish(finisher.anneal(first, tuning.hurried, whole)).paths
    moving = moving_field(ground)
    people_of(ground, fine=True)  # now, while there is time to make up for it

    def landed(sketch: Sketch) -> Sketch:
        paths = over_the_ground(moving, sketch.paths)
        return sketch if moving is ground else finisher.sketch(paths, sketch.prices)

    told = -math.inf

    def tell(sketch: Sketch) -> None:
        nonlocal told
        if report and time.monotonic() > told + _REPORT_GAP and stop.remaining() > 4 * spare:
            report(finisher.finish(landed(sketch)).paths)
            told = time.monotonic()

    with futures.ThreadPoolExecutor(len(seeds), "vns") as pool:
        team = LegTeam(pool, moving, stop, seeds, finisher)
        if moving is not ground:
            first = team.annealers[0].sketch(in_the_flow(moving, start))
        exploring, refining, polishing = whole.split(*tuning.stages)
        best = explore(team, first, exploring, solve_wide, tell)
        refined = team.cool(best, tuning.refining, refining)
        best = best_of([best, team.annealers[0].judged(refined)])
        if moving is not ground:
            team = LegTeam(pool, ground, stop, seeds, finisher)
        return polish(team, landed(best), polishing).paths


def _seconds_to_finish(field: Field) -> float:
    """Return about how long it takes to make a sketch keep its budgets."""
    tuning, hilly = field.tuning, sum(bool(craft.trip.true_seconds) for craft in field.crafts)
    trimming = (
        tuning.finishing_effort * field.size * (1 if field.is_sure and not field.drift else 2)
    )
    return trimming / GUESSED_RATE + tuning.timing_seconds * hilly


def _is_hurried(field: Field, slot: Slot) -> bool:
    """Whether building starts and fine people would leave too little for the search."""
    tuning, overhead = field.tuning, people_of(field, fine=False).cost
    needed = max(tuning.least_effort * field.size, overhead / tuning.most_overhead)
    return slot.size < needed or slot.seconds < tuning.least_seconds
