"""Putting a scenario's fleet into the simulator that the settings ask for."""

import math
from collections.abc import Sequence

from uav_planner.flight.pads import place_pads
from uav_planner.model.scenario import Scenario
from uav_planner.vehicles.gazebo.fleet import GazeboFleet
from uav_planner.vehicles.interface import Simulator
from uav_planner.vehicles.settings import BridgeSettings, listed
from uav_planner.vehicles.simulation.faults import parse_fault
from uav_planner.vehicles.simulation.kinematic import KinematicFleet
from uav_planner.vehicles.simulation.simulated_uav import Airframe
from uav_planner.vehicles.trajectory import Performance


def airframes_of(
    scenario: Scenario, battery: float | None = None, recharge_time: float | None = None
) -> Sequence[Airframe]:
    """Return a scenario's UAVs on their pads. A battery, in seconds, replaces their endurance."""
    airframes = []
    for uav, pad in zip(scenario.fleet, place_pads(scenario), strict=True):
        own = uav.settings(scenario.settings)
        # Unless it is given a charger, it has one spare battery for each further sortie.
        wait, swaps = own.swap_time, own.sorties - 1.0
        if recharge_time is not None:
            wait, swaps = recharge_time, math.inf
        full = battery or uav.endurance or own.endurance
        airframes.append(Airframe(uav.id, pad, full, wait, swaps, Performance.of(own)))
    return airframes


def start_simulator(scenario: Scenario, options: BridgeSettings) -> Simulator:
    """Return the scenario's fleet, standing on its pads in the chosen simulator."""
    airframes = airframes_of(scenario, options.battery, options.recharge_time)
    uavs = [airframe.id for airframe in airframes]
    faults = [parse_fault(text, uavs) for text in listed(options.faults)]
    if options.backend == "gazebo":
        return GazeboFleet(
            scenario, airframes, faults, time_factor=options.time_factor, gui=options.gui
        )
    return KinematicFleet(airframes, Performance.of(scenario.settings), faults)
