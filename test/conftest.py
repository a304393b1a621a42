import os

import pytest

from uav_planner.errors import InputError
from uav_planner.vehicles.gazebo.install import find_gazebo


@pytest.fixture(scope="session")
def gazebo():
    try:
        find_gazebo()
    except InputError as error:
        (pytest.fail if os.environ.get("UAV_PLANNER_REQUIRE_GAZEBO") else pytest.skip)(str(error))
