"""Spend a solve's time: many quick trials, then fewer and slower ones, then one long cooling.

Quick trials settle which hotspots each UAV visits. Slow cooling then fits the routes to them.
"""

import numpy as np

from uav_planner.solvers.kernel.search import Search
from uav_planner.solvers.vns.pace import Pace
from uav_planner.solvers.vns.recipe import Recipe, recipe_for
from uav_planner.solvers.vns.team import Team

MEETINGS = 3  # times in a stage that every thread takes up the best routes so far
LONGEST_ROUND = 3e6  # work, between reports
SHARED_BELOW = 10_000  # sweeps; with fewer than this in the last cooling, threads share one plan
SHARED_SWEEPS = 10  # between two merges of a shared plan
SHORTEST_ROUND = 3e4  # work; less would not pay for the threads' meeting


def run_stages(team: Team) -> bool:
    """Run every stage once. Return whether there is time to run them all again."""
    recipe, pace = recipe_for(team.problem), Pace(team.stop, team.work, spare=6 * team.size)
    exploring = 1 - min(recipe.final_share, recipe.most_final_sweeps * team.size**2 / pace.whole)
    trial = team.size * min(1.0, recipe.awake / len(team.problem.trips))
    stages = _trial_lengths(recipe, exploring * pace.whole / trial, team.size)
    for number, sweeps in enumerate(stages):
        for meeting in range(1, MEETINGS + 1):
            end = exploring * (number + meeting / MEETINGS) / len(stages)
            _explore(team, pace, recipe, sweeps, end)
    if not team.is_done() and pace.progress < 1:
        can_share = team.problem.revisit and min(len(team.searches), len(team.problem.trips)) > 1
        if can_share and (1 - pace.progress) * pace.whole < SHARED_BELOW * team.size:
            _cool_together(team, pace, recipe)
        else:
            _cool_apart(team, pace, recipe)
        team.report()
    return pace.is_capped and not team.is_done()


def _trial_lengths(recipe: Recipe, sweeps: float, size: int) -> list[int]:
    """Return the sweeps in a trial of each stage, for as many stages as these sweeps can fill."""
    lengths = [recipe.first_sweeps * recipe.growth**stage for stage in range(recipe.most_stages)]
    return [
        length
        for stages, length in enumerate(lengths, start=1)
        # A small plan has cooled as far as it will after few sweeps.
        if length * recipe.fewest_trials * stages < sweeps and (stages == 1 or length < 3 * size)
    ]


def _explore(team: Team, pace: Pace, recipe: Recipe, sweeps: int, end: float) -> None:
    """Have each thread make trials from the best routes so far, until progress reaches `end`."""
    leader = team.leader()
    for search in team.searches:
        search.adopt(leader)

    def explore(_: int, search: Search) -> None:
        search.explore(recipe.awake, sweeps, *recipe.trial_heats, *allowance)

    while not team.is_done() and (left := end - pace.progress) > 0:
        allowance = pace.allowance(min(left, LONGEST_ROUND / pace.whole))
        team.round(explore)
        team.report()


def _cool_apart(team: Team, pace: Pace, recipe: Recipe) -> None:
    """Have each thread cool the best routes in its own way."""
    leader, allowance = team.leader(), pace.allowance(1 - pace.progress)
    everyone = list(range(len(team.problem.trips)))
    for search in team.searches:
        search.adopt(leader)
    team.round(lambda _, search: search.cool(everyone, *recipe.final_heats, *allowance))
    for search in team.searches:
        search.gather([search] * len(everyone))
    team.round(lambda _, search: search.conclude())


def _cool_together(team: Team, pace: Pace, recipe: Recipe) -> None:
    """Cool one plan, with its routes dealt out to the threads anew in each short round.

    Two threads may take the same cell in a round. The next one mends that.
    """
    (hot, cold), begin, leader = recipe.final_heats, pace.progress, team.leader()
    for search in team.searches:
        search.adopt(leader)

    def heat(progress: float) -> float:
        return hot * (cold / hot) ** ((progress - begin) / (1 - begin))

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
    team.round(lambda _, search: search.conclude())
