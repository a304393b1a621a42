"""What a team knows of how the person moves."""

from dataclasses import dataclass
from datetime import datetime, timezone

from uav_planner.errors import InputError
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.times import parse_moment
from uav_planner.model.declaration import Declared, setting


@dataclass(frozen=True, kw_only=True)
class DriftSettings(Declared):
    """Keys of a scenario that set its map in motion, or say when its drift file is flown."""

    start_time: str | None = setting(
        None, "When the plan starts, for a drift with dates: 2025-06-01T14:30Z, or now.", kind=str
    )
    elapsed: float = setting(
        0.0, "Time from when the map was true, or the person last seen, to the plan's start.",
        unit="s", low=0, high=7 * 86_400,
    )  # fmt: skip
    current_speed: float = setting(0.0, "Speed of the water.", unit="m/s", low=0, high=10)
    current_toward: float | None = setting(
        None, "Bearing that the water flows toward.", unit="degrees", low=0, high=360, kind=float
    )
    leeway: float = setting(
        0.0, "Share of the wind's speed at which the person is blown over the water.",
        low=0, high=0.5,
    )  # fmt: skip
    walk_speed: float = setting(
        0.0, "Speed of a person who wanders on foot, rests included.", unit="m/s", low=0, high=10
    )
    drift_error: float = setting(
        0.25, "Standard deviation of the current, the leeway and the walk, as a share of each.",
        low=0, high=2,
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        self.start()
        if self.current_speed and self.current_toward is None:
            raise InputError("current_speed needs current_toward, the bearing that it flows toward")
        if self.walk_speed and (self.current_speed or self.leeway):
            raise InputError("give walk_speed, or a current and leeway, not both")
        if self.elapsed and not self.moves:
            raise InputError("elapsed needs a way to move: current_speed, leeway or walk_speed")

    @property
    def moves(self) -> bool:
        """Whether these make a drift out of a map."""
        return bool(self.current_speed or self.leeway or self.walk_speed)

    def start(self) -> datetime | None:
        """Return when the plan starts, if that is set."""
        if self.start_time is None:
            return None
        if self.start_time.strip().lower() == "now":
            return datetime.now(timezone.utc)
        with naming("start_time"):
            return parse_moment(self.start_time)
