import pytest

from uav_planner.errors import InputError
from uav_planner.vehicles.settings import BridgeSettings


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"backend": "gazeebo"}, "did you mean 'gazebo'"),
        ({"backend": "gazebo", "uavs": "a"}, "set scenario:=FILE"),
        ({"backend": "px4"}, "no UAVs are named"),
        ({"backend": "px4", "uavs": "a, a"}, "names a UAV twice"),
        ({"scenario": "s.yaml", "uavs": "a"}, "not both"),
        ({"backend": "px4", "uavs": "a", "faults": "a lost at 3"}, "not px4"),
    ],
)
def test_settings_that_cannot_fly_say_what_is_wrong(given, words):
    with pytest.raises(InputError, match=words):
        BridgeSettings(**given)
