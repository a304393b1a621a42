"""Exported missions on the real autopilot. Set PX4_DIR to a built PX4 to run these."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely

from uav_planner.cli.main import main
from uav_planner.files.plans import load_plan
from uav_planner.flight.briefing import in_launch_order
from uav_planner.geometry.frames import GeoOrigin
from vehicles.px4.sitl import READY, needs_px4, px4_instances

pytestmark = needs_px4

CONFIG = Path(__file__).parents[3] / "config"


def exported(folder, *, legs):
    """Plan the SITL scenario for its first UAV, export that, and return the plan."""
    text = (CONFIG / "sitl.yaml").read_text(encoding="utf-8")
    dropped = ("uav2", "uav3") if legs else ("uav2", "uav3", "swath")
    lines = [line for line in text.splitlines() if not any(word in line for word in dropped)]
    (folder / "search.yaml").write_text("\n".join(lines))
    shutil.copy(CONFIG / "sitl_no_fly.geojson", folder)
    flags = ["--iterations", "200", "--threads", "1", "--resolution", "30"]
    flags += ["--output", str(folder / "plan.json"), "--export", "qgc", "mission-planner"]
    assert main(["plan", str(folder / "search.yaml"), *flags]) == 0
    return load_plan(folder / "plan.json")


def load_and_start(sitl, station, path):
    """Do as a ground station does with a file, by MAVSDK's own readers."""
    from mavsdk.plugins.action import Action
    from mavsdk.plugins.mission_raw import MissionRaw

    system = station.first_autopilot(60.0)
    missions = MissionRaw(system)
    if path.suffix == ".plan":
        loaded = missions.import_qgroundcontrol_mission(str(path))
        missions.upload_geofence(loaded.geofence_items)
        items = loaded.mission_items
    else:
        _home, *items = missions.import_mission_planner_mission(str(path)).mission_items
        for number, item in enumerate(items):  # PX4 has no item for its home
            item.seq, item.current = number, int(number == 0)
    missions.upload_mission(items)
    due = sitl.now() + 2  # for PX4 to check it
    sitl.until(lambda: sitl.now() > due)
    Action(system).arm()
    missions.start_mission()


@pytest.mark.parametrize(("legs", "ending"), [(False, "plan"), (True, "plan"), (True, "waypoints")])
def test_exported_mission_keeps_its_time_and_takes_pictures(tmp_path, legs, ending):
    mavsdk = pytest.importorskip("mavsdk")
    plan = exported(tmp_path, legs=legs)
    (flight,) = in_launch_order(plan)
    origin = GeoOrigin(plan.origin.lat, plan.origin.lon, 488.0)
    kind = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    with px4_instances(tmp_path, origin, [flight.pad], 5) as sitl, mavsdk.Mavsdk(kind) as station:
        (px4,) = sitl.instances
        sitl.until(lambda: sitl.now() > READY)
        station.add_any_connection("udpin://127.0.0.1:14540")
        load_and_start(sitl, station, tmp_path / f"plan-uav1.{ending}")
        sitl.until(lambda: px4.has_landed)
    spacing = 0.6 * (40 if legs else 30)
    print(f"{len(flight.waypoints)} waypoints, {flight.duration:.0f} s planned: {px4}")
    assert px4.flight_time == pytest.approx(flight.duration, rel=0.1)
    assert len(px4.pictures) == pytest.approx(flight.distance / spacing, rel=0.2)
    assert px4.widest_gap() < 1.15 * spacing
    assert min(down for *_, down in px4.pictures[1:]) > 85
    route = shapely.LineString(flight.waypoints[:, :2])
    assert shapely.distance(route, shapely.points(np.array(px4.pictures)[:, :2])).max() < 6
