"""What follows from a front's figures alone: dominance, the alphas of each point, and the knee."""

import math
from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

_SAME = 1e-9  # figures closer than this differ by rounding alone
_TIED = 1e-12  # and so do alphas


class Outcome(Protocol):
    """Anything with the two objectives, such as a plan or a score."""

    @property
    def probability(self) -> float:
        """The chance of a find."""

    @property
    def time_used(self) -> float:
        """The share of the fleet's budget that is spent away from the stations."""


AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)


def undominated(outcomes: Iterable[AnyOutcome]) -> list[AnyOutcome]:
    """Return the front, quickest first. Of equal outcomes, the first is kept."""
    front: list[AnyOutcome] = []
    for outcome in sorted(outcomes, key=lambda outcome: outcome.time_used):
        if front and outcome.probability <= front[-1].probability + _SAME:
            continue
        if front and outcome.time_used <= front[-1].time_used + _SAME:
            front.pop()
        front.append(outcome)
    return front


def tie(quicker: Outcome, likelier: Outcome) -> float:
    """Return the alpha at which two points of a front have the same objective."""
    time = likelier.time_used - quicker.time_used
    return time / (time + likelier.probability - quicker.probability)


def alpha_ranges(front: Sequence[Outcome]) -> list[tuple[float, float] | None]:
    """Return the least and greatest alpha at which each point is the best of its front.

    A point that lies below the line between two others has none: one of them always beats it.
    """
    ranges: list[tuple[float, float] | None] = []
    for index, point in enumerate(front):
        low = max((tie(other, point) for other in front[:index]), default=0.0)
        high = min((tie(point, other) for other in front[index + 1 :]), default=1.0)
        ranges.append((min(low, high), high) if low <= high + _TIED else None)
    return ranges


def knee(front: Sequence[Outcome]) -> int:
    """Return the index of the point that is furthest above the line between the front's ends.

    Up to there, time buys probability at better than its mean rate. Where no point is above the
    line, stopping early saves nothing, and the knee is the last point.
    """
    best = len(front) - 1
    alpha = tie(front[0], front[best]) if best else 1.0
    objectives = [alpha * point.probability - (1 - alpha) * point.time_used for point in front]
    least = max(objectives) - _SAME
    return max(index for index, objective in enumerate(objectives) if objective >= least)


def shortest_alpha(low: float, high: float) -> float:
    """Return the number with the fewest digits that is inside a range of alpha, clear of ties."""
    if low == 0 or high == 1:
        return 0.0 if low == 0 else 1.0
    middle = (low + high) / 2
    for digits in range(1, 1 - math.floor(math.log10(_SAME))):
        if low < round(middle, digits) < high:
            return round(middle, digits)
    return middle
