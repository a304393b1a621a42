import json
import sys
from pathlib import Path

import numpy as np
import pytest

from fieldwork import LAT, LON, at, command, local_geotiff, refusal, succeeds, written

QUICK = "--iterations", 20, "--threads", 1


@pytest.fixture(autouse=True)
def starter(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    succeeds("init")


def saved(name="plan.json"):
    return json.loads(Path(name).read_text())


def test_starter_plans_and_says_how_near_the_best_it_is():
    out = succeeds("plan", "scenario.yaml", *QUICK, "-o", "plan.json", "--plot", "plan.png").out
    plan = saved()
    share = np.floor(1000 * plan["objective"] / plan["upper_bound"]) / 10
    quarter, half = np.interp([0.25, 0.5], np.linspace(0, 1, 81), plan["found_by"])
    assert 0 < quarter < half < plan["found_by"][-1] == pytest.approx(plan["probability"], 1e-5)
    assert f"{quarter:.1%} by a quarter" in out and f"{half:.1%} by half" in out
    assert plan["objective"] < plan["probability"]  # the starter has a half-life
    assert f"{plan['probability']:.1%}" in out
    assert f"at least {share:.1f}% of the best possible" in out
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")


def test_every_commented_setting_of_the_starter_can_be_switched_on():
    head, _, defaults = Path("scenario.yaml").read_text().partition("with their defaults:\n")
    lines = [line[2:] for line in defaults.splitlines() if "camera_fov" not in line]
    written(Path("all.yaml"), head + "\n".join(lines))
    assert "60 m swath" in succeeds("check", "all.yaml").out


def test_fleet_that_cannot_leave_still_gets_a_report_and_no_missions():
    outputs = "-o", "plan.json", "--export", "all", "--report", "plan.html", "--plot", "plan.png"
    ran = succeeds("plan", "scenario.yaml", "--range", "1m", *QUICK, *outputs)
    assert "uav1 stays on the ground, so it has no mission" in ran.err
    assert "0 of 2 UAVs flying" in Path("plan.html").read_text()
    assert not list(Path().glob("*.plan"))
    ran = command("export", "plan.json", "-o", "new/")
    assert ran.status == 2 and "there is no folder new" in ran.err


def test_init_replaces_nothing():
    written(Path("scenario.yaml"), "mine")
    assert "exists already" in refusal("init")
    assert Path("scenario.yaml").read_text() == "mine"


def test_same_iterations_and_seed_give_the_same_routes():
    for name in ("a.json", "b.json"):
        succeeds("plan", "scenario.yaml", *QUICK, "--seed", 3, "-o", name)
    assert saved("a.json")["uavs"] == saved("b.json")["uavs"]


def test_start_from_is_never_worse_than_the_plan_it_starts_from():
    succeeds("plan", "scenario.yaml", *QUICK, "-o", "a.json")
    succeeds("plan", "scenario.yaml", "--start-from", "a.json", "--iterations", 0, "-o", "b.json")
    # The file rounds free waypoints, which moves the score in its ninth digit.
    assert saved("b.json")["objective"] >= saved("a.json")["objective"] - 1e-7


def test_bare_map_with_flags():
    local_geotiff(Path("map.tif"), np.ones((20, 20)), 30)
    station = "{1},{0}".format(*at(100, 100))
    flags = "--station", station, "--uavs", 3, "--endurance", "5min", "--swath", 60
    succeeds("plan", "map.tif", *flags, *QUICK, "-o", "plan.json")
    plan = saved()
    assert [uav["id"] for uav in plan["uavs"]] == ["uav1", "uav2", "uav3"]
    assert (plan["settings"]["endurance"], plan["settings"]["swath"]) == (300, 60)


def test_southern_latitude_is_not_taken_for_a_flag():
    out = succeeds("check", "--last-seen", "-33.9,151.2", "--radii", "100,200,400").out
    assert "lat -33.900000, lon 151.200000" in out
    assert "To plan, add a budget" in out


def test_check_shows_what_was_understood_and_draws_it():
    out = succeeds("check", "scenario.yaml", "--range", "2mi", "--uavs", 1, "--plot", "m.svg").out
    assert "24 rows x 32 columns of 50 m" in out
    assert "(x 675.0 m, y 175.0 m), range 3.22 km" in out
    assert "<svg" in Path("m.svg").read_text()


def test_own_solver(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    code = (
        "def solve(problem, stop, seed, start_from):\n    return [[t.end] for t in problem.trips]"
    )
    written(Path("stay_home.py"), code)
    succeeds("plan", "scenario.yaml", "--solver", "stay_home:solve", *QUICK, "-o", "plan.json")
    assert (saved()["solver"], saved()["probability"]) == ("stay_home:solve", 0)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("plna", "did you mean 'plan'"),
        ("plan", "name a scenario file or a map"),
        ("plan nothing.yaml", "nothing.yaml: no such file"),
        ("plan map.csv --resolution 50", "add --station LAT,LON, and a budget"),
        ("plan scenario.yaml --dedline 1", "did you mean '--deadline'"),
        ("plan scenario.yaml --deadline 2h", "from 0 to 3600"),
        ("plan scenario.yaml --solver vsn", "did you mean 'vns'"),
        ("plan scenario.yaml --solver absent:solve", "absent did not import"),
        ("plan scenario.yaml -o nowhere/plan.json", "there is no folder nowhere"),
        ("plan scenario.yaml -o map.csv", "already read or written"),
        ("plan scenario.yaml -o map.json --export csv", "would replace map.csv"),
        ("plan scenario.yaml --export qcg", "did you mean 'qgc'"),
        ("plan scenario.yaml --plot plan.gif", "must end in .png"),
        ("plan map.csv --resolution 50 --station 0,0 --range 1km --export kml", "place on Earth"),
        ("plan --last-seen 51,-2 --radii 0.7,1.6,3.2 --range 5km", "give each its unit"),
        ("export scenario.yaml", "not valid JSON"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(words, cause):
    assert cause in refusal(*words.split())


def test_no_command_shows_the_help():
    ran = command()
    assert ran.status == 2
    assert all(name in ran.err for name in ("plan", "check", "init", "export"))


def gpx(*segments):
    points = ("".join('<trkpt lon="{}" lat="{}"/>'.format(*at(*p)) for p in s) for s in segments)
    body = "".join(f"<trkseg>{each}</trkseg>" for each in points)
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk>{body}</trk></gpx>'


def on_even_map(*words):
    local_geotiff(Path("map.tif"), np.ones((10, 10)), 50)
    flags = "--station", f"{LAT},{LON}", "--range", "2km", "--swath", 50
    return ("plan", "map.tif", *flags, *QUICK, *words)


def test_flown_track_is_discounted_by_detection_and_its_gaps_are_not():
    written(Path("f.GPX"), gpx([(-90, 125), (590, 125)], [(-90, 325), (590, 325)]))
    out = succeeds(*on_even_map("--searched", "f.GPX", "--detection", 0.6)).out
    assert "Earlier sorties had a 12.0% chance" in out  # two rows of ten


def test_second_sortie_searches_new_ground():
    succeeds(*on_even_map("-o", "1.json"))
    succeeds(*on_even_map("-o", "2.json", "--searched", "1.json"))
    out = succeeds(*on_even_map("--searched", "1.json", "2.json")).out
    first, second = (saved(name)["probability"] for name in ("1.json", "2.json"))
    both = float(out.partition("Earlier sorties had a ")[2].partition("%")[0]) / 100
    assert both == pytest.approx(first + second, abs=0.015)
    assert both > 1.5 * first


def test_track_from_elsewhere_is_refused():
    written(Path("f.gpx"), gpx([(9000, 0), (9900, 0)]))
    assert "none of its tracks passes over the map" in refusal(*on_even_map("--searched", "f.gpx"))


def test_flag_that_a_uavs_own_figure_overrules_gets_a_warning_that_names_it():
    Path("map.csv").write_text("1,1\n1,1\n")
    Path("own.yaml").write_text(
        "map: {file: map.csv, resolution: 30}\nendurance: 20min\n"
        "fleet: [{id: big, station: [0, 0], endurance: 15min}, {id: small, station: [0, 0]}]"
    )
    out = succeeds("plan", "own.yaml", "--endurance", "10min", "--solver", "dijkstra").out
    assert "Warning: --endurance does not apply to big (900 s): " in out


def test_check_shows_how_each_kind_of_uav_flies():
    Path("map.csv").write_text("1,1\n1,1\n")
    Path("own.yaml").write_text(
        "map: {file: map.csv, resolution: 30}\nrange: 2km\n"
        "fleet: [{station: [0, 0], speed: 15, altitude: 80}, {station: [0, 0]}]"
    )
    assert "15 m/s at 80 m; 10 m/s at 50 m" in succeeds("check", "own.yaml").out
