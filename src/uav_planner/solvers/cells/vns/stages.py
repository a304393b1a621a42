"""Spend a solve's time: on combing where turns cost, on trials, then on one long cooling."""

from uav_planner.solvers.cells.vns.combing import blurred_if_combable, comb
from uav_planner.solvers.cells.vns.cooling import conclude, cool
from uav_planner.solvers.cells.vns.heats import heats_for, stiffness
from uav_planner.solvers.cells.vns.pace import Pace
from uav_planner.solvers.cells.vns.team import Team
from uav_planner.solvers.cells.vns.trials import explore

COMB_SWEEPS = 5  # for each node, at most
QUICKEST_COMB = 600  # sweeps
LAST_SHARE = 0.5  # of what combing leaves, at most, for the last cooling
LAST_SWEEPS = 100  # for each node, at most
LAST_STEPS = 12  # sweeps' worth of time that is kept back to make a plan of the last cooling


def run_stages(team: Team) -> bool:
    """Run every stage once. Return whether there is time to run them all again."""
    pace = Pace(team.stop, team.work, spare=LAST_STEPS * team.size)
    heats = heats_for(stiffness(team.problem.costs))
    if (smooth := blurred_if_combable(team)) is not None:
        for end in _comb_ends(pace.whole / team.size, team.size):
            if not team.is_done():
                comb(team, pace, smooth, end)
    last = min(LAST_SHARE * (1 - pace.progress), LAST_SWEEPS * team.size**2 / pace.whole)
    explore(team, pace, heats, 1 - last)
    if not team.is_done() and pace.progress < 1:
        team.follow_leader()
        cool(team, pace, heats.hot, heats.cold, 1.0)
        conclude(team)
    return pace.is_capped and not team.is_done()


def _comb_ends(sweeps: float, size: int) -> list[float]:
    """Return the progress at which each combing ends, in a solve of this many sweeps.

    A combing has no plan until it ends, so a long one comes after quicker ones.
    """
    share = COMB_SWEEPS * size / sweeps
    ends = [share if share < 0.5 else 1.0]  # less than half would be too little for the rest
    while ends[0] / 12 * sweeps > QUICKEST_COMB:
        ends.insert(0, ends[0] / 12)
    return ends
