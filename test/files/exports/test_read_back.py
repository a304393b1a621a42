"""Every export is read by another project's program, and compared with the saved plan."""

import csv
import json
import zipfile

import numpy as np
import pytest
import shapely
import yaml

from fieldwork import WGS84, at, geojson, local_geotiff, refusal, ring, succeeds, written

ODD = '=<b>&"x/../é'
SPACING = 36  # metres: 60 m across is 45 m along, of which a fifth is seen again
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
    written(
        folder / "s.yaml",
        yaml.safe_dump(scenario | {"range": 3500, "speed": 8, "aircraft": "m30t"}),
    )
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
    take_off, top, speed, camera, trigger, *rest, stop, land = items
    assert [item.command for item in items] == [22, 16, 178, 205, 206, *[16] * len(rest), 206, 21]
    assert (speed.param2, camera.param1, trigger.param1, stop.param1) == (8, -90, SPACING, 0)
    assert min(item.param2 for item in rest) >= 5  # at 0, PX4 stops at every corner
    assert (take_off.x, take_off.y, take_off.z) == (top.x, top.y, top.z)
    assert {item.frame for item in (take_off, top, *rest, land)} == {3}  # above home
    route = planned(folder, name)["uav1"]
    found = [(item.y / 1e7, item.x / 1e7, item.z) for item in (top, *rest, land)]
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
    found = [(item.y, item.x, item.z) for item in items[1:] if item.frame == 3]
    assert_same_places(found, route[1:], datum=20)


def test_missions_from_pads_at_different_heights_keep_their_layers_apart(folder):
    above_sea = []
    for path in folder.glob("hilly-*.plan"):
        mission = json.loads(path.read_text())["mission"]
        above_sea.append(mission["plannedHomePosition"][2] + mission["items"][0]["Altitude"])
    assert sorted(above_sea) == pytest.approx([170, 175])


@pytest.mark.parametrize(("name", "datum"), [("flat", 0), ("hilly", 120)])
def test_gdal_reads_the_kml(folder, name, datum):
    raw = pytest.importorskip("pyogrio.raw")
    meta, _, geometry, fields = raw.read(folder / f"{name}.kml", columns=["Name"])
    shapes = shapely.from_wkb(geometry)
    lines = {n: s for n, s in zip(fields[0], shapes, strict=True) if s.geom_type == "LineString"}
    for uav, route in planned(folder, name).items():
        assert_same_places(lines[uav].coords, route, datum)
    assert shapes[-1].buffer(1e-6).covers(shapely.Polygon(MAST))
    assert meta["crs"] in ("EPSG:4326", "EPSG:4979")
    text = (folder / f"{name}.kml").read_text()
    assert {"flat": "clampToGround", "hilly": "absolute"}[name] in text
    assert "relativeToGround" not in text


def read_by_gdal(path, *columns):
    """Return each feature's shape, and then its properties."""
    meta, _, geometry, fields = pytest.importorskip("pyogrio.raw").read(path, columns=columns)
    by_name = dict(zip(meta["fields"], fields, strict=True))
    return list(zip(shapely.from_wkb(geometry), *map(by_name.get, columns), strict=True))


def test_geojson_has_its_heights_as_properties_since_the_ellipsoids_is_unknown(folder):
    pytest.importorskip("pyogrio", "0.12")  # the first to read a property that is a list
    features = read_by_gdal(folder / "hilly.geojson", "uav", "kind", "heights_above_sea")
    assert not any(shape.has_z for shape, *_ in features)
    routes = {uav: (shape, z) for shape, uav, kind, z in features if kind == "route"}
    for uav, route in planned(folder, "hilly").items():
        assert_same_places(np.column_stack([routes[uav][0].coords, routes[uav][1]]), route, 120)
    assert features[-1][0].buffer(1e-6).covers(shapely.Polygon(MAST))


def test_gdal_reads_caltopos_routes_and_covered_ground(folder):
    features = read_by_gdal(folder / "flat.caltopo.json", "title", "class", "folderId", "id")
    folders = {name for _, _, kind, _, name in features if kind == "Folder"}
    assert {inside for shape, _, _, inside, _ in features if shape} == folders
    for uav, route in planned(folder).items():
        (line,) = (shape for shape, title, *_ in features if title == uav)
        assert np.array(line.coords) == pytest.approx(route[:, :2], abs=1e-7)
        pieces = [shape for shape, title, *_ in features if title == f"{uav} covered"]
        assert not any(piece.interiors for piece in pieces)
        azimuth, _, metres = WGS84.inv(*np.tile(route[0, :2], (len(route), 1)).T, *route.T[:2])
        local = np.column_stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
        swept = shapely.LineString(local * metres[:, None]).buffer(30).area
        area = sum(WGS84.geometry_area_perimeter(piece)[0] for piece in pieces)
        assert area == pytest.approx(swept, rel=0.01)


def test_litchi_wp_reads_the_waypoints(folder):
    reader = pytest.importorskip("litchi_wp.waypoint").Waypoint
    head, *lines = (folder / "hilly-uav1.litchi.csv").read_text().splitlines()
    points, route = [reader.from_line(line) for line in lines], planned(folder, "hilly")["uav1"]
    assert head == reader.get_header(None)
    assert_same_places([(p.lon, p.lat, p.altitude.value) for p in points], route[1:-1], datum=20)
    assert {(p.speed, p.gimbal.pitchangle, p.altitude.mode.value) for p in points} == {(8, -90, 0)}
    assert [p.photo.distance_interval for p in points] == [*[SPACING] * (len(points) - 1), -1]


def test_djikmz_reads_the_template(folder):
    reader = pytest.importorskip("djikmz.model.kml").KML
    import xmltodict

    with zipfile.ZipFile(folder / "hilly-uav1.kmz") as archive:
        document = xmltodict.parse(archive.read("wpmz/template.kml"))["kml"]["Document"]
    for name in ("caliFlightEnable", "gimbalPitchMode", "payloadParam"):
        del document["Folder"][f"wpml:{name}"]  # DJI's own files have these, and djikmz does not
    mission = reader.from_dict(document)
    points, route = mission.waypoints, planned(folder, "hilly")["uav1"]
    assert_same_places([(p.longitude, p.latitude, p.height) for p in points], route[1:-1], datum=20)
    assert {(p.speed, p.gimbal_pitch_angle) for p in points} == {(8, -90)}
    pictures = points[0].action_group
    assert (pictures.trigger.type, pictures.trigger.param) == ("multipleDistance", SPACING)
    assert (pictures.start_waypoint_id, pictures.end_waypoint_id) == (0, len(points) - 1)
    assert [str(action.action_type) for action in pictures.actions] == ["gimbalRotate", "takePhoto"]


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
    most = max(len(route) for route in planned(folder).values()) + 4  # one too few for the longest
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
