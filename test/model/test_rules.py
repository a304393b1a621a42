"""The validity check and the score, against figures worked out by hand."""

import math

import numpy as np
import pytest

from drawing import SECONDS, drawn
from uav_planner.errors import InvalidPlan
from uav_planner.model.checks import check_routes
from uav_planner.scoring.score import Score, finds_on_cells, score

FIELD = "S 10 20\n30 # .\n. . ."


def routes(*walks):
    return [np.array([[int(row), int(col)] for row, col in walk.split()]) for walk in walks]


@pytest.mark.parametrize(
    ("walks", "rule"),
    [
        (["01 00", "00"], "must start in cell"),
        (["00 02 01 00", "00"], "jumps over a cell at step 1"),
        (["00 01 01 00", "00"], "hovers at step 2"),
        (["00 11 00", "00"], "enters a no-fly cell"),
        (["00 01 10 00", "00"], "clips a no-fly cell at step 2"),
        (["00 01 02 03 02 01 00", "00"], "leaves the map"),
        (["00 00 00 00 00 01 02 01 00", "00"], "spends 8 of a budget of 6"),
        (["00 01 00", "00 01 00"], r"two UAVs are in cell \[0, 1\] at step 1"),
        (["00"], "1 routes for 2 UAVs"),
    ],
)
def test_broken_rule_is_named(walks, rule):
    with pytest.raises(InvalidPlan, match=rule):
        check_routes(drawn(FIELD, horizon=7, uavs=2), routes(*walks))


def test_cell_may_be_shared_at_different_steps_unless_revisit_is_off():
    plan = routes("00 01 00", "00 00 01 00")
    check_routes(drawn(FIELD, horizon=7, uavs=2), plan)
    with pytest.raises(InvalidPlan, match="entered twice"):
        check_routes(drawn(FIELD, horizon=7, uavs=2, revisit=False), plan)


def test_turns_and_diagonals_cost_what_they_should():
    # East, south, north-west: turns of 90° and 135°.
    assert SECONDS.of(routes("00 01 11 00")[0]) == pytest.approx(2 + math.sqrt(2) + 5 * 0.3)


def test_objective_weighs_repeated_looks_against_steps_away():
    problem = drawn(FIELD, horizon=10, detection=0.5, alpha=0.8)
    found = score(problem, routes("00 01 02 01 00"))
    assert found.probability == pytest.approx(0.1 * 0.75 + 0.2 * 0.5)
    assert found.time_used == pytest.approx(0.3)
    assert found.objective == pytest.approx(0.8 * 0.175 - 0.2 * 0.3)


def test_less_time_breaks_a_tie_but_not_the_faintest_find():
    assert Score(0.5, 0.5, 0.1).beats(Score(0.5, 0.5, 0.2))
    assert Score(1e-20, 1e-20, 0.9).beats(Score(0.0, 0.0, 0.0))


def test_earliest_look_by_any_uav_gets_the_find():
    plan = routes("00 01 02 01 00", "00 01 00")
    times = [np.array([0.0, 5, 8, 9, 10]), np.array([0.0, 2, 4])]
    expected = (0.1 * 2 + 0.2 * 8) / 0.3
    finds = finds_on_cells(drawn(FIELD, budget=9, uavs=2), plan, times)
    assert finds.mean_time == pytest.approx(expected)
