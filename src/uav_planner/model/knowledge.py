"""What a search team knows besides the map: its clues, and the segments that it keeps count by."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Clue:
    """With this `confidence`, the person is within `radius` metres of x and y in the map frame."""

    name: str
    x: float
    y: float
    radius: float
    confidence: float


@dataclass(frozen=True, eq=False)
class Segment:
    """Ground inside `outline`, a Shapely area in metres.

    `poa` is the probability that it held before any search. Earlier sorties `found` some of that.
    """

    name: str
    outline: Any
    poa: float
    found: float = 0.0


@dataclass(frozen=True)
class SegmentResult:
    """A plan's figures for one segment: `pos = poa * pod`, where `poa` is what is left to find.

    Those `so_far` count the earlier sorties too, against what the segment held before them.
    """

    name: str
    poa: float
    pod: float
    pos: float
    pod_so_far: float
    pos_so_far: float
