from pathlib import Path

import numpy as np
import pytest

from uav_planner.errors import InputError
from uav_planner.files.scenario import read_document

PLACE = "50.0, -5.0"


def read(**keys):
    document = {"map": {"last_seen": PLACE}, "fleet": [{"station": PLACE}], "swath": 50}
    return read_document(document | {"endurance": 900} | keys, Path()).scenario


def offsets(scenario, time):
    return scenario.drift.at(time) - scenario.fleet[0].station[:2]


def test_the_cloud_goes_with_the_current_and_a_share_of_the_wind():
    water = {"current_speed": "0.3", "current_toward": 90, "leeway": "4%", "elapsed": "30min"}
    scenario = read(**water, wind_speed=10, wind_from=0, airspeed=15)
    assert np.hypot(*offsets(scenario, -1800).T).mean() < 80
    later = offsets(scenario, 1200)
    assert later.mean(axis=0) == pytest.approx([900, -1200], abs=10)
    assert later.std(axis=0) == pytest.approx([0.25 * 1500] * 2, rel=0.06)
    assert scenario.map.values.sum() == pytest.approx(scenario.drift.weights.sum())
    assert (read(**water, wind_speed=10, airspeed=15).drift.places == scenario.drift.places).all()


def test_walkers_keep_their_pace_and_spread_every_way():
    scenario = read(walk_speed=1, elapsed=3600)
    stride = np.hypot(*(offsets(scenario, 300) - offsets(scenario, 0)).T) / 300
    assert (stride.mean(), stride.std()) == pytest.approx((1, 0.25), rel=0.02)
    now = offsets(scenario, 0)
    assert now.mean(axis=0) == pytest.approx([0, 0], abs=40)
    # The mean square distance of a walk whose heading persists for 600 s.
    assert (now**2).sum(axis=1).mean() == pytest.approx(1.0625 * 2 * 600 * 3000, rel=0.05)


def test_a_station_keeps_its_row_and_column_when_the_map_is_set_in_motion(tmp_path):
    np.save(tmp_path / "map.npy", np.ones((3, 4)))
    document = {"map": {"file": "map.npy", "resolution": 100, "walk_speed": 1}, "range": 900}
    scenario = read_document(document | {"fleet": [{"station": [0, 1]}]}, tmp_path).scenario
    assert scenario.fleet[0].station[:2] == pytest.approx((150, 250))
    assert scenario.map.grid.resolution == 100


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"elapsed": 60}, "a way to move"),
        ({"current_speed": 1}, "needs current_toward"),
        ({"leeway": 0.03}, "give wind_speed"),
        ({"leeway": 0.03, "walk_speed": 1}, "not both"),
        ({"walk_speed": 1, "endurance": None, "swath": None, "horizon": 9}, "not a horizon"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        read(**keys)
