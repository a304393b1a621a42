"""The settings of a live mission."""

from dataclasses import dataclass

from uav_planner.model.declaration import Declared, setting


@dataclass(frozen=True, kw_only=True)
class MissionRules(Declared):
    """When a mission replans, and what it remembers."""

    auto_plan: bool = setting(
        True, "Whether to plan once a map and a fleet are known, and to replan, without a request."
    )
    replan_threshold: float = setting(
        0.05, "Share by which a new plan must beat the rest of a valid one to replace it.",
        low=0, high=100,
    )  # fmt: skip
    status_timeout: float = setting(
        5.0, "Silence after which a flying UAV counts as lost.", unit="s", low=0.1, high=86_400
    )
    stray_distance: float = setting(
        15.0, "Distance from its route at which a UAV gets a new one.",
        unit="m", low=1, high=100_000,
    )  # fmt: skip
    approval: bool = setting(False, "Whether each take-off waits for the command `approve`.")
    inspect_time: float = setting(
        20.0, "Time for which a UAV hovers over a sighting.", unit="s", low=0, high=86_400
    )
    remember_searched: bool = setting(
        True, "Whether to discount ground that has been flown over. Off if the map does so itself."
    )
    state_file: str = setting("", "File that lets a restarted node carry on. Empty for none.")
