"""The report: one HTML file to brief a team from, which needs no network."""

import dataclasses
import functools
import math
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError, require
from uav_planner.files.exports.tracks import ABOVE_THE_PAD
from uav_planner.files.output import write_whole
from uav_planner.flight.briefing import (
    Flight,
    failsafe_warning,
    in_launch_order,
    range_of,
    settings_of,
    share_of_best,
    unsafe_returns,
)
from uav_planner.geometry.outline import outline
from uav_planner.model.colours import NO_FLY, PROBABILITY, colour_of
from uav_planner.model.plan import Plan
from uav_planner.model.scenario import Scenario
from uav_planner.model.wording import clock, in_words, percent
from uav_planner.report.backdrop.basemap import basemap_image, check_basemap
from uav_planner.report.backdrop.relief import relief
from uav_planner.report.clouds import dots, map_during
from uav_planner.report.drawing import View, chart, cover_image, map_image
from uav_planner.report.figures import battery_of, found_over_time, furthest_of, lawnmower_plan
from uav_planner.report.heights import safe_return_height, side_view
from uav_planner.report.plot import framed, in_view, kept_out_of
from uav_planner.report.positions import check_grid, compass_point, position
from uav_planner.report.settings import DATE_FORMAT, ReportSettings


def check_report(scenario: Scenario, settings: ReportSettings) -> None:
    """Refuse, before the solve, a report that could not be made."""
    require("jinja2", "The report")
    require("PIL", "The report", "pillow")
    if scenario.terrain:
        require("contourpy", "Drawing contours")
    check_grid(settings.grid, scenario.origin)
    if settings.basemap:
        check_basemap(settings.basemap, scenario.origin)


