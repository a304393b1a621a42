"""Every export is read by another project's program, and compared with the saved plan."""

import csv
import json

import numpy as np
import pytest
import shapely
import yaml

from fieldwork import WGS84, at, geojson, local_geotiff, refusal, ring, succeeds, written

ODD = '=<b>&"x/../é'
MAST = ring(240, 240, 360, 420)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two UAVs, on pads 20 m apart in height, search round a no-fly area."""
    folder = tmp_path_factory.mktemp("export")
    local_geotiff(folder / "map.tif", np.random.default_rng(1).random((12, 14)), 60)
    local_geotiff(folder / "dem.tif", np.tile([100] * 7 + [120] * 7, (12, 1)), 60)
    geojson(folder / "mast.geojson", ([MAST], {}))
    fleet = [
        {"id": name, "station": dict(zip(("lon", "lat"), map(float, at(x, 90)), strict=True))}
        for name, x in (("uav1", 90), (ODD, 750))
    ]
    scenario = {"map": {"file": "map.tif", "no_fly": "mast.geojson"}, "fleet": fleet}
    written(folder / "s.yaml", yaml.safe_dump(scenario | {"range": 3500, "speed": 8}))
    for name, more in (("flat", []), ("hilly", ["--terrain", folder / "dem.tif"])):
        output = ["--output", folder / f"{name}.json", "--export", "all"]
        succeeds("plan", folder / "s.yaml", "--solver", "dijkstra", *output, *more)
    return folder


def planned(folder, name="flat"):
    """Return each UAV's longitudes, latitudes and z, by id."""
    uavs = json.loads((folder / f"{name}.json").read_text())["uavs"]
    return {u["id"]: np.array([(w["lon"], w["lat"], w["z"]) for w in u["waypoints"]]) for u in uavs}


def assert_same_places(found, expected, datum=0.0):
    found = np.asarray(found, float)
    assert found.shape == expected.shape
    assert WGS84.inv(*found.T[:2], *expected.T[:2])[2].max() < 0.03
    assert found[:, 2] == pytest.approx(expected[:, 2] + datum, abs=0.01)


@pytest.fixture(scope="module")
def import_plan():
    """MAVSDK's importer. It belongs to a vehicle, which one heartbeat is enough to announce."""
    mavsdk = pytest.importorskip("mavsdk")
    mavlink = pytest.importorskip("pymavlink.dialects.v20.common")
    from mavsdk.plugins.mission_raw import MissionRaw

    kind = mavsdk.ComponentType.GROUND_STATION
    with mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(kind)) as station:
        station.add_any_connection("raw://")
        link = mavlink.MAVLink(None, srcSystem=1, srcComponent=1)
        station.pass_received_raw_bytes(link.heartbeat_encode(2, 12, 0, 0, 3).pack(link))
        missions = MissionRaw(station.first_autopilot(30.0))
        yield lambda path: missions.import_qgroundcontrol_mission(str(path))


@pytest.mark.parametrize("name", ["flat", "hilly"])
def test_mavsdk_imports_the_qgc_plan(folder, import_plan, name):
    items = import_plan(folder / f"{name}-uav1.plan").mission_items
    take_off, speed, camera, *rest = items
    assert [item.command for item in items] == [22, 178, 205, *[16] * (len(rest) - 1), 21]
    assert (speed.param2, camera.param1) == (8, -90)
    assert {item.frame for item in (take_off, *rest)} == {3}  # above home
    route = planned(folder, name)["uav1"]
    found = [(item.y / 1e7, item.x / 1e7, item.z) for item in (take_off, *rest)]
    assert_same_places(found, route[1:], datum=-route[0, 2])


def test_geofence_bars_the_no_fly_area_and_not_the_route(folder, import_plan):
    items = import_plan(folder / "flat-uav1.plan").geofence_items
    assert {item.command for item in items} == {5002}  # corners of an exclusion polygon
    fence = shapely.Polygon([(item.y / 1e7, item.x / 1e7) for item in items])
    assert fence.buffer(1e-6).covers(shapely.Polygon(MAST))
    assert not fence.intersects(shapely.LineString(planned(folder)["uav1"]))


