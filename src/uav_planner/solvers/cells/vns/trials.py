"""Trials: many quick ones, then fewer and slower. They settle which hotspots each UAV visits."""

from uav_planner.solvers.cells.kernel.search import Search
from uav_planner.solvers.cells.vns.heats import Heats
from uav_planner.solvers.cells.vns.pace import Pace
from uav_planner.solvers.cells.vns.team import Team

TRIAL_SWEEPS = (24, 192, 1536, 12288)  # that cool a trial, in each stage
FEWEST_TRIALS = 5  # that make a stage worth having
AWAKE = 4  # routes that a trial cools: those shaken, and others at random
MEETINGS = 8  # times in a stage that every thread takes up the best routes so far
LONGEST_ROUND = 3e6  # work, between reports


def explore(team: Team, pace: Pace, heats: Heats, end: float) -> None:
    """Make trials until progress reaches `end`, in as many stages as there is time for."""
    begin = pace.progress
    trial = team.size * min(1.0, AWAKE / len(team.problem.trips))
    stages = _trial_lengths((end - begin) * pace.whole / trial, team.size)
    for number, sweeps in enumerate(stages):
        for meeting in range(1, MEETINGS + 1):
            share = (number + meeting / MEETINGS) / len(stages)
            _explore_apart(team, pace, heats, sweeps, begin + share * (end - begin))


def _trial_lengths(sweeps: float, size: int) -> list[int]:
    """Return the sweeps in a trial of each stage, for as many stages as these sweeps can fill."""
    return [
        length
        for stages, length in enumerate(TRIAL_SWEEPS, start=1)
        # A small plan has cooled as far as it will after few sweeps.
        if length * FEWEST_TRIALS * stages < sweeps and (stages == 1 or length < 3 * size)
    ]


def _explore_apart(team: Team, pace: Pace, heats: Heats, sweeps: int, end: float) -> None:
    """Have each thread make trials from the best routes so far, until progress reaches `end`."""
    team.follow_leader()

    def make_trials(_: int, search: Search) -> None:
        search.explore(AWAKE, sweeps, heats.trial_hot, heats.trial_cold, *allowance)

    while not team.is_done() and (left := end - pace.progress) > 0:
        allowance = pace.allowance(min(left, LONGEST_ROUND / pace.whole))
        team.round(make_trials)
        team.report()
