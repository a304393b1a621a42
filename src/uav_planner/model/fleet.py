"""The UAVs of a search."""

import math
from dataclasses import dataclass

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.model.settings import BUDGETS, Settings, declared

STILL = Point(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Airborne:
    """Where a flying UAV's new route starts, and what it keeps from its flight so far."""

    position: Point
    velocity: Point = STILL
    layer: float | None = None  # the height, in the map frame, of the layer that it is on


@dataclass(frozen=True)
class Uav:
    """One UAV. `horizon`, `range` or `endurance` overrides the fleet's budget, in the same unit.

    For a UAV in the middle of a flight, that budget is what is left of it.
    """

    id: str
    station: Point
    horizon: int | None = None
    range: float | None = None
    endurance: float | None = None
    fixed_pad: bool = False  # the station is a home that the vehicle reported, so it stays put
    time_left: float | None = None  # seconds that the vehicle reports; caps any budget
    airborne: Airborne | None = None
    reserve: float | None = None  # seconds, once a take-off has fixed them
    caution: float = 0.0  # seconds more to hold back, from one that is slower than planned
    homing: str = ""  # why it is to fly straight home, or stay there

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id:
            raise InputError(f"a UAV's id must be text that is not empty, not {self.id!r}")
        object.__setattr__(self, "station", Point(*map(float, self.station)))
        places = [*self.station, *(self.airborne.position if self.airborne else ())]
        if not all(map(math.isfinite, places)):
            raise InputError(f"{self.id}: its station or position is not a number")
        for name in BUDGETS:
            if (value := getattr(self, name)) is not None:
                try:
                    object.__setattr__(self, name, declared(Settings)[name].checked(value))
                except InputError as error:
                    raise type(error)(f"{self.id}: {error}") from None

    def budget(self, settings: Settings) -> float:
        """Return this UAV's budget in the fleet's unit: steps, metres or seconds."""
        own = getattr(self, settings.budget_kind)
        return float(getattr(settings, settings.budget_kind) if own is None else own)
