from typing import NamedTuple

import numpy as np
import pytest

from uav_planner.studies.front.geometry import alpha_ranges, knee, shortest_alpha, undominated


class Outcome(NamedTuple):
    time_used: float
    probability: float


def outcomes(*pairs):
    return [Outcome(*pair) for pair in pairs]


def test_front_drops_what_is_slower_and_no_likelier():
    found = outcomes((0.5, 0.3), (0, 0), (0.5, 0.4), (0.7, 0.4), (0.9, 0.2), (1, 0.6), (0.1, 0))
    assert undominated(found) == [(0, 0), (0.5, 0.4), (1, 0.6)]


def test_point_under_the_line_between_two_others_has_no_alpha():
    front = outcomes((0, 0), (0.25, 0.1), (0.5, 0.5), (1, 0.625))
    assert alpha_ranges(front) == [(0, 0.5), None, (0.5, 0.8), (0.8, 1)]
    assert knee(front) == 2


def test_each_alpha_selects_the_point_whose_range_holds_it():
    rng = np.random.default_rng(0)
    front = outcomes((0, 0), *np.sort(rng.random((30, 2)), axis=0) ** (1, 0.5))
    ranges = alpha_ranges(front)
    for alpha in [*rng.random(200), *(shortest_alpha(*each) for each in ranges if each)]:
        low, high = ranges[np.argmax(np.array(front) @ (alpha - 1, alpha))]
        assert low <= alpha <= high


@pytest.mark.parametrize(
    "front", [[(0, 0)], [(0, 0), (0.5, 0.1), (1, 0.9)], [(0, 0), (0.5, 0.2), (1, 0.4)]]
)
def test_knee_is_the_last_point_where_stopping_early_does_not_pay(front):
    assert knee(outcomes(*front)) == len(front) - 1


@pytest.mark.parametrize(("low", "high", "alpha"), [(0.5, 0.6, 0.55), (0.981, 0.9995, 0.99)])
def test_suggested_alpha_is_short_and_clear_of_the_ties(low, high, alpha):
    assert shortest_alpha(low, high) == alpha
