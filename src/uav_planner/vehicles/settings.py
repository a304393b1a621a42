"""The settings of `fleet_bridge`."""

from dataclasses import dataclass

from uav_planner.errors import InputError, unknown
from uav_planner.model.declaration import Declared, setting

SIMULATORS = ("kinematic", "gazebo")
BACKENDS = (*SIMULATORS, "px4", "odometry")


@dataclass(frozen=True, kw_only=True)
class BridgeSettings(Declared):
    """Which fleet `fleet_bridge` flies, and what it writes afterwards."""

    backend: str = setting("kinematic", "What flies: kinematic, gazebo, px4 or odometry.")
    scenario: str = setting(
        "", "A scenario file, which gives the UAVs and their settings. The simulators need one."
    )
    uavs: str = setting("", "With no scenario: the UAVs' ids, with commas between.")
    arm: bool = setting(False, "px4: whether the vehicles may be flown. Otherwise it only reads.")
    gui: bool = setting(False, "gazebo: whether to open its window.")
    time_factor: float = setting(
        1.0, "Simulated seconds in a real one, from the first plan on.", low=0.01, high=1000
    )
    battery: float | None = setting(
        None, "Flight time of a simulated UAV's full battery. Unset, its endurance, if it has one.",
        unit="s", low=1, high=1e7, kind=float,
    )  # fmt: skip
    recharge_time: float | None = setting(
        None, "Time on the ground that fills a simulated UAV's battery again. Unset, none does.",
        unit="s", low=0, high=1e7, kind=float,
    )  # fmt: skip
    faults: str = setting(
        "", "What goes wrong in a simulated flight, with commas between: 'uav2 lost at 60'."
    )
    check_file: str = setting("", "Where to plot planned against flown: .png, .svg or .pdf.")
    animation_file: str = setting("", "Where to write the mission as an animated .gif.")
    exit_when_landed: bool = setting(False, "Whether to exit once the flight is over.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.backend not in BACKENDS:
            raise unknown("backend", self.backend, BACKENDS)
        if self.scenario and self.uavs:
            raise InputError("set scenario or uavs, not both: the scenario names the UAVs")
        if self.backend in SIMULATORS and not self.scenario:
            raise InputError(f"the {self.backend} back end needs a fleet: set scenario:=FILE")
        if not self.scenario and not listed(self.uavs):
            raise InputError("no UAVs are named: set scenario:=FILE, or uavs:=uav1,uav2")
        if len(set(listed(self.uavs))) < len(listed(self.uavs)):
            raise InputError(f"uavs names a UAV twice: {self.uavs}")
        if self.faults and self.backend not in SIMULATORS:
            raise InputError(
                f"faults are for the kinematic and gazebo back ends, not {self.backend}"
            )


@dataclass(frozen=True, kw_only=True)
class OdometrySettings(Declared):
    """Where the odometry back end hears each UAV. Its parameters start with `odometry.`."""

    offsets: str = setting(
        "",
        "The origin of each UAV's Odometry in the map frame, in metres: 'uav1 15 40, uav2 25 40 "
        "0.5'. A UAV with no offset is read from its NavSatFix.",
    )
    topic: str = setting("{id}/mavros/local_position/odom", "Each UAV's nav_msgs/Odometry.")
    fix_topic: str = setting(
        "{id}/mavros/global_position/global", "Each UAV's sensor_msgs/NavSatFix."
    )


def listed(text: str) -> list[str]:
    """Return the items of a setting that has commas between them."""
    return [item.strip() for item in text.split(",") if item.strip()]
