"""Plans that are drawn by hand, so that each mission's right items are known."""

import dataclasses
import json
import math
import zipfile
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from fieldwork import refusal, succeeds, written
from uav_planner.files.exports import thinning
from uav_planner.files.plans import save_plan
from uav_planner.flight.pictures import picture_notes, picture_warnings
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.fleet import Uav
from uav_planner.model.limits import Limits
from uav_planner.model.plan import Plan, UavPlan
from uav_planner.model.settings import Settings
from uav_planner.model.timing import leg_seconds

GRID, ORIGIN = Grid(100, 100, 30.0, first_row="south"), GeoOrigin(47.0, 8.0, 0.0)
SQUARE = [(100, 100, 50), (400, 100, 50), (400, 500, 50), (100, 500, 50), (100, 100, 50)]
WPML = {"": "http://www.opengis.net/kml/2.2", "w": "http://www.dji.com/wpmz/1.0.3"}


def drawn(routes, own=None, no_fly=(), terrain=None, **keys):
    """Return a plan of each UAV's corners, from its pad at z = 0 and back, by id."""
    settings = Settings(**{"endurance": 9000, "swath": 40} | keys)
    fleet, uavs = [], []
    for name, corners in routes.items():
        pad = (*corners[0][:2], 0)
        fleet.append(uav := Uav(name, pad, own=(own or {}).get(name, {})))
        points = np.array([pad, *corners, pad], float)
        legs = np.diff(points, axis=0)
        seconds = leg_seconds(uav.settings(settings), legs) + np.where(legs.any(axis=1), 3, 150)
        waypoints = np.column_stack([points, np.append(0, seconds.cumsum())])
        uavs.append(UavPlan(name, np.zeros((1, 2), int), waypoints))
    figures = ("objective", "probability", "time_used", "mean_time_to_find", "upper_bound")
    return Plan(
        uavs=tuple(uavs), grid=GRID, origin=ORIGIN, solver="drawn", fallback_reason="",
        optimal=False, solve_time=0, notes=(), settings=dataclasses.asdict(settings),
        terrain=terrain is not None, limits=Limits(tuple(fleet), settings, no_fly, terrain),
        **dict.fromkeys(figures, 1.0),
    )  # fmt: skip


@pytest.fixture
def export(tmp_path):
    def run(plan, *words, expect=succeeds):
        save_plan(plan, tmp_path / "p.json")
        return expect("export", tmp_path / "p.json", *words)

    return run


def items(path, command):
    mission = json.loads(path.read_text())["mission"]
    return [item["params"] for item in mission["items"] if item["command"] == command]


def waylines(path):
    with zipfile.ZipFile(path) as archive:
        assert archive.namelist() == ["wpmz/template.kml", "wpmz/waylines.wpml"]
        return ElementTree.fromstring(archive.read("wpmz/waylines.wpml"))


def numbers(element, name):
    return [float(each.text) for each in element.iterfind(f".//w:{name}", WPML)]


