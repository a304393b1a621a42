import numpy as np
import pytest

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.mission.status import UavState
from uav_planner.model.drift import Drift
from uav_planner.model.settings import Settings
from uav_planner.report import animation
from uav_planner.report.flight_plot import plot_check
from uav_planner.vehicles.flight_check import check_flight, describe
from uav_planner.vehicles.flight_log import FlightLog
from uav_planner.vehicles.interface import Report
from vehicles.routes import timed

SETTINGS = Settings(endurance=900)
# Two rows of ten cells, each holding 5%. The southern row's centres are at y = 15.
MAP = Raster(Grid(2, 10, 30.0), np.full((2, 10), 0.05))
EASTWARD = timed([(15, 15, 20), (285, 15, 20)])


def logged(routes, tracks):
    """Return the log of UAVs that were given the routes, and flew the tracks."""
    log = FlightLog(list(tracks), [(0.0, MAP)])
    log.add_event(0, "first plan")
    for uav, route in routes.items():
        log.add_route(uav, route, 0)
    for now in np.arange(0, 60, 0.25):
        reports = []
        for uav, track in tracks.items():
            position = Point(*(np.interp(now, track[:, 3], axis) for axis in track.T[:3]))
            up = track[0, 3] <= now <= track[-1, 3]
            reports.append(Report(uav, UavState.FLYING if up else UavState.LANDED, position))
        log.add_reports(now, reports)
    return log


def test_track_beside_and_behind_its_route_gives_those_errors():
    log = logged({"a": EASTWARD}, {"a": EASTWARD + np.array([0, 3, 4, 2])})
    check = check_flight(log, SETTINGS)
    assert check.cross_track_rms == pytest.approx(5)
    assert check.uavs["a"].lateness == pytest.approx(2)
    assert check.uavs["a"].landing_error == pytest.approx(3)
    assert "Cross-track error: 5.00 m RMS" in describe(check)


def test_ground_that_was_not_reached_is_planned_but_not_covered():
    log = logged({"a": EASTWARD}, {"a": timed([(15, 15, 20), (140, 15, 20)])})
    check = check_flight(log, SETTINGS)
    assert check.planned_probability == pytest.approx(0.45)  # the pad's cell gives nothing
    assert check.covered_probability == pytest.approx(0.25)


def test_least_separation_is_found_between_samples():
    westward = timed([(286.25, 15, 24), (15, 15, 24)])
    routes = {"a": EASTWARD, "b": westward}
    assert check_flight(logged(routes, routes), SETTINGS).least_separation == pytest.approx(4)


def test_uavs_that_are_never_up_together_have_no_separation_to_tell():
    routes = {"a": EASTWARD, "b": EASTWARD + np.array([0, 0, 0, 30])}
    assert "separation" not in describe(check_flight(logged(routes, routes), SETTINGS))


def test_replaced_route_counts_as_far_as_it_was_in_force():
    new = timed([(135, 15, 20), (135, 45, 20), (15, 45, 20)], start=12)
    log = logged({"a": EASTWARD}, {"a": np.vstack([EASTWARD[0], new])})
    log.add_route("a", new, 11)
    check = check_flight(log, SETTINGS)
    assert check.cross_track_rms == pytest.approx(0)
    assert check.planned_probability == check.covered_probability == pytest.approx(0.45)


def test_new_plan_does_not_forgive_the_time_lost_before_it():
    new = timed([(135, 15, 20), (15, 15, 20)], start=20)  # it was due there after 12 s
    log = logged({"a": EASTWARD}, {"a": np.vstack([EASTWARD[0], new])})
    log.add_route("a", new, 20)
    uav = check_flight(log, SETTINGS).uavs["a"]
    assert (uav.planned_time, uav.flight_time) == pytest.approx((24, 32))


def test_uav_whose_route_is_called_off_is_still_measured_against_it():
    log = logged({"a": EASTWARD}, {"a": EASTWARD})
    log.add_route("a", np.zeros((0, 4)), 10)
    check = check_flight(log, SETTINGS)
    assert (check.cross_track_rms, check.uavs["a"].landing_error) == pytest.approx((0, 0))


def test_pictures_are_drawn_whatever_the_uavs_are_called(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    image = pytest.importorskip("PIL.Image")
    monkeypatch.setattr(animation, "FRAMES", 4)
    routes = {r"_$\x{$": EASTWARD}
    log = logged(routes, {**routes, "stays down": EASTWARD + np.array([0, 0, 0, 99])})
    plot_check(log, check_flight(log, SETTINGS), [], 5, tmp_path / "check.svg")
    assert "0.00 m RMS" in (tmp_path / "check.svg").read_text()
    animation.animate(log, [], SETTINGS, tmp_path / "mission.gif")
    with image.open(tmp_path / "mission.gif") as gif:
        assert gif.n_frames == 4


def test_animation_of_another_kind_is_refused_before_the_flight(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.gif"):
        animation.check_animation_path(tmp_path / "mission.mp4")


def test_a_drift_is_covered_where_it_is_when_the_uav_gets_there():
    # Both cross the route at x = 200: one as the UAV passes, and one long before.
    passing = np.interp(200, *EASTWARD.T[[0, 3]])
    places = np.array([[[200, 115], [200, 15]], [[200, 15], [200, -85]]], float)
    log = logged({"a": EASTWARD}, {"a": EASTWARD})
    log.add_drift(0.0, Drift(np.array([0, passing]), places, np.array([0.6, 0.4])), MAP.grid)
    assert check_flight(log, SETTINGS).covered_probability == pytest.approx(0.6)
    log.frame_drift()
    assert log.maps[-1][1].values.sum() == pytest.approx(1)
