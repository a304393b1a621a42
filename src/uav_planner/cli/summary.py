"""A plan in a few lines, for a terminal."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from uav_planner.flight.briefing import Flight, in_launch_order, range_of, share_of_best
from uav_planner.flight.heights.ground import profile
from uav_planner.model.plan import Plan
from uav_planner.model.wording import in_words, percent


def plan_summary(plan: Plan) -> str:
    """Return what a plan is worth, each UAV's flight, and the plan's notes."""
    least, most = range_of(plan, "detection")
    lines = [
        f"Chance of finding the person: {percent(plan.probability)}, "
        f"if a look finds them {in_words(100 * least, 100 * most)}% of the time."
    ]
    if plan.probability > 0 and plan.found_by:
        shares = np.linspace(0, 1, len(plan.found_by))
        quarter, half = np.interp([0.25, 0.5], shares, plan.found_by)
        lines.append(
            f"That is {percent(quarter)} by a quarter of the time ({duration(plan.duration / 4)}), "
            f"and {percent(half)} by half ({duration(plan.duration / 2)})."
        )
    if plan.probability > 0 and math.isfinite(plan.mean_time_to_find):
        lines.append(f"Mean time to find: {duration(plan.mean_time_to_find)}.")
    if terms := _terms(plan):
        lines.append(f"Objective: {plan.objective:.4f} {', '.join(terms)}.")
    lines.append(f"Planned by {plan.solver} in {plan.solve_time:.2f} s{_share(plan)}.")
    if plan.fallback_reason:
        lines.append(f"This is the fallback plan: {plan.fallback_reason.rstrip('.')}.")
    lines += ["", *columns(_flights(plan))]
    if plan.segments:
        lines += ["", *columns(_segments(plan))]
    if plan.notes:
        lines += ["", *(f"Note: {note}" for note in plan.notes)]
    if plan.warnings:  # last, where a terminal leaves them in sight
        lines += ["", *(f"Warning: {warning}" for warning in plan.warnings)]
    return "\n".join(lines)


def _terms(plan: Plan) -> list[str]:
    """Return what sets the objective apart from the probability."""
    terms = []
    if (alpha := plan.settings.get("alpha", 1.0)) < 1:
        terms.append(f"at alpha {alpha:g}, using {percent(plan.time_used)} of the budget")
    if half_life := plan.settings.get("half_life"):
        terms.append(f"with a find's worth halving every {duration(half_life)}")
    return terms


def _share(plan: Plan) -> str:
    if (share := share_of_best(plan)) is None:
        return ""
    if share == 1:
        return ", and proved the best possible"
    return f", and at least {share:.1%} of the best possible"


def _flights(plan: Plan) -> list[list[str]]:
    """Return a row for each sortie, and for each UAV that flies none."""
    flights, rows = in_launch_order(plan), []
    for uav in plan.uavs:
        own = [flight for flight in flights if flight.id == uav.id]
        names = [f"{uav.id}, sortie {each.sortie}" if len(own) > 1 else uav.id for each in own]
        rows += [[name, *_flight(plan, each)] for name, each in zip(names, own, strict=True)]
        rows += [] if own else [[uav.id, "stays on the ground"]]
    return rows


def _flight(plan: Plan, flight: Flight) -> list[str]:
    height = f"at {flight.height:.0f} m"
    if plan.settings.get("follow_terrain") and plan.limits and plan.limits.terrain:
        above = profile(plan.limits.terrain, flight.waypoints)[:, 4]
        if len(above := above[~np.isnan(above)].round()):
            height = f"{in_words(above.min(), above.max())} m above the ground"
    return [
        distance(flight.distance),
        height,
        f"{len(flight.waypoints)} waypoints",
        f"lands after {duration(flight.launch + flight.duration)}",
    ]


def _segments(plan: Plan) -> list[list[str]]:
    rows = [["Segment", "POA", "POD", "POS", "POD so far", "POS so far"]]
    for name, *figures in map(dataclasses.astuple, plan.segments):
        rows.append([name, *(f"{figure:.1%}" for figure in figures)])
    return rows


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return indented lines with their cells under each other. A row may be cut short."""
    count = max(map(len, rows))
    widths = [
        max((len(row[n]) for row in rows if n < len(row) - 1), default=0) for n in range(count)
    ]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def distance(metres: float) -> str:
    """Return a length in metres or kilometres."""
    return f"{metres / 1000:.2f} km" if metres >= 1000 else f"{metres:.4g} m"


def duration(seconds: float) -> str:
    """Return a time in minutes and seconds."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02d} s" if minutes else f"{rest} s"
