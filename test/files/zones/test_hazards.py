"""What each shape bars, and which are left out."""

import dataclasses
import json

import numpy as np
import pytest
import shapely

from fieldwork import LAT, LON, geojson, local_geotiff, scenario_in, succeeds, written
from uav_planner.errors import InputError
from uav_planner.files.maps.polygons import touched_cells
from uav_planner.geometry.grid import Grid
from zone_files import (
    SQUARE,
    Zone,
    as_ed318,
    as_geojson,
    as_kml,
    as_openair,
    bars,
    load,
    search,
)

CIRCLE = shapely.get_coordinates(shapely.Point(500, 500).buffer(200, 8))


def drawn(folder, *zones, **keys):
    written(folder / "n.json", as_geojson(zones))
    return search(folder, {"no_fly": "n.json"}, **keys)


@pytest.mark.parametrize("line", [CIRCLE, CIRCLE[:-1]], ids=["closed", "all but closed"])
def test_line_round_some_ground_is_an_outline_beside_polygons_too(tmp_path, line):
    scenario = drawn(tmp_path, Zone(shapely.box(0, 900, 50, 950)), Zone(shapely.LineString(line)))
    assert bars(scenario, (500, 500), (500, 740)) == [True, False]


def test_wire_that_doubles_back_and_a_spur_off_an_outline_have_a_width(tmp_path):
    there_and_back = shapely.LineString(
        [(100, 900), (500, 900), (900, 900), (500, 900), (100, 900)]
    )
    spur = shapely.LineString([(950, 500), *CIRCLE, (950, 500)])
    scenario = drawn(tmp_path, Zone(there_and_back), Zone(spur))
    assert bars(scenario, (300, 925), (900, 525), (500, 500)) == [True] * 3


def test_every_part_of_a_collection_is_barred_to_the_hazard_radius(tmp_path):
    masts = shapely.MultiPoint([(200, 800), (800, 800)])
    wires = shapely.MultiLineString([[(300, 0), (300, 300)], [(800, 0), (800, 300)]])
    zone = Zone(shapely.GeometryCollection([SQUARE.shape, masts, wires]))
    scenario = drawn(tmp_path, zone, hazard_radius="60m")
    assert bars(scenario, (500, 500), (259, 800), (859, 800), (359, 9), (859, 9)) == [True] * 5
    assert bars(scenario, (263, 800), (363, 9), (605, 500)) == [False] * 3


def test_circle_whose_centre_is_far_off_bars_the_ground_that_it_reaches(tmp_path):
    scenario = drawn(tmp_path, Zone(shapely.Point(50_000, 500), 49_500))
    assert bars(scenario, (500.5, 500), (495, 500)) == [True, False]


@pytest.mark.parametrize("east", [50, 75])
def test_bare_point_by_a_station_is_a_warning_and_is_barred_as_far_as_it_can_be(tmp_path, east):
    scenario = drawn(tmp_path, SQUARE, Zone(shapely.Point(east, 50), name="Control"))
    assert bars(scenario, (50, 50), (east + 15, 50)) == [False, east == 75]
    assert "feature 2 (Control)" in scenario.warnings[0]


def test_circle_over_a_station_is_named(tmp_path):
    with pytest.raises(InputError, match=r"its station is in a no-fly area .*1 \(Helipad\)"):
        drawn(tmp_path, Zone(shapely.Point(60, 60), 30, name="Helipad"))


def test_zone_within_the_margin_of_the_map_is_kept(tmp_path):
    beyond = Zone(shapely.box(2500, 0, 2600, 1000))
    assert not drawn(tmp_path, beyond).no_fly
    assert bars(drawn(tmp_path, beyond, no_fly_margin=1600), (2550, 500)) == [True]


@pytest.mark.parametrize("damage", ["x ", ",0,0,0 "])
def test_broken_shape_stops_the_run_near_the_map_and_is_a_note_far_from_it(tmp_path, damage):
    def write(east):
        zone = Zone(shapely.Point(east, 800).buffer(100, quad_segs=2), name="Ring")
        written(tmp_path / "n.kml", as_kml([zone, SQUARE]).replace(",0 ", damage, 1))

    write(20_000)
    assert "far from the map: placemark 1 (Ring)" in load(tmp_path, "n.kml").notes[0]
    write(800)
    with pytest.raises(InputError, match=r"placemark 1 \(Ring\): each corner"):
        load(tmp_path, "n.kml")


def test_outline_that_goes_round_twice_is_barred_and_a_hopeless_tangle_is_refused(tmp_path):
    lap = shapely.get_coordinates(shapely.Point(500, 500).buffer(200, quad_segs=100))
    scenario = drawn(tmp_path, Zone(shapely.Polygon([*lap, *lap])))
    assert bars(scenario, (500, 500), (500, 690), (500, 720)) == [True, True, False]
    with pytest.raises(InputError, match="crosses or repeats itself over 20,000 times"):
        drawn(tmp_path, Zone(shapely.Polygon([*lap] * 30)))


def test_polygon_whose_hole_is_larger_than_its_outline_is_barred_whole(tmp_path):
    scenario = drawn(
        tmp_path, Zone(shapely.Polygon(SQUARE.shape.exterior, [(CIRCLE - 500) * 2 + 500]))
    )
    assert bars(scenario, (500, 500), (500, 880), (500, 920)) == [True, True, False]
    assert "look swapped" in scenario.notes[0]


def test_feature_with_no_shape_is_a_warning_but_for_a_folder(tmp_path):
    content = json.loads(as_geojson([SQUARE]))
    for properties in {"title": "Lost"}, {"title": "Hazards", "class": "Folder"}:
        content["features"].append({"type": "Feature", "geometry": None, "properties": properties})
    written(tmp_path / "n.json", json.dumps(content))
    (warning,) = load(tmp_path, "n.json").warnings
    assert warning.endswith("not barred: feature 2 (Lost).")


