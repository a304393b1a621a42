"""The state of a mission and of each UAV, for the operator."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from uav_planner.flight.budgets import TIME_MARGIN
from uav_planner.geometry.legs import is_clear
from uav_planner.mission.fleet.roster import SILENT
from uav_planner.mission.fleet.tracked import Phase, TrackedUav
from uav_planner.mission.replanning.hovers import is_off_map
from uav_planner.mission.replanning.orders import Orders
from uav_planner.mission.supervision.directives import Directives, Mode, Verdict
from uav_planner.mission.world import World
from uav_planner.model.wording import listed

OK, WARN, ERROR = range(3)  # as in diagnostic_msgs


class Diagnostic(NamedTuple):
    """One line of a mission's health."""

    name: str
    level: int
    message: str
    values: dict[str, str]


def of_mission(
    orders: Orders | None,
    found: float,
    *,
    failure: str,
    grounded: str,
    waiting_for: str,
    recalled: bool,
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
    elif grounded:
        level, message = ERROR, f"nothing may take off, since {grounded}"
    elif recalled:
        level, message = WARN, "recalled: request a plan to search again"
    elif waiting_for:
        level, message = WARN, f"waiting for {waiting_for}"
    return Diagnostic("mission", level, message, values)


def of_operator(
    directives: Directives, visitors: Mapping[str, str], unapproved: Sequence[str], world: World
) -> list[Diagnostic]:
    """Return lines on what the operator has said, or has yet to. `visitors` are by sighting."""
    lines = {"approval": f"waiting for approval: {listed(unapproved)}"} if unapproved else {}
    modes = {"the fleet": directives.fleet, **directives.own}
    if any(mode is not Mode.SEARCH for mode in modes.values()):
        lines["commands"] = "; ".join(f"{who}: {mode.name.lower()}" for who, mode in modes.items())
    for each in directives.having(Verdict.OPEN, Verdict.INSPECTED, Verdict.CONFIRMED):
        visit = f"{visitors[each.id]} is sent" if each.id in visitors else "no UAV can go"
        if is_off_map(each.place, each.radius, world):
            visit += ", since it is off the map"
        visit = "confirm or dismiss it" if each.verdict is Verdict.INSPECTED else visit
        lines[f"sighting {each.id}"] = f"{each.verdict.value}, at {each.place}: {visit}"
    found = [Diagnostic(name, WARN, message, {}) for name, message in lines.items()]
    if zones := world.no_fly.zones:  # a topic gives no receipt
        found.append(Diagnostic("no-fly zones", OK, f"in force: {', '.join(zones)}", {}))
    return found


def of_uav(uav: TrackedUav, world: World, now: float) -> Diagnostic:
    """Return a UAV's line."""
    settings = world.settings_of(uav.id)
    values = {
        "phase": uav.phase.name.lower(),
        "position": ", ".join(f"{metres:.1f}" for metres in uav.status.position),
        "seconds_since_heard": f"{max(now - uav.heard, 0.0):.1f}",
    }
    if math.isfinite(endurance := uav.endurance(settings, now)):
        values["endurance"] = f"{max(endurance, 0.0):.0f}"
        values["reserve"] = f"{uav.reserve(settings):.0f}"
    if uav.layer is not None:
        values["layer"] = f"{uav.layer:g}"
    return Diagnostic(uav.id, *_verdict(uav, world, now), values)


def _verdict(uav: TrackedUav, world: World, now: float) -> tuple[int, str]:
    settings = world.settings_of(uav.id)
    if uav.absence:
        reserved = ", and its layer is reserved" if uav.may_be_up(settings, now) else ""
        return (
            ERROR if uav.absence == SILENT else WARN,
            f"{uav.id} {uav.absence}{reserved}",
        )
    if uav.trouble:
        return ERROR, uav.trouble
    if uav.course and not is_clear(world.no_fly.masks(), uav.course.ahead()):
        return ERROR, f"the route of {uav.id} crosses a no-fly area"
    if not uav.flying:
        if uav.resting:
            return OK, "landed, and waiting for a recharge or a request"
        return OK, "waiting to take off" if uav.course else "on the ground"
    if uav.course is None:
        return WARN, "flying with no route"
    if (lacking := -uav.to_spare(settings)) > TIME_MARGIN:
        return ERROR, f"{uav.id} lacks {lacking:.0f} s to land with its reserve"
    if uav.astray_since is not None:
        return WARN, f"{uav.course.miss:.0f} m from its route"
    return OK, "sent to hover" if uav.hovers and uav.phase is not Phase.DESCENT else uav.phase.value
