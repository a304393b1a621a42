"""A search as the solvers on legs see it: free waypoints, joined by straight legs at any angle."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Raster
from uav_planner.model.drift import Drift
from uav_planner.model.settings import Settings
from uav_planner.model.timing import path_seconds

Path = Floats  # an x and y in each row, from a trip's start to its end


@dataclass(frozen=True, eq=False, kw_only=True)
class LegTrip:
    """The part of one flight that a solver shapes: from the top of the climb to the descent.

    `way_home` is a path that is always allowed, even past the budget. For a UAV on the ground it
    is one row, its station, and a solver that returns it keeps the UAV down. A UAV with several
    sorties has a trip for each, in order.

    A path's time is that of its legs and of the turns between them. Over hills the legs follow
    `surface`, and `true_seconds` gives a whole path's time once its heights are smoothed.
    """

    id: str
    settings: Settings  # the UAV's own
    swath: float  # metres that count as seen
    station: Point  # what `max_distance` is measured from
    way_home: Path
    begins: float  # seconds from the plan's start to the path's
    seconds: float  # that the path may take
    metres: float = math.inf  # and how long it may be, under a range
    heading: float | None = None  # of a flying UAV, in radians anticlockwise from east
    no_fly: tuple[Raster, ...] = ()  # all that is barred to it, margins and cliffs included
    surface: Raster | None = None  # a z to fly at over each cell's centre
    true_seconds: Callable[[Path], float] | None = None

    @property
    def flying(self) -> bool:
        """Whether it starts in the air."""
        return len(self.way_home) > 1

    def seconds_along(self, path: Path) -> float:
        """Return the time that a path takes."""
        if self.true_seconds:
            return self.true_seconds(path)
        return path_seconds(self.settings, path, self.heading)


@dataclass(frozen=True, eq=False, kw_only=True)
class LegProblem:
    """Where the person may be, and the flights that look for them. Legs stay over `map`.

    `time_used` is the paths' metres under a range, or else their seconds, as a share of the sum
    of those budgets.
    """

    map: Raster
    trips: tuple[LegTrip, ...]
    visibility: Raster | None = None
    drift: Drift | None = None
    half_life: float | None = None
    alpha: float = 1.0
