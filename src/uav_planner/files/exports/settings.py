"""What a flight controller can hold."""

from dataclasses import dataclass

from uav_planner.model.declaration import Declared, setting


@dataclass(frozen=True, kw_only=True)
class ExportSettings(Declared):
    """What the flight controller can hold, for exported missions."""

    max_items: int = setting(
        500, "Most items in an exported mission, its home included.", low=7, high=65_535
    )
    max_litchi_waypoints: int = setting(
        99, "Most waypoints in a Litchi mission.", low=2, high=10_000
    )
    max_dji_waypoints: int = setting(65_535, "Most waypoints in a DJI mission.", low=2, high=65_535)
    max_fence_points: int = setting(
        64, "Most corners in an exported geofence. 0 leaves the fence out.", low=0, high=65_535
    )
