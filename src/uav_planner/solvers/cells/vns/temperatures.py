"""The temperatures of a search, which depend on what turns cost."""

from uav_planner.model.problem import Costs
from uav_planner.solvers.cells.tuning import TUNING, Temperatures


def turn_weight(costs: Costs) -> float:
    """Return how much turns matter, from 0 where they are free to 1 where they cost half a move."""
    return min(2 * costs.turn / costs.straight, 1.0)


def temperatures_for(weight: float) -> Temperatures:
    """Return the temperatures for a turn weight."""
    pairs = zip(TUNING.free_turns, TUNING.paid_turns, strict=True)
    return Temperatures(*(free + weight * (paid - free) for free, paid in pairs))
