"""`--searched`, on an even map of a square kilometre: with a 50 m swath, 200 m is 1%."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import logbook
from fieldwork import LAT, LON, local_geotiff, refusal, ring, scenario_in, succeeds, written
from logbook import START, gpx, journey
from uav_planner import Scenario, load_plan
from uav_planner.files.tracks.searched import parse_sources, without_searched
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.grid import Raster
from uav_planner.model.drift import Drift

SCENARIO = Scenario.from_array(
    np.ones((20, 20)), resolution=50, stations=[(0, 0)], origin=GeoOrigin(LAT, LON),
    range=1000, swath=50,
)  # fmt: skip
FLIGHT = journey((-100, 525, 60, 0), (1100, 525, 60, 120), every=10)
WALK = journey((-100, 520, 0, 0), (1100, 520, 0, 1200), every=20)
PLAN = "plan", "map.tif", "--station", f"{LAT},{LON}", "--range", "3km", "--solver", "dijkstra"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    local_geotiff(Path("map.tif"), np.ones((20, 20)), 50)


def left_after(content, *words, name="a.gpx", scenario=SCENARIO, start=None):
    written(Path(name), content)
    entry = {"file": name} | dict(word.split("=") for word in words)
    return without_searched(scenario, parse_sources(entry, Path()), start)


def found(*arguments, **keywords):
    return pytest.approx(1 - left_after(*arguments, **keywords).map.values.sum(), abs=5e-4)


def area(*box, **properties):
    return {"type": "Polygon", "coordinates": [ring(*box)]}, properties


def earlier_chance(*words):
    out = succeeds(*PLAN, *words).out
    return float(out.partition("Earlier sorties had a ")[2].partition("%")[0]) / 100


def test_earlier_plan_is_scored_with_its_own_camera():
    succeeds(*PLAN, "--swath", 100, "--detection", 0.5, "-o", "1.json")
    chance = earlier_chance("--swath", 25, "--searched", "1.json")
    assert chance == pytest.approx(load_plan("1.json").probability, abs=0.003)


def test_exports_of_a_plan_count_as_the_plan_does():
    succeeds(*PLAN, "--swath", 50, "-o", "1.json", "--export", "gpx", "kml", "geojson", "csv")
    for suffix in ("gpx", "kml", "geojson", "csv"):
        chance = earlier_chance("--swath", 50, "--searched", f"1.{suffix}")
        assert chance == pytest.approx(load_plan("1.json").probability, abs=0.003)


def test_words_after_files_hold_for_those_files_only():
    written(Path("drone.gpx"), gpx(FLIGHT + np.array([0, 200, 0, 0])))
    written(Path("team.gpx"), gpx(WALK))
    files = "--searched", "drone.gpx", "--searched", "team.gpx"
    assert earlier_chance("--swath", 50, *files, "width=20m", "pod=50%") == pytest.approx(0.06)
    assert "did you mean 'width'" in refusal(*PLAN, *files, "widht=20")


def test_scenario_file_may_list_what_is_searched_and_a_file_counts_once():
    written(Path("team.gpx"), gpx(WALK))
    searched = [{"file": "team.gpx", "width": "20m", "pod": "50%"}]
    scenario = scenario_in(Path(), "map.tif", swath=50, searched=searched)
    assert scenario.map.values.sum() == pytest.approx(0.99, abs=5e-4)
    again = "--searched", "team.gpx", "width=20", "pod=0.5"
    assert "had a 1.0% chance" in succeeds("check", "scenario.yaml", *again).out


def test_log_may_have_a_camera_of_its_own():
    assert found(gpx(FLIGHT), "swath=100m", "pod=0.8") == 0.08


def test_walk_is_no_search_unless_it_has_a_width():
    left = left_after(gpx(WALK))
    assert left.map.values.sum() == pytest.approx(1)
    assert left.warnings == ("Nothing in a.gpx counts as searched ground.",)
    assert found(logbook.caltopo(WALK, description="Width: 30 m\nPOD: 50%"), name="a.json") == 0.015


@pytest.mark.parametrize("own", [{"description": "Sweep width: 30 m"}, {"width_ft": 98.4}])
def test_width_may_be_named_in_other_ways(own):
    assert found(logbook.caltopo(WALK, **own), name="a.json") == 0.03


def test_trees_hide_a_person_from_a_drone_and_not_from_a_ground_team():
    wood = dataclasses.replace(
        SCENARIO, visibility=Raster(SCENARIO.map.grid, np.full((20, 20), 0.2))
    )
    assert found(gpx(FLIGHT), scenario=wood) == 0.01
    assert found(gpx(WALK), "width=50", scenario=wood) == 0.05
    assert left_after(gpx(WALK), "width=50", scenario=wood).visibility is wood.visibility


@pytest.mark.parametrize("pod", [0.6, 60, "60%", "0,6"])
def test_polygon_is_discounted_by_its_pod_and_one_with_none_is_named(pod):
    drawing = logbook.geojson(area(0, 0, 210, 1000, POD=pod), area(500, 0, 900, 900, title="B"))
    assert found(drawing, name="a.geojson") == 0.21 * 0.6
    assert (
        "no pod, which do not count: feature 2 (B)" in left_after(drawing, name="a.json").notes[1]
    )


def test_neighbouring_areas_add_up_and_overlapping_ones_are_searched_twice():
    areas = area(0, 0, 225, 1000, pod=1), area(225, 0, 400, 1000, pod=1)
    assert found(logbook.geojson(*areas), name="a.json") == 0.4
    areas = area(0, 0, 400, 1000), area(200, 0, 400, 1000)
    assert found(logbook.geojson(*areas), "pod=50%", name="a.json") == 0.2 * 0.5 + 0.2 * 0.75


def test_areas_that_overlap_only_off_the_map_still_add_up_on_it():
    bent = [(225, 0), (400, 0), (400, 3000), (0, 3000), (0, 2000), (225, 2000), (225, 0)]
    other = {"type": "Polygon", "coordinates": [[ring(x, y, x, y)[0] for x, y in bent]]}
    areas = area(0, 0, 225, 3000, pod=1), (other, {"pod": 1})
    assert found(logbook.geojson(*areas), name="a.json") == 0.4


def test_line_with_no_times_beside_a_track_is_not_searched_ground():
    boundary = {"type": "LineString", "coordinates": ring(100, 100, 900, 300)}, {}
    assert (
        found(logbook.geojson(boundary), name="a.json")
        == 0.1 - 4 * (25**2 - np.pi * 25**2 / 4) / 1e6
    )
    both = logbook.caltopo(FLIGHT)[:-2] + "," + logbook.geojson(boundary).partition("[")[2]
    assert found(both, name="a.json") == 0.05


def drifting():
    """Three people drift north at 0.1 m/s. They crossed y = 525 m 0, 20 and 40 minutes ago."""
    times = np.array([-3600.0, 3600.0])
    places = [[(0, 525 + 0.1 * (time + ago)) for ago in (0, 1200, 2400)] for time in times]
    return dataclasses.replace(SCENARIO, drift=Drift(times, np.array(places), np.full(3, 0.25)))


@pytest.mark.parametrize(
    ("words", "start", "weights", "warned"),
    [
        ((), START + 1200, [0.25, 0, 0.25], False),
        (("ago=38min",), None, [0.25, 0.25, 0], False),
        ((), None, [0, 0.25, 0.25], True),
        ((), START - 3600, [0, 0.25, 0.25], True),
    ],
)
def test_track_finds_drifting_people_where_they_were_then(words, start, weights, warned):
    left = left_after(gpx(FLIGHT), *words, scenario=drifting(), start=start)
    assert left.drift.weights.tolist() == weights
    assert bool(left.warnings) == warned


def test_area_finds_drifting_people_where_they_were_then():
    drawing = logbook.geojson(area(-100, 500, 100, 550, pod=0.5))
    left = left_after(drawing, "ago=20min", name="a.json", scenario=drifting())
    assert left.drift.weights.tolist() == [0.25, 0.125, 0.25]
