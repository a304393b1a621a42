import re

import numpy as np
import pytest

from uav_planner.report.drawing import View


def test_arrows_lie_on_their_legs_and_point_the_way_flown():
    there_and_back = [(0, 0), (0, 0), (300, 400), (600, 0)]
    data = View(west=0, north=0, scale=1, height=1000).arrows(there_and_back)
    heads = np.array(re.findall(r"-?[\d.]+", data), float).reshape(-1, 3, 2) * (1, -1)
    ways = heads[:, 0] - heads[:, 1:].mean(axis=1)
    assert ways / np.hypot(*ways.T)[:, None] == pytest.approx(
        np.array([(0.6, 0.8), (0.6, -0.8)]), abs=0.01
    )
    assert heads.mean(axis=1) == pytest.approx(np.array([(150, 200), (450, 200)]), abs=3)
