import numpy as np
import pytest

from fieldwork import LAT, LON, at, local_geotiff, scenario_in, written
from uav_planner import InputError, load_scenario
from uav_planner.errors import TooLarge
from uav_planner.files.parsing.coordinates import parse_lat_lon

CLEAN = """\
map:
  file: m.npy
  resolution: 30
fleet:
  - {id: no, station: [0, 1]}
  - {id: 007, station: {x: 45, y: 15}, endurance: 600}
endurance: 1500
detection: 0.8
speed: 10
"""


@pytest.fixture
def load(tmp_path):
    np.save(tmp_path / "m.npy", np.full((3, 4), 0.05))
    return lambda text: load_scenario(written(tmp_path / "s.yaml", text))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        "\ufeff---\n" + CLEAN.replace("\n", "  \r\n"),
        CLEAN.replace("\n  ", "\n\t"),
        CLEAN.replace("1500", "25min").replace("speed: 10", "speed: 36 km/h"),
        CLEAN.replace("1500", "'1500'").replace("0.8", "8e-1"),
        CLEAN.replace("0.8", "0,8"),
        CLEAN.replace("0.8", "80%").replace("speed: 10", "speed: 010"),
    ],
)
def test_scenario_reads_the_same_however_it_was_typed(load, text):
    scenario = load(text)
    assert [(uav.id, uav.station[:2], uav.budget(scenario.settings)) for uav in scenario.fleet] == [
        ("no", (45, 75), 1500),
        ("007", (45, 15), 600),
    ]
    assert (scenario.settings.detection, scenario.settings.speed) == (0.8, 10)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("detection", "detecton", "did you mean 'detection'"),
        ("speed: 10", "speed: 10\nspeed: 12", "line 10: speed is given twice"),
        ("speed: 10", "range: 900", "range and endurance are set"),
        ("speed: 10", "deadline: 2", "as --deadline"),
        ("1500", "1,500", "could mean 1500 or 1.500"),
        ("1500", "25:00", "endurance must be a number"),
        ("1500", "25km", "its units are s"),
        ("0.8", "80", "detection must be a number from"),
        ("x: 45,", "x: 45,5,", "line 6: .* comma"),
        ("[0, 1]", "[3, 1]", "no: station: .* rows run from 0 to 2"),
        ("x: 45", "x: 45000", "007: station: .* far off the map, by 44.9 km"),
        ("[0, 1]", "{lat: 51, lon: -2}", "the map has no place there"),
        ("m.npy", "M.npy", "no such file: did you mean m.npy"),
        ("  resolution: 30\n", "", "set map.resolution"),
        ("007", "no", "2 UAVs have the id 'no'"),
        ("[0, 1]}", "[0, 1]", "line 6: this is not valid YAML"),
    ],
)
def test_fault_is_named_with_its_file(load, old, new, cause):
    with pytest.raises(InputError, match=f"s.yaml: .*{cause}"):
        load(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN + "#" * 1_000_000,
        CLEAN.replace("fleet:\n", "fleet:\n" + "  - {station: [0, 0]}\n" * 127),
        "a: &a [*a, *a]\n",
    ],
    ids=["bytes", "UAVs", "aliases"],
)
def test_limits(load, text):
    with pytest.raises(TooLarge):
        load(text)


@pytest.mark.parametrize(
    "text", ["51.117,-2.705", "51,117; -2,705", "51.117N 2.705W", "51°07'01.2\"N 2°42'18\"W"]
)
def test_ways_of_writing_a_place(text):
    assert parse_lat_lon(text, "place") == pytest.approx((51.117, -2.705))


def placed(folder, lon, lat):
    local_geotiff(folder / "m.tif", np.full((4, 6), 0.01), 100)
    return scenario_in(folder, "m.tif", {"lat": lat, "lon": lon})


def test_station_just_off_the_map_extends_it_without_moving_it(tmp_path):
    scenario = placed(tmp_path, *at(-250, 150))
    grid, values = scenario.map.grid, scenario.map.values
    assert scenario.fleet[0].station[:2] == pytest.approx((-250, 150), abs=0.01)
    assert grid.covers(scenario.fleet[0].station)
    assert grid.centres(np.argwhere(values)).min(axis=0) == pytest.approx((50, 50))
    assert values.sum() == pytest.approx(0.24)


@pytest.mark.parametrize(
    ("lon", "lat", "cause"),
    [(LAT, LON, "look swapped"), (-LON, LAT, "west is negative"), (LON, 52, "far off the map")],
)
def test_misplaced_station_is_named_as_such(tmp_path, lon, lat, cause):
    with pytest.raises(InputError, match=cause):
        placed(tmp_path, lon, lat)
