"""The report: one HTML file to brief a team from, which needs no network."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.errors import require
from uav_planner.files.exports.tracks import ABOVE_THE_PAD
from uav_planner.files.output import write_whole
from uav_planner.flight.briefing import (
    Flight,
    clock,
    failsafe_warning,
    gap_of,
    in_launch_order,
    unsafe_returns,
)
from uav_planner.geometry.outline import outline
from uav_planner.model.colours import NO_FLY, PROBABILITY, colour_of
from uav_planner.model.plan import Plan, no_fly_of
from uav_planner.model.scenario import Scenario
from uav_planner.report.drawing import View, chart, map_image
from uav_planner.report.figures import battery_of, found_over_time, lawnmower_plan
from uav_planner.report.plot import framed, in_view
from uav_planner.scoring.swath import swath_of


def write_report(scenario: Scenario, plan: Plan, path: str | Path) -> None:
    """Write the report on a plan that was made for this scenario."""
    jinja = require("jinja2", "The report")
    environment = jinja.Environment(
        loader=jinja.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(clock=clock, percent=_percent)
    page = environment.get_template("report.html").render(_contents(scenario, plan))
    write_whole(path, page.encode(errors="replace"))


def _percent(share: float) -> str:
    return f"{share:.2%}" if 0 < share < 0.01 else f"{share:.1%}"


def _contents(scenario: Scenario, plan: Plan) -> dict[str, Any]:
    flights, pattern = in_launch_order(plan), lawnmower_plan(scenario, plan)
    compared = {"plan": plan} | ({"lawnmower": pattern} if pattern and pattern is not plan else {})
    end = math.ceil(
        max(1, *(uav.waypoints[-1, 3] for each in compared.values() for uav in each.uavs))
    )
    curves = {name: found_over_time(scenario, each, end) for name, each in compared.items()}
    no_fly = outline(no_fly_of(plan))
    view = View.around(framed(scenario.map.grid, [uav.waypoints for uav in plan.uavs]))
    uavs = _uavs(scenario, plan, view)
    unsafe = (leg for flight in flights for leg in unsafe_returns(flight, no_fly))
    warnings = failsafe_warning(flights, no_fly)
    if plan.fallback_reason:
        warnings.append(f"This is the fallback plan: {plan.fallback_reason}")
    return {
        "plan": plan,
        "settings": scenario.settings,
        "swath": swath_of(scenario),
        "gap": gap_of(plan),
        "pattern": pattern,
        "flying": len(flights),
        "last_landing": max((flight.waypoints[-1, 3] for flight in flights), default=0.0),
        "warnings": warnings + ([] if plan.terrain else [ABOVE_THE_PAD]),
        "view": view,
        "image": map_image(in_view(scenario.map, view.corners), view),
        "no_fly": view.area(no_fly),
        "unsafe": "".join(map(view.path, unsafe)),
        "shades": PROBABILITY,
        "no_fly_colour": NO_FLY,
        "uavs": uavs,
        "chart": chart(curves, end),
        "end": end,
        "data": {"found": curves["plan"].round(6).tolist(), "tracks": [u["track"] for u in uavs]},
    }


def _uavs(scenario: Scenario, plan: Plan, view: View) -> list[dict[str, Any]]:
    """Return what is shown of each UAV, in the order of launch, and those that stay down last."""
    order = {flight.id: number for number, flight in enumerate(in_launch_order(plan), start=1)}
    uavs = []
    for index, flight in enumerate(map(Flight.of, plan.uavs)):
        x, y, _ = flight.pad
        place = f"x {x:.0f} m, y {y:.0f} m"
        if plan.origin:
            place = "{:.6f}, {:.6f}".format(*plan.origin.to_earth(x, y))
        drawn = view.place(flight.waypoints)
        uavs.append(
            {
                "flight": flight,
                "order": order.get(flight.id),
                "colour": colour_of(index),
                "pad": place,
                "battery": battery_of(scenario, plan, flight),
                "path": view.path(flight.waypoints),
                "track": np.column_stack([drawn, flight.waypoints[:, 3]]).round(2).tolist(),
            }
        )
    return sorted(uavs, key=lambda uav: uav["order"] or math.inf)
