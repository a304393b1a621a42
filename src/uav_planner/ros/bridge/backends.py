"""The bridge's parameters, and the back end that they ask for."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from nav_msgs.msg import Odometry
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus

from uav_planner.errors import InputError
from uav_planner.files.output import check_writable
from uav_planner.files.scenario import load_scenario
from uav_planner.flight.terrain import with_terrain
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Settings
from uav_planner.report.animation import check_animation_path
from uav_planner.report.plot import picture_format
from uav_planner.ros.messages.convert import point_from
from uav_planner.ros.runtime.names import topic_names
from uav_planner.ros.runtime.parameters import (
    Group,
    declare,
    group_from,
    origin_from,
    settings_from,
)
from uav_planner.ros.runtime.qos import best_effort
from uav_planner.ros.runtime.settings import Origin
from uav_planner.ros.startup import check_origin
from uav_planner.vehicles.attitude import to_world
from uav_planner.vehicles.interface import Backend
from uav_planner.vehicles.odometry import OdometryFleet, parse_offsets
from uav_planner.vehicles.px4.fleet import Px4Vehicles
from uav_planner.vehicles.px4.settings import Px4Settings
from uav_planner.vehicles.settings import BridgeSettings, OdometrySettings, listed
from uav_planner.vehicles.simulation.simulators import start_simulator

LISTS = {"uavs", "faults", "px4.addresses", "odometry.offsets"}  # text, with commas between


@dataclass(frozen=True)
class Setup:
    """What the parameters say. A scenario, if there is one, gives the UAVs and their settings."""

    options: BridgeSettings
    scenario: Scenario | None
    uavs: list[str]
    settings: Settings
    origin: GeoOrigin | None
    px4: Px4Settings
    odometry: OdometrySettings


def read_setup(node: Node) -> Setup:
    """Declare the parameters, all read-only, and refuse now what would fail after the flight."""
    options = _read(node, BridgeSettings)
    if options.check_file:
        picture_format(Path(options.check_file))
        check_writable(options.check_file)
    if options.animation_file:
        check_animation_path(options.animation_file)
    scenario = load_scenario(options.scenario) if options.scenario else None
    # A scenario's settings are the defaults, so that a parameter overrides it as in the planner.
    own = vars(scenario.settings) if scenario else {}
    settings = settings_from(declare(node, Settings, read_only=True, defaults=own))
    if scenario:
        scenario = with_terrain(replace(scenario, settings=settings))
    place = vars(scenario.origin) if scenario and scenario.origin else {}
    origin = origin_from(declare(node, Origin, prefix="origin.", read_only=True, defaults=place))
    if scenario and origin:
        check_origin(options.scenario, scenario, vars(origin))
    return Setup(
        options,
        scenario,
        [uav.id for uav in scenario.fleet] if scenario else listed(options.uavs),
        settings,
        origin,
        _read(node, Px4Settings, "px4."),
        _read(node, OdometrySettings, "odometry."),
    )


def _read(node: Node, group: type[Group], prefix: str = "") -> Group:
    values = declare(node, group, prefix=prefix, read_only=True)
    for name in LISTS & values.keys():
        if not isinstance(value := values[name], str):
            # YAML makes a list of `[a, b]`, and a number of an id such as 7.
            values[name] = ",".join(map(str, value)) if isinstance(value, Iterable) else str(value)
    return group_from(group, values, prefix)


def start_backend(node: Node, setup: Setup) -> Backend:
    """Return the chosen back end, running."""
    if setup.options.backend == "px4":
        arm = setup.options.arm
        vehicles = Px4Vehicles(setup.uavs, setup.origin, setup.settings, setup.px4, arm=arm)
        if scenario := setup.scenario:
            vehicles.set_ground(scenario.no_fly, scenario.terrain, scenario.map.grid.resolution)
            for each in scenario.fleet:
                vehicles.configure(each.id, each.settings(setup.settings))
        for uav, address in vehicles.addresses.items():
            node.get_logger().info(f"{uav}: waiting for PX4 and its position on {address}")
        return vehicles
    if setup.options.backend == "odometry":
        offsets = parse_offsets(setup.odometry.offsets, setup.uavs)
        fleet = OdometryFleet(setup.uavs, offsets, setup.origin)
        for uav, name in topic_names(setup.uavs).items():
            _subscribe(node, fleet, uav, name, setup)
        return fleet
    assert setup.scenario is not None
    return start_simulator(setup.scenario, setup.options)


def _subscribe(node: Node, fleet: OdometryFleet, uav: str, name: str, setup: Setup) -> None:
    """Feed a UAV's Odometry or NavSatFix to the fleet, timed by arrival: its clock may be off."""

    def on_odometry(message: Odometry) -> None:
        turn = message.pose.pose.orientation
        # Odometry's twist is in the body frame.
        velocity = to_world(
            (turn.w, turn.x, turn.y, turn.z), point_from(message.twist.twist.linear)
        )
        fleet.on_odometry(uav, point_from(message.pose.pose.position), velocity, ros_time(node))

    def on_fix(fix: NavSatFix) -> None:
        if fix.status.status != NavSatStatus.STATUS_NO_FIX:
            fleet.on_fix(uav, fix.latitude, fix.longitude, fix.altitude, ros_time(node))

    kind, pattern, callback = (
        (Odometry, setup.odometry.topic, on_odometry)
        if uav in fleet.offsets
        else (NavSatFix, setup.odometry.fix_topic, on_fix)
    )
    if "{id}" not in pattern and len(setup.uavs) > 1:
        raise InputError(f"the topic {pattern!r} needs {{id}} in it, to tell the UAVs apart")
    try:
        topic = pattern.replace("{id}", name)
        heard = node.create_subscription(kind, topic, callback, best_effort())
    except (InvalidTopicNameException, ValueError):
        raise InputError(f"{topic!r} is not a valid topic name") from None
    node.get_logger().info(f"{uav}: listening for {kind.__name__} on {heard.topic_name}")


def ros_time(node: Node) -> float:
    """Return the node's time in seconds."""
    return node.get_clock().now().nanoseconds / 1e9
