"""Spend a solve's time: many quick trials, then fewer and slower ones, then one long cooling.

Quick trials settle which hotspots each UAV visits. Slow cooling then fits the routes to them.
"""

import numpy as np

from uav_planner.solvers.kernel.search import Search
from uav_planner.solvers.vns.heats import heats_for
from uav_planner.solvers.vns.pace import Pace
from uav_planner.solvers.vns.team import Team

TRIAL_SWEEPS = (24, 192, 1536, 12288)  # that cool a trial, in each stage
FEWEST_TRIALS = 5  # that make a stage worth having
AWAKE = 4  # routes that a trial cools: those shaken, and others at random
LAST_SHARE = 0.5  # of the solve, at most, for the last cooling
LAST_SWEEPS = 100  # for each node, at most
MEETINGS = 8  # times in a stage that every thread takes up the best routes so far
LONGEST_ROUND = 3e6  # work, between reports
SHARED_BELOW = 10_000  # sweeps; with fewer than this in the last cooling, threads share one plan
SHARED_SWEEPS = 20  # between two merges of a shared plan
SHORTEST_ROUND = 6e4  # work; less would not pay for the threads' meeting
LAST_STEPS = 12  # sweeps' worth of time that is kept back to make a plan of the last cooling
GRACE = 0.015  # seconds that this may overrun, since stopping it would lose the whole cooling


def run_stages(team: Team) -> bool:
    """Run every stage once. Return whether there is time to run them all again."""
    pace = Pace(team.stop, team.work, spare=LAST_STEPS * team.size)
    exploring = 1 - min(LAST_SHARE, LAST_SWEEPS * team.size**2 / pace.whole)
    trial = team.size * min(1.0, AWAKE / len(team.problem.trips))
    stages = _trial_lengths(exploring * pace.whole / trial, team.size)
    for number, sweeps in enumerate(stages):
        for meeting in range(1, MEETINGS + 1):
            end = exploring * (number + meeting / MEETINGS) / len(stages)
            _explore(team, pace, sweeps, end)
    if not team.is_done() and pace.progress < 1:
        can_share = team.problem.revisit and min(len(team.searches), len(team.problem.trips)) > 1
        if can_share and (1 - pace.progress) * pace.whole < SHARED_BELOW * team.size:
            _cool_together(team, pace)
        else:
            _cool_apart(team, pace)
        team.report()
    return pace.is_capped and not team.is_done()


def _trial_lengths(sweeps: float, size: int) -> list[int]:
    """Return the sweeps in a trial of each stage, for as many stages as these sweeps can fill."""
    return [
        length
        for stages, length in enumerate(TRIAL_SWEEPS, start=1)
        # A small plan has cooled as far as it will after few sweeps.
        if length * FEWEST_TRIALS * stages < sweeps and (stages == 1 or length < 3 * size)
    ]


def _explore(team: Team, pace: Pace, sweeps: int, end: float) -> None:
    """Have each thread make trials from the best routes so far, until progress reaches `end`."""
    heats = heats_for(team.problem)
    team.follow_leader()

    def explore(_: int, search: Search) -> None:
        search.explore(AWAKE, sweeps, heats.trial_hot, heats.trial_cold, *allowance)

    while not team.is_done() and (left := end - pace.progress) > 0:
        allowance = pace.allowance(min(left, LONGEST_ROUND / pace.whole))
        team.round(explore)
        team.report()


def _cool_apart(team: Team, pace: Pace) -> None:
    """Have each thread cool the best routes in its own way."""
    heats, allowance = heats_for(team.problem), pace.allowance(1 - pace.progress)
    everyone = list(range(len(team.problem.trips)))
    team.follow_leader()
    team.round(lambda _, search: search.cool(everyone, heats.hot, heats.cold, *allowance))
    for search in team.searches:
        search.gather([search] * len(everyone))
    team.round(lambda _, search: search.conclude(), GRACE)


def _cool_together(team: Team, pace: Pace) -> None:
    """Cool one plan, with its routes dealt out to the threads anew in each short round.

    Two threads may take the same cell in a round. The next one mends that.
    """
    heats, begin = heats_for(team.problem), pace.progress
    team.follow_leader()

    def heat(progress: float) -> float:
        return heats.hot * (heats.cold / heats.hot) ** ((progress - begin) / (1 - begin))

    def cool(number: int, search: Search) -> None:
        own = np.flatnonzero(owners == number).tolist()
        search.cool(own, heat(progress), heat(progress + share), *pace.allowance(share))

    while (progress := pace.progress) < 1:
        share = min(max(SHARED_SWEEPS * team.size, SHORTEST_ROUND) / pace.whole, 1 - progress)
        owners = team.random.permutation(len(team.problem.trips)) % len(team.searches)
        team.round(cool)
        sources = [team.searches[owner] for owner in owners]
        for search in team.searches:
            search.gather(sources)
    team.round(lambda _, search: search.conclude(), GRACE)
