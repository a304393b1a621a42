"""The settings that only the nodes have. This module needs no ROS."""

from dataclasses import dataclass

from uav_planner.model.declaration import Declared, setting


@dataclass(frozen=True, kw_only=True)
class Origin(Declared):
    """Where the nodes' map frame is on Earth. Its parameters start with `origin.`."""

    lat: float | None = setting(
        None, "Latitude of the map frame's origin.", unit="degrees", low=-90, high=90, kind=float
    )
    lon: float | None = setting(
        None, "Longitude of the map frame's origin.", unit="degrees", low=-180, high=180, kind=float
    )
    alt: float = setting(
        0.0, "Height of the map frame's origin above mean sea level.", unit="m", low=-500, high=9000
    )


@dataclass(frozen=True, kw_only=True)
class Framing(Declared):
    """The frame that the planner works in, and those that it publishes."""

    map_frame: str = setting(
        "", "The frame to plan in, which must be east, north and up. Empty for the map's own."
    )
    publish_tf: bool = setting(
        True, "Whether to publish <id>/odom and <id>/odom_ned on /tf_static, if tf2 is installed."
    )


@dataclass(frozen=True, kw_only=True)
class Publishing(Declared):
    """The parameters of `scenario_publisher`."""

    scenario: str = setting("", "The scenario file whose map and fleet are published.")
    publish_fleet: bool = setting(True, "Whether to publish the fleet, which a bridge would do.")
    frame_id: str = setting("map", "The name of the map frame.")


@dataclass(frozen=True, kw_only=True)
class Recording(Declared):
    """The parameters of `mission_recorder`."""

    record: str = setting("", "A new or empty folder, for a bag of the mission.")
