"""The one score of timed waypoints, by which plans on legs are chosen, reported and drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.model.drift import Drift
from uav_planner.model.fleet import Uav
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Settings
from uav_planner.model.timing import ground_speed
from uav_planner.scoring.looks import Legs, Sweep, first_finds, flights_of
from uav_planner.scoring.people import MovingPeople, StillPeople
from uav_planner.scoring.smoothing import smoothed

_PEOPLE = 20_000  # drawn from a drift: errors of about 0.5%
_MOMENTS = 81  # on a curve: a quarter and a half of the time are among them
_UNSEEN = 2**64 + 1  # a seed that no solver can be given


def urgency(times: ArrayLike, half_life: float | None) -> Floats:
    """Return what a find is worth after so many seconds, where one at once is worth 1."""
    return np.exp2(-np.asarray(times, float) / (half_life or math.inf))


@dataclass(frozen=True, eq=False)
class Finds:
    """The time of each look in seconds, and the chance that it is the one that finds the person."""

    times: Floats
    chances: Floats
    places: Floats | None = None  # the x and y of each look's person as the plan starts

    @property
    def probability(self) -> float:
        """The chance that the person is found."""
        return float(self.chances.sum())

    @property
    def mean_time(self) -> float:
        """The expected time of a find, given that there is one."""
        # Not a dot product: on a long one, BLAS leaves threads spinning on the cores that search.
        return float((self.times * self.chances).sum() / (self.probability or 1.0))

    def worth(self, half_life: float | None) -> float:
        """Return the probability, with each find discounted for how late it comes."""
        return float((self.chances * urgency(self.times, half_life)).sum())

    def by(self, times: ArrayLike) -> Floats:
        """Return the probability found by each of some times, which are in rising order."""
        times = np.asarray(times, float)
        between = np.bincount(times.searchsorted(self.times), self.chances, len(times) + 1)
        return between[:-1].cumsum()

    def curve(self, duration: float) -> Floats:
        """Return the probability found by evenly spaced moments, from 0 to `duration` seconds."""
        return self.by([-math.inf, *np.linspace(0.0, duration, _MOMENTS)[1:-1], math.inf])


class Scorer:
    """Scores flights over one scenario. Make it once: it keeps what every score needs.

    A drift is scored on fresh particles, so a plan gains nothing by chasing those it was shown.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        swath = min(map(scenario.swath_of, scenario.fleet))
        self.drift: Drift | None = None  # the fresh particles
        self._people: StillPeople | MovingPeople
        if scenario.drift is None:
            self._people = StillPeople(scenario.map, swath)
        else:
            until = longest_search(scenario.fleet, scenario.settings)
            self.drift = smoothed(scenario.drift, _PEOPLE, _UNSEEN, until)
            self._people = MovingPeople(self.drift, swath)

    def finds(self, waypoints: Sequence[Floats]) -> Finds:
        """Return what the fleet finds, given each UAV's rows of x, y, z and t, sorties and all."""
        return self.finds_under(sweeps_of(self.scenario, waypoints))

    def finds_under(self, sweeps: Sequence[Sweep]) -> Finds:
        """Return what some stretches of flight find."""
        return finds_among(self._people, sweeps, self.scenario.visibility)


def finds_among(
    people: StillPeople | MovingPeople, sweeps: Sequence[Sweep], visibility: Raster | None = None
) -> Finds:
    """Return what some stretches of flight find among these people."""
    looks, weights, places = people.placed_looks(Legs.of(sweeps), visibility)
    return Finds(
        looks.when, first_finds(looks) * weights[looks.who], places.take(looks.who, axis=0)
    )


def sweeps_of(scenario: Scenario, waypoints: Sequence[Floats]) -> list[Sweep]:
    """Return each flight of each UAV. One that starts in the air has had its first view already."""
    return [
        Sweep(
            flight,
            scenario.swath_of(uav),
            uav.settings(scenario.settings).detection,
            continued=uav.airborne is not None and number == 0,
        )
        for uav, own in zip(scenario.fleet, waypoints, strict=True)
        for number, flight in enumerate(flights_of(own))
    ]


def longest_search(fleet: Sequence[Uav], settings: Settings) -> float:
    """Return seconds by which every flight is over, with plenty to spare for holds and headwind."""
    longest = 0.0
    for uav in fleet:
        own, flight = uav.settings(settings), uav.budget(settings)
        if own.horizon is not None:
            return math.inf
        if own.range is not None:
            upwind = float(ground_speed(own, math.radians(90 - own.wind_from)))
            flight = 1.5 * flight / upwind + 600
        longest = max(longest, 1.25 * own.sorties * (flight + own.swap_time))
    return longest
