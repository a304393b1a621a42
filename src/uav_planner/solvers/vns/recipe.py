"""How hot, and for how long. Heats are in units of what a typical move finds."""

import dataclasses
from dataclasses import dataclass

from uav_planner.model.problem import Problem


@dataclass(frozen=True)
class Recipe:
    """Each pair of heats is where a cooling starts and ends."""

    trial_heats: tuple[float, float]
    final_heats: tuple[float, float]
    awake: int = 4  # routes that a trial cools: those shaken, and others at random
    first_sweeps: int = 12  # that cool a trial in the first stage
    growth: int = 6  # how many times longer the trials of each next stage are
    most_stages: int = 4
    fewest_trials: int = 5  # that make a stage worth having
    final_share: float = 0.5  # of the solve, for the last cooling
    most_final_sweeps: float = 100  # for each node


FREE_TURNS = Recipe(trial_heats=(0.2, 0.025), final_heats=(0.22, 0.01))
# Turns are barriers between good routes, so those freeze at a higher heat.
PAID_TURNS = Recipe(trial_heats=(0.35, 0.13), final_heats=(0.45, 0.09))


def recipe_for(problem: Problem) -> Recipe:
    """Return the recipe for a problem, by what a turn costs beside a move."""
    weight = min(2 * problem.costs.turn / problem.costs.straight, 1.0)

    def between(free: tuple[float, float], paid: tuple[float, float]) -> tuple[float, float]:
        hot, cold = (a + weight * (b - a) for a, b in zip(free, paid, strict=True))
        return hot, cold

    return dataclasses.replace(
        FREE_TURNS,
        trial_heats=between(FREE_TURNS.trial_heats, PAID_TURNS.trial_heats),
        final_heats=between(FREE_TURNS.final_heats, PAID_TURNS.final_heats),
    )
