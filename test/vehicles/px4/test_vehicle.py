"""One vehicle's state, which two threads share."""

import threading
from types import SimpleNamespace

from uav_planner.model.settings import Settings
from uav_planner.vehicles.px4.settings import Px4Settings
from uav_planner.vehicles.px4.vehicle import Vehicle
from vehicles.routes import out_and_back


def test_route_cannot_change_between_a_steps_reading_and_its_decision():
    vehicle = Vehicle("a", Settings(endurance=600), Px4Settings(), True, threading.Event())
    senders, got_in = [], []

    def read():
        senders.append(threading.Thread(target=vehicle.fly, args=(out_and_back((0, 0, 0)), 0.0)))
        senders[-1].start()
        senders[-1].join(0.2)
        got_in.append(not senders[-1].is_alive())

    vehicle.step(SimpleNamespace(read=read))
    senders[-1].join(30)
    assert not got_in[-1] and not senders[-1].is_alive()
