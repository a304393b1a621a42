"""A long cooling of every route, which fits the routes to their hotspots."""

import numpy as np

from uav_planner.solvers.cells.effort import Effort
from uav_planner.solvers.cells.kernel.search.trials import GridSearch
from uav_planner.solvers.cells.tuning import TUNING
from uav_planner.solvers.cells.vns.team import Team


def cool(team: Team, effort: Effort, hot: float, cold: float, end: float) -> None:
    """Cool each search's current routes between two temperatures, until progress reaches `end`."""
    if not team.searching:
        return
    if (
        _can_share(team)
        and (end - effort.progress) * effort.whole < TUNING.shared_below * team.size
    ):
        _cool_together(team, effort, hot, cold, end)
    else:
        _cool_apart(team, effort, hot, cold, end)


def conclude(team: Team) -> None:
    """Make plans of the routes that have been cooled."""
    team.round(lambda _, search: search.conclude(), TUNING.grace)
    team.report()


def _can_share(team: Team) -> bool:
    return team.problem.revisit and min(len(team.searches), len(team.searching)) > 1


def _cool_apart(team: Team, effort: Effort, hot: float, cold: float, end: float) -> None:
    """Have each thread cool the routes in its own way."""
    if (share := end - effort.progress) > 0:
        allowance = effort.allowance(share)
        team.round(lambda _, search: search.cool(team.searching, hot, cold, *allowance))
        for search in team.searches:
            search.gather([search] * len(team.problem.trips))


def _cool_together(team: Team, effort: Effort, hot: float, cold: float, end: float) -> None:
    """Cool one plan, with its routes dealt out to the threads anew in each short round.

    Two threads may take the same cell in a round. The next one mends that.
    """
    begin, owners = effort.progress, np.zeros(len(team.problem.trips), int)

    def temperature(progress: float) -> float:
        return hot * (cold / hot) ** ((progress - begin) / (end - begin))

    def cool_own(number: int, search: GridSearch) -> None:
        own = [index for index in team.searching if owners[index] == number]
        search.cool(
            own, temperature(progress), temperature(progress + share), *effort.allowance(share)
        )

    while (progress := effort.progress) < end:
        share = min(
            max(TUNING.shared_sweeps * team.size, TUNING.shortest_round) / effort.whole,
            end - progress,
        )
        owners[team.searching] = team.random.permutation(len(team.searching)) % len(team.searches)
        team.round(cool_own)
        sources = [team.searches[owner] for owner in owners]
        for search in team.searches:
            search.gather(sources)
