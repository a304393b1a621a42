"""Routes and fleets whose timing is easy to work out by hand."""

import math
from itertools import pairwise

import numpy as np

from uav_planner.geometry.frames import Point
from uav_planner.vehicles.simulation.faults import parse_fault
from uav_planner.vehicles.simulation.kinematic import KinematicFleet
from uav_planner.vehicles.simulation.simulated_uav import Airframe
from uav_planner.vehicles.trajectory import Performance

LIMITS = Performance(speed=10, climb_rate=2, descent_rate=1)
PADS = {"a": Point(0, 0), "b": Point(0, 40)}


def timed(places, start=0.0):
    """Return rows of (x, y, z, t), at the limits and with no time for turns."""
    seconds = [
        max(math.dist(a[:2], b[:2]) / 10, (b[2] - a[2]) / 2, a[2] - b[2])
        for a, b in pairwise(places)
    ]
    return np.column_stack([places, start + np.cumsum([0, *seconds])])


def out_and_back(pad=PADS["a"], start=0.0, east=300):
    """By default: 10 s up to 20 m, 30 s east, 30 s back and 20 s down."""
    x, y, _ = pad
    return timed([pad, (x, y, 20), (x + east, y, 20), (x, y, 20), pad], start)


def fleet_of(*faults, uavs="a", battery=None, recharge_time=None, **options):
    airframes = [Airframe(uav, PADS[uav], battery, recharge_time) for uav in uavs]
    return KinematicFleet(airframes, LIMITS, [parse_fault(f, uavs) for f in faults], **options)


def run(fleet, until, poll=None):
    """Step to a time, and return the reports on the way."""
    reports = []
    while fleet.now() < until - 1e-6:
        fleet.step(0.1)
        reports += (poll or fleet.reports)(fleet.now())
    return reports
