"""Comb a large plan into parallel lanes, where turns cost time.

Left to itself, a cooling grows patches of lanes that run different ways, and the turns where they
meet take very long to undo. So routes are first sketched with cheap turns, which lets them move
between hotspots, and then cooled with one axis made cheaper than the other, less and less so.
Most of that cooling sees the map blurred, or each rich cell would pin the end of a lane.
"""

from collections.abc import Sequence

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.model.problem import Route, headings
from uav_planner.solvers.cells.effort import Effort
from uav_planner.solvers.cells.kernel.blurring import blurred
from uav_planner.solvers.cells.kernel.ground import ground_of
from uav_planner.solvers.cells.tuning import TUNING
from uav_planner.solvers.cells.vns.cooling import conclude, cool
from uav_planner.solvers.cells.vns.team import Team
from uav_planner.solvers.cells.vns.temperatures import temperatures_for, turn_weight
from uav_planner.solvers.cells.vns.trials import explore


def blurred_if_combable(team: Team) -> Floats | None:
    """Return the blurred rewards that `comb` takes, or None where lanes would not pay.

    Routes that lose much to the blur depend on fine detail, such as trails, which lanes would miss.
    """
    problem, ground = team.problem, ground_of(team.problem)
    if (
        not (problem.costs.turn and problem.revisit)
        or team.size < TUNING.combed_from
        or team.is_done()
    ):
        return None
    smooth, flown = blurred(ground), np.unique(ground.indexes(np.concatenate(team.leader.read())))
    return (
        smooth
        if smooth[flown].sum() >= TUNING.least_kept_blurred * ground.reward[flown].sum()
        else None
    )


def comb(team: Team, effort: Effort, smooth: Floats, end: float) -> None:
    """Make a plan of lanes from the best routes so far, by the time that progress reaches `end`."""
    weight, begin = turn_weight(team.problem.costs), effort.progress
    team.follow_leader()
    _distort(team, 1, 1, 1, TUNING.sketch_turn)
    explore(
        team,
        effort,
        temperatures_for(TUNING.sketch_turn * weight),
        begin + TUNING.sketch_share * (end - begin),
    )
    team.follow_leader()

    eastward, plain = _run_east(team.leader.read()), temperatures_for(weight)
    strengths = np.r_[np.linspace(1, 0, TUNING.blurred_steps), np.zeros(TUNING.sharp_steps)]
    temperatures = np.geomspace(
        TUNING.comb_hot * plain.hot, TUNING.comb_cold * plain.cold, len(strengths) + 1
    )
    ends = np.linspace(effort.progress, end, len(strengths) + 1)[1:]
    _set_reward(team, smooth)
    for step, strength in enumerate(strengths):
        if step == TUNING.blurred_steps:
            _set_reward(team, ground_of(team.problem).reward)
        if effort.progress < min(ends[step], 1):
            along, across, diagonal = 1 + weight * strength * np.array(TUNING.lane_surcharges)
            east, north = (along, across) if eastward else (across, along)
            _distort(team, east, north, diagonal, 1)
            cool(team, effort, temperatures[step], temperatures[step + 1], ends[step])
    conclude(team)


def _set_reward(team: Team, reward: Floats) -> None:
    team.round(lambda _, search: search.set_reward(reward))


def _distort(team: Team, east: float, north: float, diagonal: float, turn: float) -> None:
    team.round(lambda _, search: search.distort(east, north, diagonal, turn))


def _run_east(routes: Sequence[Route]) -> bool:
    """Whether routes have more moves along the grid's rows than along its columns."""
    axes = np.concatenate([headings(route) for route in routes]) % 4
    return bool((axes == 0).sum() >= (axes == 2).sum())