def test_zones_of_a_country_whose_latitudes_are_like_its_longitudes_are_not_swapped(tmp_path):
    square = np.array([[0, 0], [0.1, 0], [0.1, 0.1], [0, 0.1]]) - 0.05
    centres = [(31, 30), *((29 + step / 3, 29 + step / 3) for step in range(10))]
    geojson(tmp_path / "n.json", *(([(square + centre).tolist()], {}) for centre in centres))
    keys = {"last_seen": "31,30", "radii": "100,200,300", "no_fly": "n.json"}
    assert not scenario_in(tmp_path, keys, "31.0,30.0").no_fly


def test_cells_touched_are_those_that_shapely_finds():
    random = np.random.default_rng(0)
    grid = Grid(20, 30, 10.0, 5.0, -8.0, 0.3)
    rows, cols = np.indices(grid.shape).reshape(2, -1, 1)
    inset = np.array([0.002, 0.002, 0.998, 0.998])
    corners = grid.to_map(rows + inset, cols + np.roll(inset, 1))
    cells = shapely.polygons(np.stack(corners, axis=-1))
    for _ in range(20):
        blobs = shapely.buffer(shapely.points(random.uniform(-50, 300, (6, 2))), 60, quad_segs=2)
        shapes = shapely.difference(blobs[:3], shapely.buffer(blobs[3:], -25))
        expected = shapely.intersects(cells, shapely.union_all(shapes)).reshape(grid.shape)
        assert (touched_cells(shapes, grid) == expected).all()


def above(folder, floor, reference="AGL", uom="m", terrain=None, origin=None, **keys):
    written(folder / "n.json", as_ed318([SQUARE._replace(floor=floor)], reference, uom))
    section = {"no_fly": "n.json", "origin": origin}
    if terrain:  # the station's height, and that of the ground to its north
        heights = np.repeat(terrain[::-1], 50).reshape(10, 10)
        section["terrain"] = local_geotiff(folder / "dem.tif", heights, 100).name
    return search(folder, section, **keys)


FIVE = [{"station": [9, 0]}] * 5
SEA = {"reference": "AMSL"}


@pytest.mark.parametrize(
    ("barred", "clear", "keys"),
    [
        (59, 60, {}),
        (190, 200, {"uom": "ft"}),
        (79, 80, {"fleet": FIVE}),
        (129, 130, {"follow_terrain": True, "terrain": (500, 900)}),
        (259, 260, {"terrain": (500, 300)}),
        (559, 560, SEA | {"terrain": (500, 300)}),
        (1029, 1030, SEA | {"follow_terrain": True, "terrain": (500, 900)}),
        (459, 460, SEA | {"origin": {"lat": LAT, "lon": LON, "alt": 400}}),
        (8000, 9000, SEA),
        (649, 650, {"reference": "WGS84", "terrain": (500, 300)}),
    ],
)
def test_zone_is_left_out_only_if_its_floor_clears_all_flight(tmp_path, barred, clear, keys):
    assert bars(above(tmp_path, barred, **keys), (500, 500)) == [True]
    scenario = above(tmp_path, clear, **keys)
    assert not scenario.no_fly
    assert any("wholly above" in note and "(Quarry)" in note for note in scenario.notes)


@pytest.mark.parametrize("keys", [{"reference": "STD"}, {"uom": "fathoms"}, {"reference": None}])
def test_floor_that_cannot_be_read_is_the_ground(tmp_path, keys):
    assert bars(above(tmp_path, 20_000, **keys), (500, 500)) == [True]


@pytest.mark.parametrize(
    ("limit", "is_barred"),
    [("1500ft AGL", False), ("1500 MSL", True), ("2500F", False), ("FL25", True), ("FL65", False)],
)
def test_openair_floor_is_read_with_its_datum(tmp_path, limit, is_barred):
    written(tmp_path / "n.txt", as_openair([SQUARE]).replace("0m AGL", limit))
    local_geotiff(tmp_path / "dem.tif", np.full((10, 10), 500), 100)
    assert bool(search(tmp_path, {"no_fly": "n.txt", "terrain": "dem.tif"}).no_fly) == is_barred


def test_altitude_cannot_later_be_raised_into_a_zone_that_was_left_out(tmp_path):
    with pytest.raises(InputError, match="above the ceiling of 90 m"):
        dataclasses.replace(above(tmp_path, 100).settings, altitude=95)


def test_check_of_a_bare_map_goes_by_the_altitude_and_the_names_given(tmp_path):
    above(tmp_path, 100)
    words = "check", tmp_path / "m.tif", "--no-fly", tmp_path / "n.json"
    assert "bars 0 cells" in succeeds(*words).out
    assert "bars 4 cells" in succeeds(*words, "--altitude", 95).out
    ran = succeeds(*words, "--altitude", 95, "--leave-out", "Quarry")
    assert "Warning: n.json: Left out as asked" in ran.out


def test_uav_with_an_area_of_its_own_is_barred_from_the_rest(tmp_path):
    written(tmp_path / "west.kml", as_kml([Zone(shapely.box(0, 0, 400, 1000))]))
    fleet = [{"station": [9, 0], "area": "west.kml"}, {"station": [9, 9]}]
    west, free = search(tmp_path, {}, fleet=fleet).fleet
    assert (bars(west, (390, 500), (410, 500)), free.no_fly) == ([False, True], ())
    with pytest.raises(InputError, match=r"uav1: its station is outside the area of .*west\.kml"):
        search(tmp_path, {}, fleet=[{"station": [9, 9], "area": "west.kml"}])
