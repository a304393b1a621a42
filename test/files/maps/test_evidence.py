import json

import numpy as np
import pytest
import shapely

from uav_planner import plan
from uav_planner.errors import InputError
from uav_planner.files.scenario import read_document
from uav_planner.geometry.frames import GeoOrigin

ORIGIN = GeoOrigin(50.0, -5.0)


@pytest.fixture
def read(tmp_path):
    """A square kilometre of even ground, in cells of 20 m, with these shapes in drawn.geojson."""

    def scenario_of(*drawn, **section):
        def on_earth(shape):
            moved = shapely.transform(shape, lambda at: np.array(ORIGIN.to_earth(*at.T))[::-1].T)
            return shapely.geometry.mapping(moved)

        features = [{"type": "Feature", "properties": p, "geometry": on_earth(s)} for s, p in drawn]
        collection = {"type": "FeatureCollection", "features": features}
        (tmp_path / "drawn.geojson").write_text(json.dumps(collection))
        np.save(tmp_path / "map.npy", np.ones((50, 50)))
        section = {"file": "map.npy", "resolution": 20, "origin": "50, -5"} | section
        document = {"map": section, "fleet": [{"station": [49, 0]}], "range": 3000, "swath": 40}
        return read_document(document, tmp_path).scenario

    return scenario_of


def at(scenario, x, y):
    row, col = scenario.map.grid.to_grid(x, y)
    return scenario.map.values[int(row), int(col)]


def test_a_clue_takes_its_confidence_of_the_map_and_leaves_the_rest_in_proportion(read):
    scenario = read(clues=[{"x": 700, "y": 700, "radius": "0.1km", "confidence": "60%"}])
    assert at(scenario, 110, 110) == pytest.approx(0.4 / 2500)
    assert at(scenario, 710, 710) == pytest.approx(0.4 / 2500 + 0.6 * 400 / (np.pi * 1e4), 0.01)
    assert scenario.map.values.sum() == pytest.approx(1)


def test_clues_mean_the_same_in_any_order_or_from_a_file(read):
    clues = [
        {"x": 300, "y": 300, "radius": 90, "confidence": 0.5},
        {"x": 350, "y": 300, "radius": 50, "confidence": 0.2},
    ]
    points = [(shapely.Point(each["x"], each["y"]), each | {"name": "cap"}) for each in clues]
    drawn = read(*points[::-1], clues="drawn.geojson")
    assert drawn.map.values == pytest.approx(read(clues=clues).map.values, abs=1e-6)
    assert [clue.name for clue in drawn.clues] == ["cap", "cap"]


def test_a_clue_that_is_no_point_is_named(read):
    drawn = (shapely.Point(300, 300), {}), (shapely.box(0, 0, 50, 50), {"name": "tracks"})
    scenario = read(*drawn, clues={"file": "drawn.geojson", "radius": 50, "confidence": 0.5})
    assert "Left out, as no point: feature 2 (tracks)." in scenario.notes[0]


def test_clues_may_be_rows_of_a_table(read, tmp_path):
    (tmp_path / "clues.csv").write_text("Name;x;y;Radius (km);Confidence\ncap;300;320;0,1;60%\n")
    (clue,) = read(clues="clues.csv").clues
    assert (clue.x, clue.y, clue.radius, clue.confidence) == pytest.approx((300, 320, 100, 0.6))


def test_a_clue_off_the_map_extends_it_and_moves_no_station(read):
    scenario = read(clues={"x": -300, "y": 1200, "radius": 50, "confidence": 1})
    assert at(scenario, -300, 1200) == pytest.approx(400 / (np.pi * 2500), 0.01)
    assert scenario.fleet[0].station[:2] == pytest.approx((10, 10))


def test_features_multiply_the_ground_under_them_once_and_the_sortie_follows_the_trail(read):
    scenario = read(
        (shapely.LineString([(0, 200), (1000, 200)]), {"factor": 30, "width": 2}),
        (shapely.LineString([(500, 0), (500, 300)]), {"factor": 30}),
        (shapely.box(600, 600, 900, 900), {"factor": 0}),
        features={"file": "drawn.geojson", "width": "40m"},
    )
    beside = at(scenario, 110, 510)
    on = [at(scenario, *place) for place in ((110, 210), (510, 210), (710, 710))]
    assert np.divide(on, beside) == pytest.approx([30, 30, 0], abs=0.05)
    assert scenario.map.values.sum() == pytest.approx(1)
    route = shapely.LineString(plan(scenario, iterations=100, threads=1).uavs[0].waypoints[:, :2])
    assert (route.buffer(20) & shapely.LineString([(0, 200), (1000, 200)])).length > 850


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"clues": {"x": 1, "y": 1, "confidence": 0.5}}, "clue 1: it has no radius"),
        ({"clues": {"x": 1, "y": 1, "radius": 9, "confidence": 60}}, "from 0 to 1, such as 60%"),
        ({"clues": {"at": "-4.995, 50.005", "radius": 9, "confidence": 1}}, "look swapped"),
        ({"clues": "drawn.geojson"}, "it has no points"),
        ({"features": {"file": "drawn.geojson", "factor": 2}}, "it has no width"),
        ({"features": {"file": "drawn.geojson", "width": 9, "factor": -1}}, "factor must be"),
        ({"features": {"file": "drawn.geojson", "width": 9000, "factor": 0}}, "no probability"),
        ({"features": "drawn.geojson", "origin": "20, 20"}, "nothing in it is on the map"),
    ],
)
def test_what_cannot_be_used_is_refused(read, section, words):
    with pytest.raises(InputError, match=words):
        read((shapely.LineString([(0, 200), (1000, 200)]), {}), **section)
