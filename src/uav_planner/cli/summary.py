"""A plan in a few lines, for a terminal."""

import math
from collections.abc import Sequence

import numpy as np

from uav_planner.flight.briefing import gap_of
from uav_planner.model.plan import Plan, UavPlan


def plan_summary(plan: Plan) -> str:
    """Return what a plan is worth, each UAV's flight, and the plan's notes."""
    detection = plan.settings.get("detection", 1.0)
    lines = [
        f"Chance of finding the person: {percent(plan.probability)}, "
        f"if a look finds them {detection * 100:g}% of the time."
    ]
    if plan.probability > 0 and math.isfinite(plan.mean_time_to_find):
        lines.append(f"Mean time to find: {duration(plan.mean_time_to_find)}.")
    if (alpha := plan.settings.get("alpha", 1.0)) < 1:
        lines.append(
            f"Objective: {plan.objective:.4f} at alpha {alpha:g}, "
            f"using {percent(plan.time_used)} of the budget."
        )
    lines.append(f"Planned by {plan.solver} in {plan.solve_time:.2f} s{_gap(plan)}.")
    if plan.fallback_reason:
        lines.append(f"This is the fallback plan: {plan.fallback_reason.rstrip('.')}.")
    lines += ["", *columns([_flight(uav) for uav in plan.uavs])]
    if plan.notes:
        lines += ["", *(f"Note: {note}" for note in plan.notes)]
    if plan.warnings:  # last, where a terminal leaves them in sight
        lines += ["", *(f"Warning: {warning}" for warning in plan.warnings)]
    return "\n".join(lines)


def _gap(plan: Plan) -> str:
    if (gap := gap_of(plan)) is None:
        return ""
    return f", within {gap:.1%} of the best possible" if gap else ", and proved the best possible"


def _flight(uav: UavPlan) -> list[str]:
    if len(uav.waypoints) < 2:
        return [uav.id, "stays on the ground"]
    x, y, z, t = uav.waypoints.T
    return [
        uav.id,
        distance(float(np.hypot(np.diff(x), np.diff(y)).sum())),
        f"at {z.max() - z[-1]:.0f} m",
        f"{len(t)} waypoints",
        f"lands after {duration(float(t[-1]))}",
    ]


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return indented lines with their cells under each other. A row may be cut short."""
    count = max(map(len, rows))
    widths = [
        max((len(row[n]) for row in rows if n < len(row) - 1), default=0) for n in range(count)
    ]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def percent(share: float) -> str:
    """Return a share to a tenth of a percent, or to two figures if it is smaller."""
    return f"{share:.1%}" if share >= 0.01 or share == 0 else f"{share * 100:.2g}%"


def distance(metres: float) -> str:
    """Return a length in metres or kilometres."""
    return f"{metres / 1000:.2f} km" if metres >= 1000 else f"{metres:.4g} m"


def duration(seconds: float) -> str:
    """Return a time in minutes and seconds."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02d} s" if minutes else f"{rest} s"
