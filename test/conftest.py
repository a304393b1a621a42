import os
from pathlib import Path

import pytest

from uav_planner.errors import InputError
from uav_planner.vehicles.gazebo.install import find_gazebo

# These talk to nodes, autopilots or simulators that run by the wall clock.
_CLOCKED = ("ros", "vehicles/gazebo", "vehicles/px4", "files/exports/test_flown.py")


@pytest.hookimpl(tryfirst=True)  # before xdist reads the marks
def pytest_collection_modifyitems(config, items):
    """In a parallel run, take the clocked tests one at a time, so that each has a core."""
    if config.pluginmanager.hasplugin("xdist"):
        for item in items:
            if any(item.path.is_relative_to(Path(__file__).parent / each) for each in _CLOCKED):
                item.add_marker(pytest.mark.xdist_group("clocked"))


@pytest.fixture(scope="session")
def gazebo():
    try:
        find_gazebo()
    except InputError as error:
        (pytest.fail if os.environ.get("UAV_PLANNER_REQUIRE_GAZEBO") else pytest.skip)(str(error))
