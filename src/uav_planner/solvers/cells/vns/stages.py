"""Spend a solve's time: on tours or combing if they suit, on trials, then on a long cooling."""

from uav_planner.solvers.cells.effort import Effort
from uav_planner.solvers.cells.tuning import TUNING
from uav_planner.solvers.cells.vns.combing import blurred_if_combable, comb
from uav_planner.solvers.cells.vns.cooling import conclude, cool
from uav_planner.solvers.cells.vns.team import Team
from uav_planner.solvers.cells.vns.temperatures import temperatures_for, turn_weight
from uav_planner.solvers.cells.vns.touring import tour
from uav_planner.solvers.cells.vns.trials import explore


def run_stages(team: Team) -> bool:
    """Run every stage once. Return whether there is time to run them all again."""
    effort = Effort(team.stop, team.work, spare=TUNING.concluding_sweeps * team.size)
    temperatures = temperatures_for(turn_weight(team.problem.costs))
    if team.is_toured:
        tour(team, effort, temperatures, TUNING.tour_share * team.transit**2)
    elif (smooth := blurred_if_combable(team)) is not None:
        for end in _comb_ends(effort.whole / team.size, team.size):
            if not team.is_done():
                comb(team, effort, smooth, end)
    last = min(
        TUNING.last_share * (1 - effort.progress), TUNING.last_sweeps * team.size**2 / effort.whole
    )
    explore(team, effort, temperatures, 1 - last)
    if not team.is_done() and effort.progress < 1:
        team.follow_leader()
        cool(team, effort, temperatures.hot, temperatures.cold, 1.0)
        conclude(team)
    return effort.is_capped and not team.is_done()


def _comb_ends(sweeps: float, size: int) -> list[float]:
    """Return the progress at which each combing ends, in a solve of this many sweeps.

    A combing has no plan until it ends, so a long one comes after quicker ones.
    """
    share = TUNING.comb_sweeps * size / sweeps
    ends = [share if share < 0.5 else 1.0]  # less than half would be too little for the rest
    while ends[0] / 12 * sweeps > TUNING.quickest_comb:
        ends.insert(0, ends[0] / 12)
    return ends
