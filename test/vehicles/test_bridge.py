import math

import numpy as np
import pytest

from uav_planner.errors import InputError
from uav_planner.vehicles.bridge import Bridge
from vehicles.routes import PADS, fleet_of, out_and_back, run, timed


def bridged(*faults, idle=0.1):
    fleet = fleet_of(*faults, uavs="ab")
    bridge = Bridge(fleet, "ab")
    run(fleet, idle, bridge.poll)
    return fleet, bridge


def take_offs(bridge):
    return {uav: [round(track[0, 3]) for track in each] for uav, each in bridge.log.flown().items()}


def both(gap=0.0):
    return {"a": out_and_back(), "b": out_and_back(PADS["b"], start=gap)}


def test_plan_that_comes_late_keeps_the_gaps_between_its_take_offs():
    fleet, bridge = bridged(idle=50)
    bridge.take_plan(both(gap=12), 50)
    run(fleet, 70, bridge.poll)
    assert take_offs(bridge) == {"a": [50], "b": [62]}


def test_repeated_plan_is_not_flown_twice():
    fleet, bridge = bridged()
    for until in (120, 140):
        bridge.take_plan(both(), fleet.now())
        run(fleet, until, bridge.poll)
    assert take_offs(bridge) == {"a": [0], "b": [0]}


def test_uav_that_a_new_plan_leaves_out_stays_on_the_ground():
    fleet, bridge = bridged()
    bridge.take_plan(both(gap=500), fleet.now())
    bridge.take_plan({"a": out_and_back(), "someone else's": out_and_back()}, fleet.now())
    run(fleet, 120, bridge.poll)
    assert take_offs(bridge) == {"a": [0], "b": []}
    assert bridge.flight_is_over(120)


def test_flying_uav_that_a_new_plan_leaves_out_finishes_its_route():
    fleet, bridge = bridged()
    bridge.take_plan(both(), fleet.now())
    run(fleet, 20, bridge.poll)
    bridge.take_plan({}, fleet.now())
    run(fleet, 120, bridge.poll)
    for tracks in (bridge.log.planned(), bridge.log.flown()):
        assert tracks["a"][0][:, 0].max() == pytest.approx(300, abs=0.1)


def test_end_of_a_landing_that_is_already_over_lifts_nobody():
    fleet, bridge = bridged()
    bridge.take_plan({"a": timed([(0, 0, 2), (0, 0, 0)])}, fleet.now())
    run(fleet, 5, bridge.poll)
    assert not bridge.log.has_flown


def test_flight_is_not_over_while_a_uav_waits_for_its_turn():
    fleet, bridge = bridged()
    assert not bridge.flight_is_over(0)
    bridge.take_plan(both(gap=150), fleet.now())
    for until, over in ((50, False), (140, False), (260, True)):
        run(fleet, until, bridge.poll)
        assert bridge.flight_is_over(until) == over


def test_each_thing_that_happens_is_told_once():
    fleet, bridge = bridged("a silent 5 at 20", "b lost at 30")
    bridge.take_plan(both(), fleet.now())
    run(fleet, 120, bridge.poll)
    assert bridge.take_news() == [
        "a has taken off",
        "b has taken off",
        "a has gone silent",
        "a is heard again",
        "b has gone silent",
        "a has landed",
    ]
    assert bridge.take_news() == []
    assert bridge.flight_is_over(120)


@pytest.mark.parametrize(
    ("route", "words"),
    [
        (out_and_back() * (1, math.nan, 1, 1), "b has a waypoint that is not a number"),
        (out_and_back()[::-1], "run backwards"),
        (out_and_back() + np.array([0, 0, 0, 1.7e9]), "use_sim_time:=true"),
    ],
)
def test_faulty_plan_is_refused_whole(route, words):
    fleet, bridge = bridged()
    with pytest.raises(InputError, match=words):
        bridge.take_plan({"a": out_and_back(), "b": route}, fleet.now())
    run(fleet, 5, bridge.poll)
    assert not bridge.log.has_flown
