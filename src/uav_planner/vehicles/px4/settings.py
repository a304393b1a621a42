"""The settings of the PX4 back end. As ROS parameters, their names start with `px4.`."""

from dataclasses import dataclass

from uav_planner.model.declaration import Declared, setting
from uav_planner.model.settings import DEFAULT_ENDURANCE


@dataclass(frozen=True, kw_only=True)
class Px4Settings(Declared):
    """How to reach the autopilots, and what they can do."""

    addresses: str = setting(
        "",
        "A MAVSDK address for each UAV, in order, with commas between. "
        "Empty, those of PX4 SITL: udpin://127.0.0.1:14540 and up.",
    )
    item_limit: int = setting(
        500, "Mission items that an autopilot holds. A longer route goes up in parts.",
        low=10, high=65_535,
    )  # fmt: skip
    fence_points: int = setting(
        64, "Geofence points that an autopilot holds. 0 sends no fence round the no-fly areas.",
        low=0, high=65_535,
    )  # fmt: skip
    flight_time: float = setting(
        DEFAULT_ENDURANCE, "How long a full battery lasts, for autopilots that give no estimate.",
        unit="s", low=1, high=1e7,
    )  # fmt: skip