def write_report(
    scenario: Scenario, plan: Plan, path: str | Path, settings: ReportSettings | None = None
) -> list[str]:
    """Write the report on a plan that was made for this scenario. Return what it had to go without.

    A basemap that fails is no reason to hold up a briefing.
    """
    settings = settings or ReportSettings()
    check_grid(settings.grid, scenario.origin)
    jinja = require("jinja2", "The report")
    environment = jinja.Environment(
        loader=jinja.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(clock=clock, percent=percent)
    where = functools.partial(position, origin=plan.origin, grid=settings.grid)
    environment.globals.update(in_words=in_words, where=where, compass_point=compass_point)
    contents = _contents(scenario, plan)
    ground, missing = _ground(scenario, plan, contents["view"], settings)
    date = settings.date or datetime.now().astimezone().strftime(DATE_FORMAT)
    page = environment.get_template("report.html").render(
        contents | ground, briefing=dataclasses.replace(settings, date=date), missing=missing
    )
    write_whole(path, page.encode(errors="replace"))
    return missing


def _contents(scenario: Scenario, plan: Plan) -> dict[str, Any]:
    flights, pattern = in_launch_order(plan), lawnmower_plan(scenario, plan)
    compared = {"plan": plan} | ({"lawnmower": pattern} if pattern and pattern is not plan else {})
    end = math.ceil(max(1, *(each.duration for each in compared.values())))
    curves = {name: found_over_time(scenario, each, end) for name, each in compared.items()}
    barred = shapely.union_all([outline(mask) for mask in kept_out_of(plan)])
    no_fly = shapely.MultiPolygon(list(shapely.get_parts(barred)))
    view = _view(scenario, plan)
    rows = [_flight(scenario, plan, flight, view, no_fly) for flight in flights]
    uavs = _uavs(plan, view, rows)
    warnings = [*plan.warnings, *failsafe_warning(flights, no_fly)]
    if plan.fallback_reason:
        warnings.append(f"This is the fallback plan: {plan.fallback_reason}")
    if not (plan.terrain or scenario.settings.follow_terrain):  # or else the plan has said so
        warnings.append(ABOVE_THE_PAD)
    swaths = list(map(scenario.swath_of, scenario.fleet))
    return {
        "plan": plan,
        "scenario": scenario,
        "settings": scenario.settings,
        "speed": in_words(*range_of(plan, "speed")),
        "detection": range_of(plan, "detection"),
        "swath": in_words(min(swaths), max(swaths)),
        "share": share_of_best(plan),
        "pattern": pattern,
        "flying": len({flight.id for flight in flights}),
        "warnings": warnings,
        "view": view,
        "no_fly": view.area(no_fly),
        "unsafe": "".join(row["unsafe"] for row in rows),
        "shades": PROBABILITY,
        "no_fly_colour": NO_FLY,
        "uavs": uavs,
        "flights": rows,
        "segments": _segments(scenario, plan, view),
        "chart": chart(curves, end),
        "end": end,
        "data": {
            "found": curves["plan"].round(6).tolist(),
            "tracks": [uav["track"] for uav in uavs],
            "cloud": _cloud(scenario, plan, view),
        },
    }


def _view(scenario: Scenario, plan: Plan) -> View:
    """Return a view of the routes, widened for a last-seen point or a clue that is not far off."""
    corners = framed(scenario.map.grid, [uav.waypoints for uav in plan.uavs])
    marks = [(mark.x, mark.y) for mark in (scenario.last_seen, *scenario.clues) if mark]
    reach = np.ptp(corners, axis=0).max()
    near = [mark for mark in marks if math.dist(mark, corners.mean(axis=0)) < reach]
    return View.around(np.array([*corners, *near]))


def _ground(
    scenario: Scenario, plan: Plan, view: View, settings: ReportSettings
) -> tuple[dict[str, Any], list[str]]:
    """Return the pictures under the routes, and why a basemap is not among them."""
    basemap, hills, missing = None, None, []
    if settings.basemap:
        try:
            basemap = basemap_image(settings.basemap, scenario.origin, view)
        except InputError as error:
            missing.append(f"The report has no basemap: {error}.")
    if scenario.terrain and not basemap:
        datum = scenario.origin.alt if scenario.terrain_placed and scenario.origin else 0.0
        hills = relief(scenario.terrain, view, datum)
    probability, cover = in_view(map_during(scenario, plan), view.corners), scenario.visibility
    return {
        "basemap": basemap,
        "relief": hills,
        "image": map_image(probability, view, see_through=bool(basemap or hills)),
        "cover": cover and cover_image(in_view(cover, view.corners), view),
    }, missing


def _uavs(plan: Plan, view: View, flights: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return what is drawn of each UAV, with its sorties."""
    return [
        _identity(plan, flight)
        | {
            "path": view.path(flight.waypoints),
            "track": np.c_[view.place(flight.waypoints), flight.waypoints[:, 3]].round(2).tolist(),
            "sector": "" if uav.sector is None else view.path(uav.sector) + "Z",
            "sorties": [row for row in flights if row["flight"].id == flight.id],
        }
        for uav, flight in zip(plan.uavs, map(Flight.of, plan.uavs), strict=True)
    ]


def _identity(plan: Plan, flight: Flight) -> dict[str, Any]:
    colour = colour_of([uav.id for uav in plan.uavs].index(flight.id))
    return {"flight": flight, "colour": colour, "settings": settings_of(plan, flight.id)}


def _flight(
    scenario: Scenario, plan: Plan, flight: Flight, view: View, no_fly: Any
) -> dict[str, Any]:
    """Return what is said and drawn of one sortie."""
    terrain, own = plan.limits and plan.limits.terrain, settings_of(plan, flight.id)
    return _identity(plan, flight) | {
        "numbered": own.sorties > 1,
        "battery": battery_of(scenario, plan, flight),
        "furthest": furthest_of(flight),
        "arrows": view.arrows(flight.waypoints),
        "unsafe": "".join(map(view.path, unsafe_returns(flight, no_fly))),
        "side": terrain and side_view(flight, terrain),
        "return_height": terrain and safe_return_height(flight, terrain, own.clearance),
    }


def _segments(scenario: Scenario, plan: Plan, view: View) -> list[dict[str, Any]]:
    """Return each segment's figures and outline, with a label inside the part that is in view."""
    segments, shown = [], shapely.MultiPoint(view.corners).envelope
    for segment, result in zip(scenario.segments, plan.segments, strict=False):
        inside = segment.outline.intersection(shown).representative_point()
        label = None if inside.is_empty else view.pin(inside.x, inside.y)
        segments.append({"result": result, "outline": view.area(segment.outline), "label": label})
    return segments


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
