"""Find the sketch that is worth polishing: build starts, and shake and cool the best of them."""

import math
from collections.abc import Callable, Iterable

from uav_planner.solvers.legs.annealer import Annealer, Sketch
from uav_planner.solvers.legs.slots import Slot
from uav_planner.solvers.legs.starts.choice import LegSolver, build_starts
from uav_planner.solvers.legs.starts.formations import formations_of
from uav_planner.solvers.legs.team import LegTeam
from uav_planner.solvers.legs.tuning import Cooling


def best_of(sketches: Iterable[Sketch]) -> Sketch:
    """Return the first of the most valuable."""
    return max(sketches, key=lambda sketch: sketch.value)


def explore(
    team: LegTeam, first: Sketch, slot: Slot, solve_wide: LegSolver, tell: Callable[[Sketch], None]
) -> Sketch:
    """Return the best of the starts and the trials, as judged on the fine people.

    The earlier trials each shake a start, and the later ones the best sketch so far.
    """
    tuning, threads = team.field.tuning, len(team.annealers)
    building, quenching, *trying = _slots(team, slot)
    starts = sorted(
        [first, *build_starts(team, building, solve_wide)], key=lambda sketch: -sketch.value
    )

    def quench(own: int, annealer: Annealer) -> Sketch:
        return annealer.judged(annealer.anneal(starts[own % len(starts)], tuning.quench, quenching))

    quenched = team.round(quench)
    best = best_of([team.annealers[0].judged(starts[0]), *quenched])
    for number, own_slot in enumerate(trying):
        if not team.stop.remaining():
            break
        tell(best)
        if team.shares_routes:
            shake = tuning.shared_shakes[number % len(tuning.shared_shakes)]
            cooled = team.cool(best, Cooling(shake, tuning.quench.cold, tuning.give), own_slot)
            found = [team.annealers[0].judged(cooled)]
        else:
            early = number < (len(trying) + 1) // 2
            sources = [*quenched, *starts[threads:]] if early else [best]
            found = _trials(team, sources, number, own_slot)
        best = best_of([best, *found])
    return best


def _slots(team: LegTeam, slot: Slot) -> list[Slot]:
    """Return the slots for building starts, for quenching them, and for each round of trials."""
    tuning, effort = team.field.tuning, max(slot.size / team.field.size, 1.0)
    rounds = max(round(math.sqrt(effort / tuning.trial_effort)), 1)
    share = tuning.start_share_when_shared if team.shares_routes else tuning.start_share
    if formations_of(team.field):
        share = max(share, tuning.start_share_in_formation)
    cap = min(tuning.most_start_effort / share / effort, 1.0)
    shares = [cap * share, cap * tuning.quench_share]
    return slot.split(*shares, *[(1 - sum(shares)) / rounds] * rounds)


def _trials(team: LegTeam, sources: list[Sketch], number: int, slot: Slot) -> list[Sketch]:
    """Have each thread shake a sketch and cool it, at the temperature whose turn it is."""
    tuning, threads = team.field.tuning, len(team.annealers)
    hot, cold = slot.split(1 - tuning.quench_in_a_trial, tuning.quench_in_a_trial)

    def trial(own: int, annealer: Annealer) -> Sketch:
        turn = number * threads + own
        shake = tuning.shakes[(turn + number) % len(tuning.shakes)]
        cooling = Cooling(shake, tuning.quench.hot, tuning.give)
        sketch = annealer.anneal(sources[turn % len(sources)], cooling, hot)
        return annealer.judged(annealer.anneal(sketch, tuning.quench, cold))

    return team.round(trial)
