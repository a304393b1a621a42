"""The operator's standing orders, and the sightings that have been reported."""

import dataclasses
import enum
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from uav_planner.mission.status import FURTHEST


class Mode(enum.Enum):
    """What a UAV has been told to do. Each value is why it does not search."""

    SEARCH = ""
    HOLD = "it is held"
    RECALL = "it has been recalled"


class Verdict(enum.Enum):
    """What is known of a sighting."""

    OPEN = "open"
    INSPECTED = "inspected"
    CONFIRMED = "confirmed"
    DISMISSED = "dismissed"


@dataclass(frozen=True)
class Sighting:
    """The person may be within `radius` metres of a place, with a chance of `confidence`."""

    id: str
    place: Point
    radius: float = 0.0
    confidence: float = field(default=1.0, compare=False)
    verdict: Verdict = field(default=Verdict.OPEN, compare=False)

    def __post_init__(self) -> None:
        if not self.id:
            raise InputError("a sighting's id is empty: give each sighting a name")
        if not (math.hypot(*self.place) < FURTHEST and 0 <= self.radius < FURTHEST):
            raise InputError(f"sighting {self.id} needs a finite place, and a radius of 0 or more")
        if not 0 < self.confidence <= 1:
            raise InputError(f"sighting {self.id} needs a confidence above 0 and up to 1")


@dataclass(frozen=True)
class Directives:
    """`fleet` is the mode of each UAV that has none of its `own`, such as one that joins later."""

    fleet: Mode = Mode.SEARCH
    own: Mapping[str, Mode] = field(default_factory=dict)
    sightings: Mapping[str, Sighting] = field(default_factory=dict)

    def mode_of(self, name: str) -> Mode:
        """Return what a UAV has been told."""
        return self.own.get(name, self.fleet)

    def with_mode(self, mode: Mode, names: Sequence[str]) -> "Directives":
        """Return the directives with these UAVs in a mode. No names is the whole fleet."""
        if not names:
            return dataclasses.replace(self, fleet=mode, own={})
        return dataclasses.replace(self, own={**self.own, **dict.fromkeys(names, mode)})

    def with_sighting(self, sighting: Sighting) -> "Directives":
        """Return the directives with a sighting in place of the last with its id."""
        return dataclasses.replace(self, sightings={**self.sightings, sighting.id: sighting})

    def having(self, *verdicts: Verdict) -> list[Sighting]:
        """Return the sightings with any of these verdicts, the likeliest first."""
        found = (each for each in self.sightings.values() if each.verdict in verdicts)
        return sorted(found, key=lambda each: -each.confidence)

    @property
    def found(self) -> bool:
        """Whether a sighting has been confirmed, which ends the search."""
        return bool(self.having(Verdict.CONFIRMED))

    def why_not_searching(self, name: str) -> str:
        """Return why a UAV is to search no more. Empty if it is to search."""
        return self.mode_of(name).value or "the person has been found" * self.found
