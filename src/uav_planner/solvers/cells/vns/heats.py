"""How hot a search runs. Heats are in units of what a typical move finds."""

from typing import NamedTuple

from uav_planner.model.problem import Costs


class Heats(NamedTuple):
    """Where the cooling of a trial starts and ends, and where the last cooling does."""

    trial_hot: float
    trial_cold: float
    hot: float
    cold: float


FREE_TURNS = Heats(0.2, 0.025, 0.22, 0.01)
# Where 45° costs half a move or more. Turns are barriers, so routes freeze at a higher heat.
PAID_TURNS = Heats(0.35, 0.11, 0.45, 0.07)


def stiffness(costs: Costs) -> float:
    """Return how much turns matter, from 0 where they are free to 1 where they cost half a move."""
    return min(2 * costs.turn / costs.straight, 1.0)


def heats_for(weight: float) -> Heats:
    """Return the heats for routes of a stiffness."""
    return Heats(*(a + weight * (b - a) for a, b in zip(FREE_TURNS, PAID_TURNS, strict=True)))
