"""What a plan says about itself, in plain sentences."""

import math
from collections.abc import Sequence

import numpy as np

from uav_planner.errors import CEILING
from uav_planner.flight import budgets
from uav_planner.flight.gate import SLACK, Violation
from uav_planner.flight.heights import ground
from uav_planner.flight.task import Assignment, Task
from uav_planner.flight.wind import spare_wind
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.legs import ROUNDING
from uav_planner.geometry.routes import sorties_of
from uav_planner.model.checks import reentered_cells
from uav_planner.model.drift import Drift
from uav_planner.model.problem import Route
from uav_planner.model.wording import listed
from uav_planner.scoring.smoothing import FEWEST_TO_SMOOTH, cell_side
from uav_planner.solvers.cells.break_even import break_even_alphas
from uav_planner.solvers.registry import is_baseline

_FEW_PARTICLES = 1000


def troubles(
    task: Task, assignments: Sequence[Assignment], found: Sequence[Violation]
) -> list[str]:
    """Return, for each UAV, why its flight is not safe. That happens only to one in the air."""
    sentences = []
    for own, on_cells in zip(assignments, task.assignments, strict=True):
        uav, words = own.uav, [own.trouble] if own.uav.airborne else []
        if own.settings.horizon is not None and on_cells.way_home is not None:
            over = len(on_cells.way_home) - uav.budget(own.settings)  # known to a step or so
            if over > 1:
                words.append(f"cannot get home within its horizon: it lacks {over:.0f} steps")
        words += [violation.words for violation in found if violation.uav == uav.id]
        sentences.append(" ".join(f"{uav.id} {each}." for each in words if each))
    return sentences


def describe(
    task: Task,
    assignments: Sequence[Assignment],
    routes: Sequence[Route],
    waypoints: Sequence[Floats],
    solver: str,
) -> tuple[list[str], list[str]]:
    """Return the warnings and the notes on a plan's routes and flights."""
    notes = _on_the_ground(task, waypoints, solver)
    for own in assignments:
        if own.homing and not own.uav.homing and not own.trouble:
            notes.append(f"{own.uav.id} has nothing to spare, and flies straight home.")
    if not task.problem.revisit and len(again := reentered_cells(task.problem, routes)):
        notes.append(
            f"Revisits are off, but the ways home of UAVs in the air share {len(again)} cells."
        )
    flying = [(own, way) for own, way in zip(assignments, waypoints, strict=True) if len(way) > 1]
    too_high, heights = _heights(task, flying)
    warnings = [*too_high, *_close_pads(task, flying), *_drift_ends(task, routes, waypoints)]
    warnings += _few_still_particles(task.scenario.drift) if not task.problem.stepped else []
    if flying and not task.scenario.drift:
        notes.append(
            "The plan takes the person to be still. For one who drifts or walks, give map.drift, "
            "a current or walk_speed."
        )
    return warnings, [*notes, *heights, *_spare_wind(flying)]


def _drift_ends(task: Task, routes: Sequence[Route], waypoints: Sequence[Floats]) -> list[str]:
    if not (drift := task.scenario.drift):
        return []
    ends, last, unit = drift.times[-1] / 60, max(way[-1, 3] for way in waypoints) / 60, "min"
    if task.problem.stepped:
        ends, last, unit = drift.times[-1], max(map(len, routes)) - 1, "steps"
    if ends >= last:
        return []
    return [
        f"The drift ends after {ends:.0f} {unit} and the flights after {math.ceil(last)} {unit}: "
        "from then on the person is taken to be still."
    ]


def _few_still_particles(drift: Drift | None) -> list[str]:
    count = np.count_nonzero(drift.weights) if drift else 0
    if not drift or not FEWEST_TO_SMOOTH <= count < _FEW_PARTICLES:
        return []
    if np.ptp(drift.places, axis=0).any() or cell_side(drift.places[0], drift.weights):
        return []
    return [
        f"The drift's {count} particles never move, and are taken for a thin sample of the ground "
        "round them. If they are exact places, give them as a map of points."
    ]


_Flying = Sequence[tuple[Assignment, Floats]]


def _heights(task: Task, flying: _Flying) -> tuple[list[str], list[str]]:
    """Return the warnings and the notes on how far above the ground the routes are."""
    terrain, settings = task.limits.terrain, task.limits.settings
    above = {own.uav.id: ground.profile(terrain, way)[:, 4] for own, way in flying}
    spans = {
        name: (z.min(), z.max()) for name, z in above.items() if len(z) and np.isfinite(z).all()
    }
    warnings, notes = [], []
    if high := [name for name, (_, most) in spans.items() if most > CEILING + SLACK]:
        advice = "Lower the altitude or the separation, or use fewer UAVs."
        if terrain:
            advice = f"Set follow_terrain, with a ceiling of {CEILING:g} m."
        warnings.append(
            f"{listed(high)} {'flies' if len(high) == 1 else 'fly'} up to "
            f"{max(most for _, most in spans.values()):.0f} m above the ground: most countries ask "
            f"for a permit above {CEILING:g} m. {advice}"
        )
    if terrain and spans:
        each = (f"{name} {least:.0f} to {most:.0f} m" for name, (least, most) in spans.items())
        notes.append(f"Height above the ground: {', '.join(each)}.")
    if settings.follow_terrain and not terrain:
        warnings.append("There is no terrain to follow, so the ground is taken to be flat.")
    return warnings, notes


def _spare_wind(flying: _Flying) -> list[str]:
    """Say how much more wind it would take for some flight to use up its reserve."""
    spare = []
    for own, waypoints in flying:
        for number, flight in enumerate(sorties_of(waypoints)):
            uav = budgets.recharged(own.uav) if number else own.uav
            left = budgets.endurance_of(uav, own.settings) - (flight[-1, 3] - flight[0, 3])
            if left < math.inf:
                spare.append(spare_wind(own.settings, flight, left))
    if not spare:
        return []
    settings, speed = flying[0][0].settings, math.floor(10 * min(spare)) / 10
    if settings.wind_speed:
        return [f"The reserve would bear {speed:g} m/s more wind from {settings.wind_from:g}°."]
    return [f"The plan is for still air. The reserve would bear a wind of {speed:g} m/s."]


def _on_the_ground(task: Task, waypoints: Sequence[Floats], solver: str) -> list[str]:
    problem = task.problem
    grounded = [index for index, track in enumerate(waypoints) if len(track) == 1]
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
    problem, own, settings = task.problem, task.assignments[index], task.scenario.settings
    if own.trouble or own.uav.homing:
        return own.trouble or own.uav.homing
    shortest = 2 * problem.costs.straight + budgets.ABOUT_TURN * problem.costs.turn
    if problem.trips[index].budget < shortest:
        if own.seconds < 2 * own.time.diagonal + 2 * budgets.ABOUT_TURN * own.time.turn:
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


def _close_pads(task: Task, flying: _Flying) -> list[str]:
    pads = {own.uav.id: waypoints[-1, :2].tolist() for own, waypoints in flying}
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
