import numpy as np
import pytest

from uav_planner.flight.wind import spare_wind
from uav_planner.model.settings import Settings

THERE_AND_BACK = np.array([[0.0, 0], [1000, 0], [0, 0]])


@pytest.mark.parametrize(("wind", "seconds", "more"), [(0, 100, 5), (5, 200, 2.5), (5, 0, 0)])
def test_spare_wind_is_what_would_use_up_the_seconds(wind, seconds, more):
    # Into a wind of 5 m/s a kilometre takes 100 s longer, and into 7.5 m/s 200 s longer again.
    settings = Settings(endurance=900, wind_speed=wind, wind_from=90)
    assert more - 0.2 <= spare_wind(settings, THERE_AND_BACK, seconds) <= more + 1e-9
