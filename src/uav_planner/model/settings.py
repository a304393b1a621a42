"""The settings of a search, and the options of the solver that plans it."""

import math
from dataclasses import dataclass

from uav_planner.errors import CEILING, MAX_DEADLINE, MAX_MOVES, InputError
from uav_planner.model.declaration import Declared, declared, setting

__all__ = [
    "BUDGETS", "CAMERAS", "DEFAULT_ENDURANCE", "PER_UAV", "PICTURES_ONLY", "RIVALS",
    "Options", "Settings", "declared", "setting",
]  # fmt: skip

BUDGETS = ("horizon", "range", "endurance")
CAMERAS = ("swath", "camera_fov")  # two ways to say one thing
RIVALS = (BUDGETS, CAMERAS)  # giving one of a group takes the others away
PICTURES_ONLY = ("aircraft", "photo_overlap", "photo_interval")  # these change no route
# The settings, besides its budget, in which a UAV may differ from its fleet.
PER_UAV = (
    "speed", "airspeed", "climb_rate", "descent_rate", "turn_time", "altitude", "swath",
    "camera_fov", "detection", "reserve", "sorties", "swap_time", "max_distance", "aircraft",
    "photo_overlap", "photo_interval",
)  # fmt: skip
DEFAULT_ENDURANCE = 900.0  # seconds, for a node that is given no budget


