"""The UAVs of a search."""

import dataclasses
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from uav_planner.errors import MAX_UAVS, InputError, unknown
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Raster
from uav_planner.model.settings import BUDGETS, CAMERAS, PER_UAV, Settings, declared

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

    For a UAV in the middle of a flight, that budget is what is left of it. `own` has the
    settings of `PER_UAV` in which it differs from its fleet.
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
    own: Mapping[str, Any] = field(default_factory=dict, hash=False)
    no_fly: tuple[Raster, ...] = ()  # barred to it alone, such as the ground outside its area
    top: float | None = None  # the z that its autopilot lets it reach

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id:
            raise InputError(f"a UAV's id must be text that is not empty, not {self.id!r}")
        object.__setattr__(self, "station", Point(*map(float, self.station)))
        places = [*self.station, *(self.airborne.position if self.airborne else ())]
        if not all(map(math.isfinite, places)):
            raise InputError(f"{self.id}: its station or position is not a number")
        for name in BUDGETS:
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, self._checked(name, value))
        for name in self.own.keys() - PER_UAV:
            raise unknown(f"setting of {self.id}", name, PER_UAV)
        object.__setattr__(self, "own", {k: self._checked(k, v) for k, v in self.own.items()})

    def _checked(self, name: str, value: Any) -> Any:
        try:
            return declared(Settings)[name].checked(value)
        except InputError as error:
            raise type(error)(f"{self.id}: {error}") from None

    def settings(self, fleet: Settings) -> Settings:
        """Return the fleet's settings, with this UAV's own in their place."""
        if not self.own:
            return fleet
        try:
            return _overridden(fleet, tuple(self.own.items()))
        except InputError as error:
            raise type(error)(f"{self.id}: {error}") from None

    def budget(self, settings: Settings) -> float:
        """Return this UAV's budget in the fleet's unit: steps, metres or seconds."""
        own = getattr(self, settings.budget_kind)
        return float(getattr(settings, settings.budget_kind) if own is None else own)


@functools.lru_cache(maxsize=2 * MAX_UAVS)
def _overridden(fleet: Settings, own: tuple[tuple[str, Any], ...]) -> Settings:
    # Its own camera replaces the fleet's, in either form.
    unset: dict[str, Any] = dict.fromkeys(CAMERAS if dict(own).keys() & CAMERAS else ())
    return dataclasses.replace(fleet, **unset | dict(own))
