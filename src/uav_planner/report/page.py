"""The report: one HTML file to brief a team from, which needs no network."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import require
from uav_planner.files.exports.tracks import ABOVE_THE_PAD
from uav_planner.files.output import write_whole
from uav_planner.flight.briefing import (
    Flight,
    clock,
    failsafe_warning,
    in_launch_order,
    in_words,
    range_of,
    settings_of,
    share_of_best,
    unsafe_returns,
)
from uav_planner.geometry.outline import outline
from uav_planner.model.colours import NO_FLY, PROBABILITY, colour_of
from uav_planner.model.plan import Plan
from uav_planner.model.scenario import Scenario
from uav_planner.report.clouds import dots, map_during
from uav_planner.report.drawing import View, chart, cover_image, map_image
from uav_planner.report.figures import battery_of, found_over_time, lawnmower_plan
from uav_planner.report.heights import safe_return_height, side_view
from uav_planner.report.plot import framed, in_view, kept_out_of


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
    environment.globals.update(in_words=in_words)
    page = environment.get_template("report.html").render(_contents(scenario, plan))
    write_whole(path, page.encode(errors="replace"))


def _percent(share: float) -> str:
    return f"{share:.2%}" if 0 < share < 0.01 else f"{share:.1%}"


def _contents(scenario: Scenario, plan: Plan) -> dict[str, Any]:
    flights, pattern = in_launch_order(plan), lawnmower_plan(scenario, plan)
    compared = {"plan": plan} | ({"lawnmower": pattern} if pattern and pattern is not plan else {})
    end = math.ceil(max(1, *(each.duration for each in compared.values())))
    curves = {name: found_over_time(scenario, each, end) for name, each in compared.items()}
    barred = shapely.union_all([outline(mask) for mask in kept_out_of(plan)])
    no_fly = shapely.MultiPolygon(list(shapely.get_parts(barred)))
    view = View.around(framed(scenario.map.grid, [uav.waypoints for uav in plan.uavs]))
    uavs = _uavs(plan, view)
    unsafe = (leg for flight in flights for leg in unsafe_returns(flight, no_fly))
    warnings = [*plan.warnings, *failsafe_warning(flights, no_fly)]
    if plan.fallback_reason:
        warnings.append(f"This is the fallback plan: {plan.fallback_reason}")
    swaths = list(map(scenario.swath_of, scenario.fleet))
    cover = scenario.visibility
    return {
        "plan": plan,
        "settings": scenario.settings,
        "speed": in_words(*range_of(plan, "speed")),
        "detection": range_of(plan, "detection"),
        "swath": in_words(min(swaths), max(swaths)),
        "share": share_of_best(plan),
        "pattern": pattern,
        "flying": len({flight.id for flight in flights}),
        "warnings": warnings + ([] if plan.terrain else [ABOVE_THE_PAD]),
        "view": view,
        "image": map_image(in_view(map_during(scenario, plan), view.corners), view),
        "cover": cover and cover_image(in_view(cover, view.corners), view),
        "no_fly": view.area(no_fly),
        "unsafe": "".join(map(view.path, unsafe)),
        "shades": PROBABILITY,
        "no_fly_colour": NO_FLY,
        "uavs": uavs,
        "flights": [_flight(scenario, plan, flight) for flight in flights],
        "chart": chart(curves, end),
        "end": end,
        "data": {
            "found": curves["plan"].round(6).tolist(),
            "tracks": [uav["track"] for uav in uavs],
            "cloud": _cloud(scenario, plan, view),
        },
    }


def _uavs(plan: Plan, view: View) -> list[dict[str, Any]]:
    """Return what is drawn of each UAV."""
    return [
        _identity(plan, flight)
        | {
            "path": view.path(flight.waypoints),
            "track": np.c_[view.place(flight.waypoints), flight.waypoints[:, 3]].round(2).tolist(),
        }
        for flight in map(Flight.of, plan.uavs)
    ]


def _identity(plan: Plan, flight: Flight) -> dict[str, Any]:
    x, y, _ = flight.pad
    place = f"x {x:.0f} m, y {y:.0f} m"
    if plan.origin:
        place = "{:.6f}, {:.6f}".format(*plan.origin.to_earth(x, y))
    colour = colour_of([uav.id for uav in plan.uavs].index(flight.id))
    return {"flight": flight, "colour": colour, "pad": place}


def _flight(scenario: Scenario, plan: Plan, flight: Flight) -> dict[str, Any]:
    """Return what is said of one sortie."""
    terrain, own = plan.limits and plan.limits.terrain, settings_of(plan, flight.id)
    return _identity(plan, flight) | {
        "numbered": own.sorties > 1,
        "battery": battery_of(scenario, plan, flight),
        "side": terrain and side_view(flight, terrain),
        "return_height": terrain and safe_return_height(flight, terrain, own.clearance),
    }


def _cloud(scenario: Scenario, plan: Plan, view: View) -> dict[str, Any] | None:
    """Return a drift's dots: rows of a time and then each x and y, and when each dot is found."""
    if not (scenario.drift and scenario.drift.weights.any()):
        return None
    people, found = dots(scenario, plan, scenario.drift)
    places = np.array([view.place(now).ravel() for now in people.places])
    return {
        "rows": np.column_stack([people.times, places]).round(1).tolist(),
        "found": [round(time) if math.isfinite(time) else None for time in found],
    }