def block(west, south, east, north):
    mask = np.zeros(GRID.shape, bool)
    mask[south // 30 : north // 30, west // 30 : east // 30] = True
    return Raster(GRID, mask)


def test_each_leg_is_flown_at_the_speed_that_the_wind_leaves(export, tmp_path):
    plan = drawn({"a": SQUARE}, wind_speed=6, wind_from=90, aircraft="m3t")
    export(plan, "--format", "all")
    speeds = [4, 8, 10, 8]  # into it, across it (a 6-8-10 triangle), with it, and across again
    assert [params[1] for params in items(tmp_path / "p-a.plan", 178)] == speeds
    assert numbers(waylines(tmp_path / "p-a.kmz"), "waypointSpeed")[:4] == speeds
    rows = (tmp_path / "p-a.litchi.csv").read_text().splitlines()[1:5]
    assert [float(row.split(",")[39]) for row in rows] == speeds


def test_slope_slows_a_leg_to_the_uavs_own_rates(export, tmp_path):
    hill = [(100, 100, 50), (200, 100, 90), (400, 100, 50), (100, 100, 50)]
    export(drawn({"a": hill}, {"a": {"speed": 8, "climb_rate": 1, "swath": 20}}))
    assert [params[1] for params in items(tmp_path / "p-a.plan", 178)] == [2.5, 5, 8]
    assert items(tmp_path / "p-a.plan", 206)[0][0] == 12


def test_each_sortie_has_a_file_of_its_own(export, tmp_path):
    second = [(100, 100, 50), (700, 100, 50), (100, 100, 50)]
    ran = export(drawn({"a": [*SQUARE, (100, 100, 0), (100, 100, 0), *second]}, sorties=2))
    files = sorted(tmp_path.glob("*.plan"))
    assert [path.name for path in files] == ["p-a-sortie1.plan", "p-a-sortie2.plan"]
    assert [(len(items(path, 16)), len(items(path, 21))) for path in files] == [(5, 1), (3, 1)]
    assert "a (sortie 2) at 6:23" in ran.err  # 25 + 140 + 50 s, 6 turns of 3 s, and the swap


def test_no_leg_is_so_long_that_px4_would_not_start(export, tmp_path):
    export(drawn({"a": [(100, 100, 50), (2600, 100, 50), (100, 100, 50)]}))
    east = [ORIGIN.to_map(*params[4:6])[0] for params in items(tmp_path / "p-a.plan", 16)]
    assert east[:5] == pytest.approx([100, 725, 1350, 1975, 2600], abs=0.01)


def test_turns_fit_their_legs_and_keep_off_no_fly_ground(export, tmp_path):
    corners = [*SQUARE[:3], (390, 500, 50), (390, 490, 50), *SQUARE[3:]]
    export(drawn({"a": corners}, no_fly=(block(360, 60, 420, 90), block(120, 450, 150, 480))))
    radii = [params[1] for params in items(tmp_path / "p-a.plan", 16)]
    assert radii[1:-1] == [10, 4, 4, 4, 10]
    near = [(x, y - 7, z) for x, y, z in SQUARE]
    export(drawn({"a": near}, no_fly=(block(360, 60, 420, 90),)))
    assert items(tmp_path / "p-a.plan", 16)[1][1] == 3


def test_thinning_keeps_the_heights_that_follow_the_ground(export, tmp_path):
    # A knoll lies between the first leg's ends, and the route bends round it on the level.
    ground = 30.0 * block(240, 90, 270, 120).values + 35.0 * block(0, 600, 3000, 3000).values
    out = [(100, 100, 60), (255, 140, 60), (410, 100, 60), (415, 250, 60), (410, 400, 60)]
    back = [(410, 600, 95), (410, 700, 95), (100, 700, 95), (100, 600, 95), (100, 400, 60)]
    keys = {"terrain": Raster(GRID, ground), "follow_terrain": True, "swath": 100}
    plan = drawn({"a": [*out, *back, out[0]]}, **keys)
    words = "--format", "litchi", "--max-litchi-waypoints"
    assert "leaves out 1 corners, and passes within 5.0 m" in export(plan, *words, 10).err
    rows = (tmp_path / "p-a.litchi.csv").read_text().splitlines()[1:]
    assert [float(row.split(",")[2]) for row in rows] == [*[60] * 4, *[95] * 4, 60, 60]
    assert "no fewer than 10 keep to its route" in export(plan, *words, 9, expect=refusal)


def test_thinned_mission_that_fails_the_gate_is_not_written(export, tmp_path, monkeypatch):
    monkeypatch.setattr(thinning, "_hazards", lambda *_: [])
    corners = [(100, 100, 50), (250, 125, 50), *SQUARE[1:]]
    plan = drawn({"a": corners}, no_fly=(block(240, 90, 270, 120),), swath=60)
    said = export(plan, "--max-items", 12, expect=refusal)
    assert "thinned for MAVLink, a flies 30 m in a no-fly area" in said
    assert not list(tmp_path.glob("*.plan"))


def test_plan_that_fails_the_gate_gives_maps_but_no_mission(export):
    plan = drawn({"a": SQUARE}, no_fly=(block(240, 90, 270, 120),))
    assert "not safe: a flies 30 m in a no-fly area" in export(plan, expect=refusal)
    assert "p.kml" in export(plan, "--format", "kml").out


def test_plans_warnings_are_printed_once_with_its_export(export):
    plan = drawn({"a": SQUARE}, swath=10)
    plan = dataclasses.replace(plan, warnings=("Mind the mast.", *picture_warnings(plan)))
    said = export(plan).err
    assert "Warning: Mind the mast.\n" in said
    assert said.count("a picture every 0.6 s, but its camera needs 2 s") == 1


def test_pictures_are_counted_from_the_overlap():
    plan = drawn({"a": SQUARE}, photo_overlap=0.5, photo_interval=1.5)
    assert picture_notes(plan) == ["The missions take 94 pictures: a takes 94, one every 15 m."]
    assert picture_warnings(plan) == []


def test_what_holds_for_alike_uavs_pictures_is_said_once():
    plan = drawn({"a": SQUARE, "b": SQUARE}, photo_overlap=0.5)
    assert picture_notes(plan) == [
        "The missions take 188 pictures: each UAV takes 94, one every 15 m."
    ]
    (warning,) = picture_warnings(plan)
    assert warning.startswith("Each of a and b is to take a picture every 1.5 s")


def test_speed_past_an_autopilots_limit_is_a_warning(export, tmp_path):
    said = export(drawn({"a": SQUARE}, speed=20, aircraft="m3t"), "--format", "qgc,dji").err
    assert "(MPC_XY_VEL_MAX) flies at most 12 m/s. It would land 47 s late" in said
    assert "DJI Pilot 2 flies at most 15 m/s. It would land 23 s late" in said
    assert set(numbers(waylines(tmp_path / "p-a.kmz"), "waypointSpeed")) == {15}
    assert "at most" not in export(drawn({"a": SQUARE}, speed=12)).err
    assert "MPC_Z_V_AUTO_DN" in export(drawn({"a": SQUARE}, descent_rate=2)).err


def test_aircraft_is_a_uavs_own_or_else_the_flags(export, tmp_path):
    other = [(x + 1000, y, z) for x, y, z in SQUARE]
    plan = drawn({"a": SQUARE, "b": other}, {"b": {"aircraft": "M30T"}})
    assert "needs a's aircraft" in export(plan, "--format", "dji", expect=refusal)
    assert "m3t" in export(plan, "--format", "dji", "--aircraft", "m3x", expect=refusal)
    assert "No dji files" in export(plan, "--format", "all").err
    export(plan, "--format", "dji", "--aircraft", "m3t")
    for name, expected in (("a", [77, 1, 67]), ("b", [67, 1, 53])):
        root = waylines(tmp_path / f"p-{name}.kmz")
        tags = "droneEnumValue", "droneSubEnumValue", "payloadEnumValue"
        assert [numbers(root, tag)[0] for tag in tags] == expected


def test_waylines_have_what_wpml_requires_within_its_ranges(export, tmp_path):
    corners = [*SQUARE[:3], (399, 500, 50), (399, 499.8, 50), SQUARE[3], *SQUARE[3:]]
    export(drawn({"a": corners}, aircraft="m350-h30t"), "--format", "dji")
    root = waylines(tmp_path / "p-a.kmz")
    required = {
        "Document/w:missionConfig": "flyToWaylineMode finishAction exitOnRCLost globalRTHHeight "
        "takeOffSecurityHeight globalTransitionalSpeed payloadInfo/w:payloadPositionIndex",
        "Document/Folder": "templateId waylineId autoFlightSpeed executeHeightMode",
        ".//Placemark": "index executeHeight waypointSpeed useStraightLine "
        "waypointHeadingParam/w:waypointHeadingPathMode waypointTurnParam/w:waypointTurnMode",
        ".//w:actionGroup": "actionGroupId actionGroupStartIndex actionGroupEndIndex "
        "actionGroupMode actionTrigger/w:actionTriggerType action/w:actionId",
    }
    for parent, names in required.items():
        assert root.findall(parent, WPML)
        for element in root.iterfind(parent, WPML):
            assert [
                name for name in names.split() if not element.findtext(f"w:{name}", "", WPML)
            ] == []
    assert numbers(root, "index") == list(range(6))  # the leg of 0.2 m is gone
    assert (numbers(root, "actionGroupId"), numbers(root, "hoverTime")[-1]) == ([0, 1, 2], 150)
    texts = [each.text.split(",") for each in root.iterfind(".//coordinates", WPML)]
    places = [ORIGIN.to_map(float(lat), float(lon)) for lon, lat in texts]
    dampings = numbers(root, "waypointTurnDampingDist")
    for leg, ends in zip(pairwise(places), pairwise(dampings), strict=True):
        assert min(ends) > 0
        assert sum(ends) < math.dist(*leg)


def test_dji_keeps_to_its_route_without_a_link_if_the_straight_way_home_is_barred(export, tmp_path):
    for no_fly, action in (((), "executeLostAction"), ((block(210, 210, 300, 300),), "goContinue")):
        export(drawn({"a": SQUARE}, no_fly=no_fly, aircraft="m3t"), "--format", "dji")
        assert waylines(tmp_path / "p-a.kmz").findtext(".//w:exitOnRCLost", "", WPML) == action


def test_kmz_of_the_users_is_not_replaced(export, tmp_path):
    written(tmp_path / "p-a.kmz", "an area")
    plan = drawn({"a": SQUARE}, aircraft="m3t")
    assert "not an earlier export" in export(plan, "--format", "dji", expect=refusal)


def test_plan_that_need_not_come_home_is_no_mission(export):
    plan = drawn({"a": SQUARE}, endurance=None, swath=None, horizon=50, return_home=False)
    assert "return_home: false" in export(plan, "--export", "qgc", expect=refusal)
