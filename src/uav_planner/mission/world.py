"""What a mission plans in: its maps, its settings, and each UAV's own."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from uav_planner.errors import MAX_UAVS
from uav_planner.flight.heights.ground import height_at
from uav_planner.geometry.frames import GeoOrigin, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.margins import with_margin
from uav_planner.mission.envelope import Envelope, fenced_off, high_ground
from uav_planner.mission.no_fly import NoFlyAreas
from uav_planner.mission.replanning.orders import Request
from uav_planner.model.drift import Drift
from uav_planner.model.fleet import Uav
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import BUDGETS, Settings
from uav_planner.planning.preparation import needs_legs


@dataclass(frozen=True, eq=False)
class World:
    """All that a plan is made from, but for the fleet's state and the ground that it has searched.

    `terrain` has heights in the map frame. Of each of the `profiles`, only the budget, `own` and
    `no_fly` count. `wind` is a speed and a bearing, which override those of the settings.
    `envelopes` hold where they are stricter than those and than the settings.
    A `drift` has its times on the mission's clock, and `map` then gives only the grid.
    """

    configured: Settings
    requested: Settings | None = None  # those of the request that is being flown
    origin: GeoOrigin | None = None
    map: Raster | None = None
    no_fly: NoFlyAreas = field(default_factory=NoFlyAreas)
    terrain: Raster | None = None
    visibility: Raster | None = None
    profiles: Mapping[str, Uav] = field(default_factory=dict)
    wind: tuple[float, float] | None = None
    drift: Drift | None = None
    envelopes: Mapping[str, Envelope] = field(default_factory=dict)
    _uavs: dict[str, Uav] = field(default_factory=dict, init=False)
    _own: dict[str, Settings] = field(default_factory=dict, init=False)

    @cached_property
    def settings(self) -> Settings:
        """The fleet's settings, as they stand."""
        # Each battery gets a plan of its own, once the UAV reports it.
        settings = dataclasses.replace(self.requested or self.configured, sorties=1)
        if self.wind is not None:
            settings = dataclasses.replace(
                settings, wind_speed=self.wind[0], wind_from=self.wind[1]
            )
        for envelope in self.envelopes.values() if self._alike else ():
            settings = dataclasses.replace(settings, **envelope.slower(settings))
        if settings.follow_terrain and settings.highest and self.terrain and self.envelopes:
            own = (uav.own.get("altitude", 0.0) for uav in self.profiles.values())
            altitude = max([settings.altitude, *own])
            most = min(e.ceiling_over(self.terrain, altitude) for e in self.envelopes.values())
            settings = dataclasses.replace(settings, ceiling=min(most, settings.highest))
        return settings

    @property
    def _alike(self) -> bool:
        """Whether plans keep to cells, where UAVs cannot differ: each one's limits bind all."""
        settings = self.requested or self.configured
        return settings.horizon is not None or not settings.revisit

    def no_fly_for_all(self) -> tuple[Raster, ...]:
        """Return the masks that a plan keeps every UAV out of."""
        shared = self.envelopes.values() if self._alike else ()
        return (*self.no_fly.masks(), *(mask for each in shared for mask in self._beyond(each)))

    def _beyond(self, envelope: Envelope) -> tuple[Raster, ...]:
        """Return the masks of where an envelope does not let its UAV fly."""
        masks, settings = fenced_off(envelope, self.map.grid) if self.map else (), self.settings
        if settings.follow_terrain and settings.highest and self.terrain:
            masks += high_ground(envelope, self.terrain, settings.highest)
        return masks

    def asked(self, request: Request) -> "World":
        """Return the world with a request's inputs in it."""
        areas = self.no_fly
        return dataclasses.replace(
            self,
            requested=None if request.settings == self.configured else request.settings,
            map=request.map or self.map,
            drift=None if request.map else self.drift,
            no_fly=dataclasses.replace(areas, requested=request.no_fly or areas.requested),
        )

    @cached_property
    def barred(self) -> tuple[Raster, ...]:
        """The no-fly areas, with their margins."""
        masks, margin = self.no_fly.masks(), self.settings.no_fly_margin
        return tuple(with_margin(m, margin, self.map.grid) for m in masks) if self.map else masks

    def check(self) -> None:
        """Raise `InputError` if no plan could take these settings, this wind and these UAVs."""
        fleet = tuple(map(self.profile, self.profiles or ["any"]))
        anywhere = Raster(Grid(1, 1, 1.0), np.ones((1, 1)))
        for first in range(0, len(fleet), MAX_UAVS):
            some = fleet[first : first + MAX_UAVS]
            needs_legs(
                Scenario(
                    anywhere, some, self.settings, visibility=self.visibility, drift=self.drift
                )
            )

    def ground_at(self, point: Point, home: Point) -> float:
        """Return the z of the ground under a point. Where that is unknown, it is a home's."""
        z = float(height_at(self.terrain, np.array([point]))[0]) if self.terrain else math.nan
        return home.z if math.isnan(z) else z

    def profile(self, name: str) -> Uav:
        """Return a UAV with its own settings, and its own budget if that is of the fleet's kind."""
        if name not in self._uavs:
            self._uavs[name] = self._within_envelope(self._as_given(name))
        return self._uavs[name]

    def _within_envelope(self, uav: Uav) -> Uav:
        if (envelope := self.envelopes.get(uav.id)) is None:
            return uav
        return dataclasses.replace(
            uav,
            own={**uav.own, **envelope.slower(uav.settings(self.settings))},
            no_fly=(*uav.no_fly, *(() if self._alike else self._beyond(envelope))),
            top=envelope.top if envelope.height < math.inf else None,
        )

    def _as_given(self, name: str) -> Uav:
        profile = self.profiles.get(name) or Uav(name, Point(0.0, 0.0))
        others = set(BUDGETS) - {self.settings.budget_kind}
        own = {key: value for key, value in profile.own.items() if key != "sorties"}
        return dataclasses.replace(profile, own=own, **dict.fromkeys(others))  # type: ignore[arg-type]

    def settings_of(self, name: str) -> Settings:
        """Return the settings that hold for one UAV, with its own budget."""
        if name not in self.profiles and name not in self.envelopes:
            return self.settings
        if name not in self._own:
            uav, kind = self.profile(name), self.settings.budget_kind
            budget = {} if getattr(uav, kind) is None else {kind: getattr(uav, kind)}
            self._own[name] = dataclasses.replace(uav.settings(self.settings), **budget)
        return self._own[name]

    def swath_of(self, name: str) -> float:
        """Return the metres that a UAV sees across. 0 is one cell of a map that is yet to come."""
        settings, cell = self.settings_of(name), self.map.grid.resolution if self.map else 0.0
        return settings.counted_swath(cell)