@dataclass(frozen=True, kw_only=True)
class Settings(Declared):
    """What the fleet can do and what counts as a good plan. These are a scenario's keys."""

    horizon: int | None = setting(
        None, "Budget in steps: the cells in each route, counting the station at both ends.",
        unit="steps", low=1, high=MAX_MOVES, kind=int,
    )  # fmt: skip
    range: float | None = setting(
        None, "Budget in distance over the ground, from pad to pad.",
        unit="m", low=0, high=1e8, kind=float,
    )  # fmt: skip
    endurance: float | None = setting(
        None, "Budget in flight time, from take-off to landing, the reserve included.",
        unit="s", low=0, high=1e7, kind=float,
    )  # fmt: skip
    alpha: float = setting(
        1.0, "Weight of probability against time used. At 1, time only breaks ties.", low=0, high=1
    )
    revisit: bool = setting(True, "Whether a route may cross a cell that the plan already enters.")
    return_home: bool = setting(
        True, "False ends a route where its horizon ends, as published benchmarks do. Never flown."
    )
    detection: float = setting(
        1.0, "Chance that one look at a cell finds a person who is there.", low=0.001, high=1
    )
    speed: float = setting(10.0, "Speed over the ground.", unit="m/s", low=0.1, high=200)
    climb_rate: float = setting(2.0, "Rate of climb.", unit="m/s", low=0.01, high=100)
    descent_rate: float = setting(1.0, "Rate of descent.", unit="m/s", low=0.01, high=100)
    turn_time: float = setting(1.5, "Time lost in each 45° of turn.", unit="s", low=0, high=60)
    altitude: float = setting(
        50.0, "Height of the lowest layer above the pads.", unit="m", low=0.1, high=10_000
    )
    separation: float = setting(
        5.0, "Least distance between two UAVs in the air.", unit="m", low=0.1, high=1000
    )
    reserve: float = setting(
        0.2, "Share of the endurance at take-off that is left at landing.", low=0, high=0.95
    )
    swath: float | None = setting(
        None, "Width of ground that the camera covers. Unset, it is one cell of the map.",
        unit="m", low=0.01, high=100_000, kind=float,
    )  # fmt: skip
    camera_fov: float | None = setting(
        None, "The camera's field of view across the track. With altitude, it gives the swath.",
        unit="degrees", low=1, high=170, kind=float,
    )  # fmt: skip
    clearance: float = setting(
        30.0, "With terrain, ground this close to the lowest layer is no-fly.",
        unit="m", low=0, high=10_000,
    )  # fmt: skip
    half_life: float | None = setting(
        None, "Time in which the worth of a find halves. Unset, a late find is as good as any.",
        unit="s", low=1, high=1e9, kind=float,
    )  # fmt: skip
    sidelap: float = setting(
        0.0, "Share of the swath that is not counted, so that lanes overlap.", low=0, high=0.9
    )
    wind_speed: float = setting(0.0, "Speed of the wind.", unit="m/s", low=0, high=100)
    wind_from: float = setting(
        0.0, "Bearing that the wind blows from.", unit="degrees", low=0, high=360
    )
    airspeed: float | None = setting(
        None, "The most that a UAV holds through the air. Unset, it is the same as speed.",
        unit="m/s", low=0.1, high=200, kind=float,
    )  # fmt: skip
    follow_terrain: bool = setting(
        False, "Whether legs stay from altitude to ceiling above the ground under them."
    )
    ceiling: float | None = setting(
        None, "Height above the ground that no leg passes. When following terrain, 120 if unset.",
        unit="m", low=0.1, high=10_000, kind=float,
    )  # fmt: skip
    sorties: int = setting(1, "Flights for each UAV, one for each battery.", low=1, high=32)
    swap_time: float = setting(
        120.0, "Least time on the pad between two sorties.", unit="s", low=0, high=86_400
    )
    max_distance: float | None = setting(
        None, "Distance from its station that a UAV never passes.",
        unit="m", low=1, high=1e7, kind=float,
    )  # fmt: skip
    no_fly_margin: float = setting(
        0.0, "Distance that every leg keeps from a no-fly area.", unit="m", low=0, high=10_000
    )
    sectors: bool = setting(
        False, "Give each UAV its own ground, so that routes meet only within 100 m of a pad."
    )
    aircraft: str = setting("", "The model that a DJI mission is written for, such as m3t.")
    photo_overlap: float = setting(
        0.2, "Share of each picture that the next one shows again.", low=0, high=0.95
    )
    photo_interval: float = setting(
        2.0, "Least time that the camera needs between two pictures.", unit="s", low=0, high=3600
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [name for name in BUDGETS if getattr(self, name) is not None]
        if len(given) != 1:
            found = " and ".join(given) + " are set" if given else "none is set"
            raise InputError(f"set exactly one of horizon, range and endurance: {found}")
        if self.swath is not None and self.camera_fov is not None:
            raise InputError("set swath or camera_fov, not both")
        if self.horizon is not None and self.swath_width is not None:
            raise InputError("a swath needs a range or an endurance: a horizon counts map cells")
        if self.horizon is not None and (names := self.needing_legs):
            raise InputError(
                f"{' and '.join(names)} cannot be used with a horizon, which counts map cells: "
                "give a range or an endurance"
            )
        if self.horizon is None and not self.return_home:
            raise InputError("return_home: false needs a horizon: it is for published benchmarks")
        if self.highest is not None and self.altitude > self.highest:
            raise InputError(
                f"the altitude of {self.altitude:g} m is above the ceiling of {self.highest:g} m"
            )

    @property
    def needing_legs(self) -> list[str]:
        """The settings in use that a walk from cell to cell cannot express."""
        used = {
            "swath": self.swath_width,
            "half_life": self.half_life,
            "sidelap": self.sidelap,
            "wind_speed": self.wind_speed,
            "follow_terrain": self.follow_terrain,
            "sorties": self.sorties > 1,
            "sectors": self.sectors,
        }
        return [name for name, value in used.items() if value]

    @property
    def highest(self) -> float | None:
        """The ceiling in force, in metres above the ground. None if there is none."""
        return CEILING if self.ceiling is None and self.follow_terrain else self.ceiling

    @property
    def top_airspeed(self) -> float:
        """The most metres a second through the air, as given or else the speed."""
        return self.airspeed or self.speed

    @property
    def budget_kind(self) -> str:
        """Which of `BUDGETS` is set."""
        return next(name for name in BUDGETS if getattr(self, name) is not None)

    @property
    def swath_width(self) -> float | None:
        """The swath in metres, as given or from the camera. None means one cell."""
        if self.camera_fov is not None:
            return 2 * self.altitude * math.tan(math.radians(self.camera_fov) / 2)
        return self.swath

    def counted_swath(self, cell: float) -> float:
        """Return the metres of swath that count as seen, on a map with cells of this size."""
        return (self.swath_width or cell) * (1 - self.sidelap)


@dataclass(frozen=True, kw_only=True)
class Options(Declared):
    """Which solver plans, and for how long."""

    solver: str = setting("vns", "The solver that plans.")
    deadline: float = setting(
        1.0, "Wall-clock time from request to plan.", unit="s", low=0, high=MAX_DEADLINE
    )
    seed: int = setting(0, "Seed of the solver's random numbers.", low=0, high=2**63 - 1)
    threads: int = setting(
        0, "Threads that search in parallel. 0 takes the cores available, at most 8.",
        low=0, high=64,
    )  # fmt: skip
    iterations: int | None = setting(
        None, "Work to do in place of a deadline. The same seed and threads give the same plan.",
        low=0, high=10**9, kind=int,
    )  # fmt: skip
    neighborhood: float | None = setting(
        None, "paper-vns: share of the horizon that is rebuilt. Unset, drawn from 0.3 to 0.9.",
        low=0.01, high=1, kind=float,
    )  # fmt: skip
    nmax: int = setting(150, "paper-vns: neighbourhoods to search.", low=1, high=10**9)
    kmax: int = setting(25, "paper-vns: searches in each neighbourhood.", low=1, high=10**9)
    tmax: float = setting(
        360.0, "paper-vns: its own time limit.", unit="s", low=0, high=MAX_DEADLINE
    )
