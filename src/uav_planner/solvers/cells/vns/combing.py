"""Comb a large plan into parallel lanes, where turns cost time.

Left to itself, a cooling grows patches of lanes that run different ways, and the turns where they
meet take very long to undo. So routes are first sketched with cheap turns, which lets them flow
between hotspots, and then cooled with one axis made cheaper than the other, less and less so.
Most of that cooling sees the map blurred, since the end of a lane catches on every rich cell.
"""

from collections.abc import Sequence

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.model.problem import Route, headings
from uav_planner.solvers.cells.kernel.blurring import blurred
from uav_planner.solvers.cells.kernel.ground import ground_of
from uav_planner.solvers.cells.vns.cooling import conclude, cool
from uav_planner.solvers.cells.vns.heats import heats_for, stiffness
from uav_planner.solvers.cells.vns.pace import Pace
from uav_planner.solvers.cells.vns.team import Team
from uav_planner.solvers.cells.vns.trials import explore

SKETCH_SHARE = 0.2  # of the combing
SKETCH_TURN = 0.45  # times the true cost
# What is added at first to a move along the lanes, across them and diagonally, as a share of it.
SURCHARGES = np.array([-0.2, 0.7, 0.65])
STRENGTHS = np.r_[np.linspace(1, 0, 10), 0, 0]  # of the surcharges, in each step of the cooling
BLURRED_STEPS = 10  # the rest see the true map
HOTTER, LESS_COLD = 1.5, 1.25  # than a plain cooling, since lanes take more heat to melt
COMBED_FROM = 1500  # nodes; a smaller plan finds its own lanes
LEAST_KEPT = 0.8  # of what routes find, once the map is blurred


def blurred_if_combable(team: Team) -> Floats | None:
    """Return the blurred rewards that `comb` takes, or None where lanes would not pay.

    Routes that lose much to the blur live on fine detail, such as trails, which lanes would miss.
    """
    problem, ground = team.problem, ground_of(team.problem)
    if not (problem.costs.turn and problem.revisit) or team.size < COMBED_FROM or team.is_done():
        return None
    smooth, flown = blurred(ground), np.unique(ground.indexes(np.concatenate(team.leader.read())))
    return smooth if smooth[flown].sum() >= LEAST_KEPT * ground.reward[flown].sum() else None


def comb(team: Team, pace: Pace, smooth: Floats, end: float) -> None:
    """Make a plan of lanes from the best routes so far, by the time that progress reaches `end`."""
    stiff, begin = stiffness(team.problem.costs), pace.progress
    team.follow_leader()
    _distort(team, 1, 1, 1, SKETCH_TURN)
    explore(team, pace, heats_for(SKETCH_TURN * stiff), begin + SKETCH_SHARE * (end - begin))
    team.follow_leader()

    eastward, plain = _run_east(team.leader.read()), heats_for(stiff)
    heats = np.geomspace(HOTTER * plain.hot, LESS_COLD * plain.cold, len(STRENGTHS) + 1)
    ends = np.linspace(pace.progress, end, len(STRENGTHS) + 1)[1:]
    _set_reward(team, smooth)
    for step, strength in enumerate(STRENGTHS):
        if step == BLURRED_STEPS:
            _set_reward(team, ground_of(team.problem).reward)
        if pace.progress < min(ends[step], 1):
            along, across, diagonal = 1 + stiff * strength * SURCHARGES
            east, north = (along, across) if eastward else (across, along)
            _distort(team, east, north, diagonal, 1)
            cool(team, pace, heats[step], heats[step + 1], ends[step])
    conclude(team)


def _set_reward(team: Team, reward: Floats) -> None:
    team.round(lambda _, search: search.set_reward(reward))


def _distort(team: Team, east: float, north: float, diagonal: float, turn: float) -> None:
    team.round(lambda _, search: search.distort(east, north, diagonal, turn))


def _run_east(routes: Sequence[Route]) -> bool:
    """Whether routes have more moves along the grid's rows than along its columns."""
    axes = np.concatenate([headings(route) for route in routes]) % 4
    return bool((axes == 0).sum() >= (axes == 2).sum())
