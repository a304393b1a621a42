"""Routes, pads, sectors, covered ground and no-fly areas, as the GeoJSON that CalTopo imports."""

import json
import uuid
from collections.abc import Iterator
from typing import Any

import shapely

from uav_planner.files.exports.markup import MADE_BY
from uav_planner.files.exports.tracks import barred_ground, degrees, rings
from uav_planner.flight.briefing import Flight, in_launch_order, settings_of
from uav_planner.model.colours import NO_FLY, colour_of
from uav_planner.model.plan import Plan
from uav_planner.model.wording import clock

_SLIVER = 0.05  # metres: a gap between lanes that is under twice this is rounding


def caltopo(plan: Plan) -> str:
    """Return the file, with a folder for each kind of thing."""
    features: list[dict[str, Any]] = []
    folders: dict[str, str] = {}

    def feature(kind: str, title: str, geometry: Any, **properties: Any) -> str:
        # CalTopo replaces an object that has the same id, so no two plans may share one.
        name = str(uuid.uuid4())
        properties = {"class": kind, "title": title, **properties}
        features.append(
            {"type": "Feature", "id": name, "geometry": geometry, "properties": properties}
        )
        return name

    def draw(folder: str, title: str, shape: str, points: Any, style: dict[str, Any]) -> None:
        if folder not in folders:
            folders[folder] = feature("Folder", folder, None, visible=True, labelVisible=False)
        kind, geometry = "Marker" if shape == "Point" else "Shape", {"type": shape}
        feature(kind, title, geometry | {"coordinates": points}, folderId=folders[folder], **style)

    def fill(folder: str, title: str, ground: Any, colour: str, words: str) -> None:
        style = {"stroke": colour, "stroke-opacity": 0, "fill": colour, "fill-opacity": 0.25}
        for area in _without_holes(ground):
            draw(folder, title, "Polygon", rings(plan, area), style | {"description": words})

    flights = in_launch_order(plan)
    for index, uav in enumerate(plan.uavs):
        colour, settings = colour_of(index), settings_of(plan, uav.id)
        pad = degrees(plan, uav.waypoints[-1:])[0].tolist()
        marker = {"marker-symbol": "point", "marker-color": colour[1:].upper()}
        draw("UAV pads", f"{uav.id} pad", "Point", pad, marker)
        if uav.sector is not None:
            style = {"stroke": colour, "stroke-width": 2, "fill": colour, "fill-opacity": 0}
            outline = rings(plan, shapely.Polygon(uav.sector))
            draw("UAV sectors", f"{uav.id} sector", "Polygon", outline, style)
        swath = settings.counted_swath(plan.grid.resolution)
        own = [flight for flight in flights if flight.id == uav.id]
        for flight in own:
            title = f"{uav.id} sortie {flight.sortie}" if len(own) > 1 else uav.id
            line = {"stroke": colour, "stroke-width": 2, "description": _described(flight)}
            draw("UAV routes", title, "LineString", degrees(plan, flight.waypoints).tolist(), line)
            covered = shapely.LineString(flight.waypoints[:, :2]).buffer(swath / 2 + _SLIVER, 4)
            words = (
                f"Planned, not yet flown: a swath of {swath:.3g} m, in which a look finds the "
                f"person {settings.detection:.0%} of the time on open ground."
            )
            fill("Covered ground", f"{title} covered", covered.buffer(-_SLIVER, 1), colour, words)
    fill("No-fly areas", "no-fly", barred_ground(plan), NO_FLY, "")
    return (
        json.dumps({"type": "FeatureCollection", "creator": MADE_BY, "features": features}) + "\n"
    )


def _described(flight: Flight) -> str:
    return (
        f"Launch at {clock(flight.launch)}. {flight.distance / 1000:.1f} km in "
        f"{clock(flight.duration)}, up to {flight.height:.0f} m above its pad."
    )


def _without_holes(ground: Any) -> Iterator[Any]:
    """Yield polygons that make up some ground, cut so that none has a hole.

    A program that drew only their outlines would otherwise show unsearched ground as covered.
    """
    for part in shapely.get_parts(ground):
        if part.geom_type != "Polygon" or part.is_empty:
            continue
        if not part.interiors:
            yield part
            continue
        middles = sorted((hole.bounds[0] + hole.bounds[2]) / 2 for hole in part.interiors)
        west, south, east, north = part.bounds
        for edge in (west - 1, east + 1):
            half = shapely.box(edge, south - 1, middles[len(middles) // 2], north + 1)
            yield from _without_holes(part.intersection(half))
