import pytest

from uav_planner.vehicles.px4 import fleet, uploader, vehicle


@pytest.fixture
def rig(monkeypatch):
    from vehicles.px4.rig import Rig  # it needs pymavlink

    monkeypatch.setattr(vehicle, "RETRY_WAITS", (0.02,) * len(vehicle.RETRY_WAITS))
    monkeypatch.setattr(fleet, "STEP", 0.005)
    monkeypatch.setattr(uploader, "WATCH_PERIOD", 0.05)
    rig = Rig()
    yield rig
    rig.peer.close()
    if rig.fleet:
        rig.fleet.close()
