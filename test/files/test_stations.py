import numpy as np
import pytest

from uav_planner.errors import OutsideMap, TooLarge
from uav_planner.files.scenario import read_document


def read(folder, station, map_keys=(), **keys):
    np.save(folder / "m.npy", np.full((20, 20), 0.002))
    section = {"file": "m.npy", "resolution": 30, **dict(map_keys)}
    return read_document({"map": section, "fleet": [station], **keys}, folder).scenario


def test_station_is_off_the_map_only_beyond_the_uav_s_own_reach(tmp_path):
    far = {"station": {"x": -4000, "y": 0}}
    with pytest.raises(OutsideMap, match="out of its reach"):
        read(tmp_path, far, range="7km")
    for scenario in (
        read(tmp_path, far | {"range": "9km"}, range="7km"),
        read(tmp_path, far, endurance="25min"),
    ):
        assert scenario.map.grid.covers(scenario.fleet[0].station)


def test_fine_map_is_merged_to_reach_a_far_station(tmp_path):
    far, fine = {"station": {"x": -5000, "y": 0}}, {"resolution": 1}
    scenario = read(tmp_path, far, fine, range="12km", swath=40)
    assert scenario.map.grid.covers(scenario.fleet[0].station)
    assert (scenario.map.grid.resolution, scenario.map.values.sum()) == pytest.approx((2, 0.8))
    with pytest.raises(TooLarge, match="set a swath of 2 m"):
        read(tmp_path, far, fine, range="12km")


def test_map_settles_which_hemisphere_a_station_is_in(tmp_path):
    scenario = read(tmp_path, {"station": "11S 500100 3762256"}, {"origin": "34,-117"}, range=900)
    assert scenario.fleet[0].station[:2] == pytest.approx((100, 100), abs=1)
