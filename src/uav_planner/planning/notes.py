"""What a plan says about itself, in plain sentences."""

import math
from collections.abc import Sequence

from uav_planner.errors import CEILING
from uav_planner.flight import budgets
from uav_planner.flight.flights import Flights
from uav_planner.flight.task import Sortie, Task
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import ROUNDING, distances_along
from uav_planner.model.checks import reentered_cells
from uav_planner.model.problem import Route
from uav_planner.solvers.cells.break_even import break_even_alphas
from uav_planner.solvers.registry import is_baseline


def listed(names: Sequence[str]) -> str:
    """Return names as they are written in a sentence."""
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def troubles(task: Task, flights: Flights) -> list[str]:
    """Return, for each UAV, why its flight is not safe. That happens only to one in the air."""
    found = [
        [sortie.trouble, _shortfall(task, sortie, waypoints)] if sortie.uav.airborne else []
        for sortie, waypoints in zip(task.sorties, flights.waypoints, strict=True)
    ]
    for one, other, distance in flights.near_misses:
        for own, near in ((one, other), (other, one)):
            name = task.sorties[near].uav.id
            found[own].append(f"comes within {distance:.1f} m of {name}, and no hold can part them")
    return [
        " ".join(f"{sortie.uav.id} {each}." for each in own if each)
        for sortie, own in zip(task.sorties, found, strict=True)
    ]


def _shortfall(task: Task, sortie: Sortie, waypoints: Floats) -> str:
    uav, settings, seconds = sortie.uav, task.scenario.settings, waypoints[-1, 3]
    if seconds > (left := budgets.endurance_of(uav, settings)):
        return f"cannot get home: the shortest way takes {seconds:.0f} s, and it has {left:.0f} s"
    if (over := seconds - budgets.flight_time(uav, settings)) > budgets.TIME_MARGIN:
        return f"cannot get home without using {over:.0f} s of its reserve"
    if sortie.way_home is None or settings.endurance is not None:
        return ""
    # What a flying UAV has left of these budgets is known to a cell or so.
    cell = task.problem.grid.resolution
    if settings.range is not None:
        over = distances_along(waypoints)[-1] - uav.budget(settings)
        return f"cannot get home within its range: it lacks {over:.0f} m" if over > cell else ""
    over = len(sortie.way_home) - uav.budget(settings)
    return f"cannot get home within its horizon: it lacks {over:.0f} steps" if over > 1 else ""


def describe(task: Task, routes: Sequence[Route], flights: Flights, solver: str) -> list[str]:
    """Return the notes on a plan's routes and flights."""
    notes = _on_the_ground(task, flights, solver)
    for sortie in task.sorties:
        if sortie.way_home is not None and not sortie.uav.homing and not sortie.trouble:
            notes.append(f"{sortie.uav.id} has nothing to spare, and flies straight home.")
    if not task.problem.revisit and len(again := reentered_cells(task.problem, routes)):
        notes.append(
            f"Revisits are off, but the ways home of UAVs in the air share {len(again)} cells."
        )
    height = max(float(track[:, 2].max() - track[-1, 2]) for track in flights.waypoints)
    if height > CEILING + ROUNDING:
        notes.append(
            f"The highest layer is {height:.0f} m above its pad: most countries ask for a permit "
            f"above {CEILING:g} m. Lower the altitude or the separation, or use fewer UAVs."
        )
    return notes + _close_pads(task, flights)


def _on_the_ground(task: Task, flights: Flights, solver: str) -> list[str]:
    problem = task.problem
    grounded = [index for index, track in enumerate(flights.waypoints) if len(track) == 1]
    alphas: Sequence[float | None] = [None] * len(problem.trips)
    # At an alpha of 1, only a baseline leaves behind a UAV that has something to find.
    if grounded and (problem.alpha < 1 or is_baseline(solver)):
        alphas = break_even_alphas(problem)
    staying: dict[str, list[str]] = {}
    for index in grounded:
        reason = _why_it_stays(task, index, alphas[index])
        staying.setdefault(reason, []).append(problem.trips[index].id)
    return [
        f"{listed(names)} {'stays' if len(names) == 1 else 'stay'} on the ground: {reason}."
        for reason, names in staying.items()
    ]


def _why_it_stays(task: Task, index: int, alpha: float | None) -> str:
    problem, sortie, settings = task.problem, task.sorties[index], task.scenario.settings
    if sortie.trouble or sortie.uav.homing:
        return sortie.trouble or sortie.uav.homing
    shortest = 2 * problem.costs.straight + budgets.ABOUT_TURN * problem.costs.turn
    if problem.trips[index].budget < shortest:
        if sortie.seconds < 2 * task.time.diagonal + 2 * budgets.ABOUT_TURN * task.time.turn:
            return "the endurance is too short for the climb, one cell, the descent and the reserve"
        return f"the {settings.budget_kind} is too short to reach another cell and return"
    if not problem.reward.any():
        return "the map has no probability left to search"
    if alpha is not None and alpha > problem.alpha:
        digits = max(2, 1 - math.floor(math.log10(max(1 - alpha, 1e-9))))
        enough = min(math.floor(alpha * 10**digits + 1) / 10**digits, 1.0)
        return (
            f"at an alpha of {problem.alpha:g}, a flight costs more time than it is worth. "
            f"An alpha of {enough:.{digits}f} would make it worth flying"
        )
    if problem.alpha < 1:
        return (
            f"at an alpha of {problem.alpha:g}, no flight was found that is worth its time. "
            "An alpha of 1 flies every UAV that can add anything"
        )
    return "no probability is left within reach" if alpha is None else "the solver gave it no route"


def _close_pads(task: Task, flights: Flights) -> list[str]:
    pads = {
        sortie.uav.id: track[-1, :2].tolist()
        for sortie, track in zip(task.sorties, flights.waypoints, strict=True)
        if len(track) > 1
    }
    separation = task.scenario.settings.separation
    close = [
        name
        for name, pad in pads.items()
        if sum(math.dist(pad, other) < separation - ROUNDING for other in pads.values()) > 1
    ]
    if not close:
        return []
    return [
        f"The pads of {listed(close)} are within {separation:g} m of another, so they are used in "
        "turn. Move each UAV away once it has landed."
    ]
