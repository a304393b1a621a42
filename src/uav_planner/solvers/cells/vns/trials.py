"""Trials: many quick ones, then fewer and slower. They settle which hotspots each UAV visits."""

from uav_planner.solvers.cells.effort import Effort
from uav_planner.solvers.cells.kernel.search.trials import GridSearch
from uav_planner.solvers.cells.tuning import TUNING, Temperatures
from uav_planner.solvers.cells.vns.team import Team


def explore(team: Team, effort: Effort, temperatures: Temperatures, end: float) -> None:
    """Make trials until progress reaches `end`, in as many stages as there is time for."""
    begin = effort.progress
    trial = team.size * min(1.0, TUNING.active_routes / len(team.problem.trips))
    stages = _trial_lengths((end - begin) * effort.whole / trial, team.size)
    for number, sweeps in enumerate(stages):
        for meeting in range(1, TUNING.meetings + 1):
            share = (number + meeting / TUNING.meetings) / len(stages)
            _explore_apart(team, effort, temperatures, sweeps, begin + share * (end - begin))


def _trial_lengths(sweeps: float, size: int) -> list[int]:
    """Return the sweeps in a trial of each stage, for as many stages as these sweeps can fill."""
    return [
        length
        for stages, length in enumerate(TUNING.trial_sweeps, start=1)
        # A small plan has cooled as far as it will after few sweeps.
        if length * TUNING.fewest_trials * stages < sweeps and (stages == 1 or length < 3 * size)
    ]


def _explore_apart(
    team: Team, effort: Effort, temperatures: Temperatures, sweeps: int, end: float
) -> None:
    """Have each thread make trials from the best routes so far, until progress reaches `end`."""
    team.follow_leader()

    def make_trials(_: int, search: GridSearch) -> None:
        search.explore(
            TUNING.active_routes,
            sweeps,
            temperatures.trial_hot,
            temperatures.trial_cold,
            *allowance,
        )

    while not team.is_done() and (left := end - effort.progress) > 0:
        allowance = effort.allowance(min(left, TUNING.longest_round / effort.whole))
        team.round(make_trials)
        team.report()