def test_pymavlink_reads_the_waypoint_list(folder):
    loader = pytest.importorskip("pymavlink.mavwp").MAVWPLoader()
    loader.load(str(folder / "hilly-uav1.waypoints"))
    home, *items = loader.wpoints
    route = planned(folder, "hilly")["uav1"]
    assert_same_places([(home.y, home.x, home.z)], route[:1], datum=120)
    found = [(item.y, item.x, item.z) for item in items if item.frame == 3]
    assert_same_places(found, route[1:], datum=20)


def test_missions_from_pads_at_different_heights_keep_their_layers_apart(folder):
    above_sea = []
    for path in folder.glob("hilly-*.plan"):
        mission = json.loads(path.read_text())["mission"]
        above_sea.append(mission["plannedHomePosition"][2] + mission["items"][0]["Altitude"])
    assert sorted(above_sea) == pytest.approx([170, 175])


@pytest.mark.parametrize(("name", "datum"), [("flat", 0), ("hilly", 120)])
@pytest.mark.parametrize(("suffix", "label"), [("kml", "Name"), ("geojson", "uav")])
def test_gdal_reads_routes_and_no_fly_areas(folder, name, datum, suffix, label):
    raw = pytest.importorskip("pyogrio.raw")
    meta, _, geometry, fields = raw.read(folder / f"{name}.{suffix}", columns=[label])
    shapes = shapely.from_wkb(geometry)
    lines = {n: s for n, s in zip(fields[0], shapes, strict=True) if s.geom_type == "LineString"}
    for uav, route in planned(folder, name).items():
        assert_same_places(lines[uav].coords, route, datum)
    assert shapes[-1].buffer(1e-6).covers(shapely.Polygon(MAST))
    assert meta["crs"] in ("EPSG:4326", "EPSG:4979")


@pytest.mark.parametrize(("name", "datum"), [("flat", 0), ("hilly", 120)])
def test_gpxpy_reads_the_tracks(folder, name, datum):
    gpx = pytest.importorskip("gpxpy").parse((folder / f"{name}.gpx").read_text())
    assert [track.name for track in gpx.tracks] == ["uav1", ODD]
    for track in gpx.tracks:
        found = [(p.longitude, p.latitude, p.elevation) for p in track.segments[0].points]
        assert_same_places(found, planned(folder, name)[track.name], datum)


def test_csv_has_every_waypoint_and_no_formula(folder):
    with (folder / "flat.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["uav"] == f"'{ODD}"]
    assert_same_places([(row["lon"], row["lat"], row["z"]) for row in rows], planned(folder)[ODD])


def test_export_of_a_saved_plan_is_the_same_and_ids_choose_no_path(folder, tmp_path):
    ran = succeeds("export", folder / "flat.json", "--output", tmp_path)
    assert "above the pad" in ran.err
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "flat-_b_x_é.plan",
        "flat-uav1.plan",
    ]
    for path in tmp_path.iterdir():
        again, first = (json.loads(each.read_text()) for each in (path, folder / path.name))
        for part, key in (("mission", "items"), ("geoFence", "polygons")):
            assert len(again[part][key]) == len(first[part][key]) > 0
    assert "above the pad" not in succeeds("export", folder / "hilly.json", "-o", tmp_path).err


def test_mission_past_the_limit_is_thinned_and_still_keeps_out_of_the_no_fly_area(folder, tmp_path):
    most = max(len(route) for route in planned(folder).values()) + 1  # one too few for the longest
    ran = succeeds("export", folder / "flat.json", "-o", tmp_path, "--max-items", most)
    assert f"to fit {most} items" in ran.err
    for path in tmp_path.iterdir():
        items = json.loads(path.read_text())["mission"]["items"]
        route = [item["params"][5:3:-1] for item in items if item["frame"] == 3]
        assert len(items) + 1 <= most
        assert not shapely.LineString(route).intersects(shapely.Polygon(MAST))


def test_mission_that_cannot_fit_is_refused_and_nothing_is_written(folder, tmp_path):
    words = "export", folder / "flat.json", "-o", tmp_path, "--format", "all", "--max-items", 8
    assert "Raise --max-items" in refusal(*words)
    assert not list(tmp_path.iterdir())


def test_export_does_not_replace_a_file_of_the_users(folder, tmp_path):
    written(tmp_path / "flat.gpx", "<gpx>a flown track</gpx>")
    words = "export", folder / "flat.json", "-o", tmp_path, "--format", "gpx"
    assert "not an earlier export" in refusal(*words)
    assert "flown" in (tmp_path / "flat.gpx").read_text()
