import csv
import json
from pathlib import Path

import numpy as np
import pytest
import shapely

from uav_planner import load_plan
from uav_planner.cli.main import main
from uav_planner.geometry.frames import GeoOrigin

ORIGIN = GeoOrigin(50.0, -5.0)
# They tile the map, and their borders cut its cells.
SEGMENTS = {
    "=Wood, west": shapely.Polygon([(-900, -900), (130, -900), (430, 1500), (-900, 1500)]),
    "Moor": shapely.Polygon([(130, -900), (1500, -900), (1500, 1500), (430, 1500)]),
}
VALUES = np.random.default_rng(0).random((12, 12)) ** 3
SEARCH = "map.npy --resolution 50 --origin 50,-5 --station x=300,y=300 --range 2500"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("map.npy", VALUES)
    features = []
    for name, shape in SEGMENTS.items():
        drawn = shapely.transform(shape, lambda at: np.array(ORIGIN.to_earth(*at.T))[::-1].T)
        geometry = shapely.geometry.mapping(drawn)
        features.append({"type": "Feature", "properties": {"title": name}, "geometry": geometry})
    Path("s.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def planned(name, flags):
    words = f"plan {SEARCH} --segments s.geojson --solver dijkstra -o {name}.json {flags}"
    assert main(words.split()) == 0
    return load_plan(f"{name}.json")


def test_two_sorties_agree_with_people_placed_at_random():
    first = planned("first", "--swath 40")
    second = planned("second", "--swath 40 --searched first.json")
    rng, count = np.random.default_rng(1), 100_000
    row, col = np.divmod(rng.choice(144, count, p=VALUES.ravel() / VALUES.sum()), 12)
    x, y = 50 * (col + rng.random(count)), 600 - 50 * (row + rng.random(count))
    before, now = (
        shapely.contains_xy(shapely.LineString(each.uavs[0].waypoints[:, :2]).buffer(20), x, y)
        for each in (first, second)
    )
    for result, (name, shape) in zip(second.segments, SEGMENTS.items(), strict=True):
        inside = shapely.contains_xy(shape, x, y)
        left, ever = inside & ~before, before | now
        assert result.name == name
        assert (result.poa, result.pos) == pytest.approx(
            (left.mean(), (left & now).mean()), abs=0.01
        )
        assert result.pos_so_far == pytest.approx((inside & ever).mean(), abs=0.01)
        assert result.pod_so_far == pytest.approx(ever[inside].mean(), abs=0.01)
        assert result.pod == pytest.approx(result.pos / result.poa)


@pytest.mark.parametrize(
    "flags",
    [
        "--detection 0.6",
        "--swath 40 --detection 0.6 --clue 50.004,-4.994 radius=80m confidence=40% name=cap",
        "--swath 40 --current-speed 0.2 --current-toward 90",
    ],
)
def test_segments_that_tile_the_map_add_up_to_the_plan(flags, capsys):
    plan = planned("plan", flags)
    assert sum(each.pos for each in plan.segments) == pytest.approx(plan.probability, abs=1e-4)
    assert sum(each.poa for each in plan.segments) == pytest.approx(1, abs=1e-3)
    assert f"{plan.segments[1].pos:.1%}" in capsys.readouterr().out.split("Moor")[1]
    with Path("plan-segments.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == ["'=Wood, west", "Moor"]
    assert float(rows[0]["pod"]) == pytest.approx(plan.segments[0].pod, abs=1e-6)
