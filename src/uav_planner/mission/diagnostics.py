"""The state of a mission and of each UAV, for the operator."""

import math
from typing import NamedTuple

from uav_planner.flight.budgets import TIME_MARGIN
from uav_planner.mission.member import Member
from uav_planner.mission.replanning import Orders
from uav_planner.mission.roster import SILENT
from uav_planner.model.settings import Settings

OK, WARN, ERROR = range(3)  # as in diagnostic_msgs


class Diagnostic(NamedTuple):
    """One line of a mission's health."""

    name: str
    level: int
    message: str
    values: dict[str, str]


def of_mission(
    orders: Orders | None, found: float, *, failure: str, waiting_for: str, recalled: bool
) -> Diagnostic:
    """Return the mission's own line. `found` is the probability that has been searched."""
    values = {"probability_found": f"{found:.6f}"}
    level, message = OK, "no plan yet"
    if orders:
        message = f"plan {orders.revision}: {orders.reason}"
        values |= {"revision": str(orders.revision), "solver": orders.plan.solver}
        if orders.plan.fallback_reason:
            level, message = WARN, f"{message} ({orders.plan.fallback_reason})"
    if failure:
        level, message = ERROR, f"no new plan: {failure}"
    elif recalled:
        level, message = WARN, "recalled: request a plan to search again"
    elif waiting_for:
        level, message = WARN, f"waiting for {waiting_for}"
    return Diagnostic("mission", level, message, values)


def of_member(member: Member, settings: Settings, now: float) -> Diagnostic:
    """Return a UAV's line."""
    values = {
        "position": ", ".join(f"{metres:.1f}" for metres in member.status.position),
        "seconds_since_heard": f"{max(now - member.heard, 0.0):.1f}",
    }
    if math.isfinite(endurance := member.endurance(settings, now)):
        values["endurance"] = f"{max(endurance, 0.0):.0f}"
        values["reserve"] = f"{member.reserve(settings):.0f}"
    if member.layer is not None:
        values["layer"] = f"{member.layer:g}"
    return Diagnostic(member.id, *_verdict(member, settings, now), values)


def _verdict(member: Member, settings: Settings, now: float) -> tuple[int, str]:
    if member.absence:
        reserved = ", and its layer is reserved" if member.may_be_up(settings, now) else ""
        return (
            ERROR if member.absence == SILENT else WARN,
            f"{member.id} {member.absence}{reserved}",
        )
    if member.trouble:
        return ERROR, member.trouble
    if not member.flying:
        if member.resting:
            return OK, "landed, and waiting for a recharge or a request"
        return OK, "waiting to take off" if member.course else "on the ground"
    if member.course is None:
        return WARN, "flying with no route"
    if (lacking := -member.to_spare(settings)) > TIME_MARGIN:
        return ERROR, f"{member.id} lacks {lacking:.0f} s to land with its reserve"
    if member.astray_since is not None:
        return WARN, f"{member.course.miss:.0f} m from its route"
    return OK, "flying home" if member.homing or member.course.is_landing() else "searching"
