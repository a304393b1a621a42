"""The default solver on legs: an anytime neighbourhood search over free waypoints.

It builds starts of several shapes, and runs trials: each shakes a start, or the best plan so far,
at one of several temperatures and cools it. The winner is polished on finer people, and then made
to keep its budgets.
"""

import math
import time
from collections.abc import Callable, Sequence
from concurrent import futures

import numpy as np

from uav_planner.model.leg_problem import LegProblem, Path
from uav_planner.solvers.interface import Stop
from uav_planner.solvers.legs import dijkstra
from uav_planner.solvers.legs.annealer import Annealer, Sketch
from uav_planner.solvers.legs.field import field_of
from uav_planner.solvers.legs.moving_frame import in_the_flow, moving_field, over_the_ground
from uav_planner.solvers.legs.slots import Slot
from uav_planner.solvers.legs.starts.choice import build_starts
from uav_planner.solvers.legs.team import LegTeam
from uav_planner.solvers.legs.tuning import LEG_TUNING, Cooling, LegTuning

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
    if stop.iterations == 0 or not stop.remaining() or not ground.total:
        return start
    seeds = np.random.default_rng(seed).integers(2**63, size=max(threads, 1)).tolist()
    finisher = Annealer(ground, seeds[0])
    if not finisher.free.any():
        return start
    began = time.monotonic()
    first = finisher.sketch(start)
    spare = tuning.finishing * (time.monotonic() - began) + tuning.spare_share * stop.remaining()
    whole = Slot.until(stop, spare)
    moving = moving_field(ground)

    def landed(sketch: Sketch) -> Sketch:
        paths = over_the_ground(moving, sketch.paths)
        return sketch if moving is ground else finisher.sketch(paths, sketch.prices)

    told = time.monotonic()

    def tell(sketch: Sketch) -> None:
        nonlocal told
        if report and time.monotonic() > told + _REPORT_GAP and stop.remaining() > 4 * spare:
            report(finisher.finish(landed(sketch)).paths)
            told = time.monotonic()

    with futures.ThreadPoolExecutor(len(seeds), "vns") as pool:
        team = LegTeam(pool, moving, stop, seeds, finisher.units)
        if moving is not ground:
            first = team.annealers[0].sketch(in_the_flow(moving, start))
        exploring, refining, polishing = whole.split(*tuning.stages)
        best = _explore(team, first, exploring, tell)
        refined = team.cool(best, tuning.refining, refining)
        best = max(map(team.annealers[0].judged, (best, refined)), key=_value)
        if moving is not ground:
            team = LegTeam(pool, ground, stop, seeds, finisher.units)
        return _polish(team, landed(best), polishing).paths


def _explore(team: LegTeam, first: Sketch, slot: Slot, tell: Callable[[Sketch], None]) -> Sketch:
    """Return the best of the starts and of the trials."""
    tuning, threads = team.field.tuning, len(team.annealers)
    effort = slot.size / team.field.size
    if effort < tuning.least_effort:
        return first
    rounds = int(np.clip(round(math.sqrt(effort / tuning.trial_effort)), 1, tuning.most_rounds))
    early = min(tuning.most_start_effort / tuning.start_share / effort, 1.0)
    shares = [early * tuning.start_share, early * tuning.quench_share]
    building, quenching, *trying = slot.split(*shares, *[(1 - sum(shares)) / rounds] * rounds)
    starts = sorted([first, *build_starts(team, building)], key=_value, reverse=True)
    quench = tuning.quench
    quenched = team.round(
        lambda own, one: one.judged(one.anneal(starts[own % len(starts)], quench, quenching))
    )
    best = max([team.annealers[0].judged(starts[0]), *quenched], key=_value)
    for number, own_slot in enumerate(trying):
        if not team.stop.remaining():
            break
        tell(best)
        sources = [*quenched, *starts[threads:]] if number < (rounds + 1) // 2 else [best]
        best = max([best, *_trials(team, sources, number, own_slot)], key=_value)
    return best


def _trials(team: LegTeam, sources: list[Sketch], number: int, slot: Slot) -> list[Sketch]:
    """Have each thread shake a sketch and cool it, at the temperature whose turn it is."""
    tuning, threads = team.field.tuning, len(team.annealers)
    hot, cold = slot.split(1 - tuning.quench_in_a_trial, tuning.quench_in_a_trial)
    quench = tuning.quench

    def trial(own: int, annealer: Annealer) -> Sketch:
        turn = number * threads + own
        shake = tuning.shakes[(turn + number) % len(tuning.shakes)]
        cooling = Cooling(shake, quench.hot, tuning.give)
        sketch = annealer.anneal(sources[turn % len(sources)], cooling, hot)
        return annealer.judged(annealer.anneal(sketch, quench, cold))

    return team.round(trial)


def _polish(team: LegTeam, sketch: Sketch, slot: Slot) -> Sketch:
    """Cool to the end on fine people: with budgets as prices, and then as walls."""
    tuning, finisher = team.field.tuning, team.annealers[0]
    priced, walled = slot.split(1 - tuning.wall_share, tuning.wall_share)
    sketch = team.cool(finisher.calibrate(sketch), tuning.polishing, priced)
    sketch = finisher.finish(finisher.calibrate(sketch))
    return finisher.finish(team.cool(sketch, tuning.walled, walled))


def _value(sketch: Sketch) -> float:
    return sketch.value
