"""A long cooling of every route, which fits the routes to their hotspots."""

import numpy as np

from uav_planner.solvers.cells.kernel.search import Search
from uav_planner.solvers.cells.vns.pace import Pace
from uav_planner.solvers.cells.vns.team import Team

SHARED_BELOW = 10_000  # sweeps; with fewer than this in a cooling, threads share one plan
SHARED_SWEEPS = 10  # between two merges of a shared plan
SHORTEST_ROUND = 6e4  # work; less would not pay for the threads' meeting
GRACE = 0.015  # seconds that `conclude` may overrun, since stopping it would lose the cooling


def cool(team: Team, pace: Pace, hot: float, cold: float, end: float) -> None:
    """Cool each search's current routes from one heat to another, until progress reaches `end`."""
    if not team.searching:
        return
    if _can_share(team) and (end - pace.progress) * pace.whole < SHARED_BELOW * team.size:
        _cool_together(team, pace, hot, cold, end)
    else:
        _cool_apart(team, pace, hot, cold, end)


def conclude(team: Team) -> None:
    """Make plans of the routes that have been cooled."""
    team.round(lambda _, search: search.conclude(), GRACE)
    team.report()


def _can_share(team: Team) -> bool:
    return team.problem.revisit and min(len(team.searches), len(team.searching)) > 1


def _cool_apart(team: Team, pace: Pace, hot: float, cold: float, end: float) -> None:
    """Have each thread cool the routes in its own way."""
    if (share := end - pace.progress) > 0:
        allowance = pace.allowance(share)
        team.round(lambda _, search: search.cool(team.searching, hot, cold, *allowance))
        for search in team.searches:
            search.gather([search] * len(team.problem.trips))


def _cool_together(team: Team, pace: Pace, hot: float, cold: float, end: float) -> None:
    """Cool one plan, with its routes dealt out to the threads anew in each short round.

    Two threads may take the same cell in a round. The next one mends that.
    """
    begin, owners = pace.progress, np.zeros(len(team.problem.trips), int)

    def heat(progress: float) -> float:
        return hot * (cold / hot) ** ((progress - begin) / (end - begin))

    def cool_own(number: int, search: Search) -> None:
        own = [index for index in team.searching if owners[index] == number]
        search.cool(own, heat(progress), heat(progress + share), *pace.allowance(share))

    while (progress := pace.progress) < end:
        share = min(max(SHARED_SWEEPS * team.size, SHORTEST_ROUND) / pace.whole, end - progress)
        owners[team.searching] = team.random.permutation(len(team.searching)) % len(team.searches)
        team.round(cool_own)
        sources = [team.searches[owner] for owner in owners]
        for search in team.searches:
            search.gather(sources)
