"""The programme against brute force. GLPK runs in this process here, which is quicker."""

import dataclasses
import itertools
import math

import pytest

from drawing import (
    brute_force,
    drawn,
    every_plan,
    every_route,
    random_problem,
    random_timed_problem,
)
from uav_planner.errors import NoPlan
from uav_planner.model.checks import check_routes
from uav_planner.model.problem import Costs
from uav_planner.scoring.score import score
from uav_planner.solvers.exact.library import GlpkSearch
from uav_planner.solvers.exact.network import build_network
from uav_planner.solvers.exact.programme import build_programme


def optimum(problem, folder, **limits):
    """Return GLPK's routes and its bound, from no start."""
    network = dataclasses.replace(build_network(problem), **limits)
    if not len(network.arcs):
        return network.routes([]), 0.0
    search = GlpkSearch(build_programme(network), to_beat=-2.0)
    search.relax(60)
    finding = search.branch(60, folder)
    assert finding.proved
    return network.routes(finding.values[: len(network.arcs)]), finding.bound


def tiny_problems(draw):
    """Yield random horizon problems that have a plan, and few enough plans to list."""
    for seed in itertools.count():
        problem = draw(seed, side=4, most_uavs=3, most_moves=5, flying=0.3)
        if problem.costs == Costs() and problem.reward.any():
            routes = (itertools.islice(every_route(problem, trip), 400) for trip in problem.trips)
            plans = math.prod(len(list(own)) for own in routes)
            if 3 < plans < 400 and (best := brute_force(problem)) is not None:
                yield problem, best


@pytest.mark.parametrize("draw", [random_problem, random_timed_problem])
def test_optimum_is_that_of_brute_force_with_the_rules_mixed(tmp_path, draw):
    for problem, best in itertools.islice(tiny_problems(draw), 50):
        routes, bound = optimum(problem, tmp_path)
        check_routes(problem, routes)
        assert score(problem, routes).objective == pytest.approx(best, abs=1e-9)
        assert bound == pytest.approx(best, abs=1e-6)


def test_cap_on_steps_away_counts_a_flying_uav_s_first_cell(tmp_path):
    problem = drawn("S 1 2\n3 F 9", horizon=5)
    scores = [score(problem, routes) for routes in every_plan(problem)]
    best = max(each.probability for each in scores if each.time_used <= 3 / 10)
    routes, _ = optimum(problem, tmp_path, most_away=3)
    assert score(problem, routes).probability == pytest.approx(best)


def test_cell_steps_that_cannot_be_reached_have_no_variable():
    near = build_network(drawn("S 1 1", horizon=5))
    far = build_network(drawn("S" + " 1" * 40, horizon=5))
    # Out, on or back, back or out again, and home.
    assert near.arcs.tolist() == far.arcs.tolist()
    assert len(far.arcs) == 1 + 2 + 2 + 1


def test_uav_that_cannot_get_home_is_named():
    with pytest.raises(NoPlan, match="uav1 cannot get home"):
        build_network(drawn("S . . . F", horizon=3))
