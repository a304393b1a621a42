"""The ground that a drawing bars. Whatever is drawn near the map is barred, or stops the run."""

import dataclasses
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.maps.polygons import Window, to_metres
from uav_planner.files.maps.projection import projection
from uav_planner.files.maps.source import MapFile
from uav_planner.files.maps.vectors.drawing import UNKNOWN_REACH, Drawing, Feature, Part, listed
from uav_planner.files.maps.vectors.properties import radius_of
from uav_planner.files.maps.vectors.shapes import INSIDE_OUT, Shapes, shapes_of, valid_area
from uav_planner.files.zones.headroom import HeightsFlown
from uav_planner.geometry.frames import Floats, GeoOrigin, Point
from uav_planner.geometry.grid import Grid
from uav_planner.geometry.legs import Flags

_GAP = 0.1  # of a line's length: ends this close make it an outline that was not quite closed
_A_REGION = 10  # shapes, from which a file may be that of a whole region
_TINY = 10.0  # metres: a smaller radius may well be kilometres or miles
_WORDED = re.compile(r"(?i)\d ?[a-z]+ radius|radius \D{0,9}\d")
_BULGE = 0.25  # metres by which the polygon that stands for a circle may pass it


@dataclass(frozen=True)
class Site:
    """What decides whether a shape matters: the ground, the heights flown, and the stations."""

    grid: Grid
    origin: GeoOrigin
    heights: HeightsFlown
    stations: Sequence[Point]
    station_room: float  # metres round a station that its pads and the margin take


@dataclass(eq=False)
class Hazards:
    """Areas in the map frame, each with the feature that it came from."""

    summary: str = ""
    shapes: Shapes = field(default_factory=lambda: np.zeros(0, object))
    owners: list[Feature] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    headroom: float = math.inf  # metres that flight could rise before it met a zone left out


def hazards_of(drawing: Drawing, file: MapFile, site: Site) -> Hazards:
    """Return all that a drawing bars round a site, and say what it does not."""
    found = Hazards(notes=[*drawing.notes], warnings=[*drawing.warnings])
    pairs = [(each, part) for each in _kept(drawing, file, found) for part in _parts(each)]
    owners, parts = np.array([pair[0] for pair in pairs], object), [pair[1] for pair in pairs]
    found.summary = f"{drawing.kind} with {_counted(pairs)}"
    system = projection(drawing.crs)
    window = Window(site.grid, system, site.origin)
    shapes, faults = shapes_of(parts, system, outward=True)
    shapes = window.this_side(shapes)
    unsized = file.settings.hazard_radius
    radii = np.array([0.0 if p.kind == "polygon" else p.radius or unsized for p in parts])

    near = window.may_reach(shapes, radii) | shapely.is_missing(shapes)
    _report_broken(owners, np.array(faults, object), near, found)
    if parts and not near.any() and system.in_degrees:
        refuse_if_swapped(shapes, site.grid, site.origin)

    chosen = np.flatnonzero(near)
    cut = window.cut(shapes[chosen], radii[chosen].max(initial=0.0))
    shapes[chosen] = to_metres(cut, system, site.origin)
    box = shapely.Polygon(site.grid.corners)
    near[chosen] = shapely.distance(shapes[chosen], box) <= radii[chosen]
    near &= ~_above(parts, near, owners, site.heights, found)
    bare = near & np.array([p.kind == "point" and p.radius is None for p in parts], bool)
    radii[bare] = _clear_of_stations(shapes[bare], owners[bare], unsized, site, found)
    near &= ~bare | (radii > 0)
    _report_radii([pairs[index] for index in np.flatnonzero(near)], unsized, found)
    found.shapes, found.owners = _widened(shapes[near], radii[near]), list(owners[near])
    return found


def _kept(drawing: Drawing, file: MapFile, found: Hazards) -> list[Feature]:
    """Return the features that the user has not left out."""
    kept: list[Feature] = []
    dropped: list[Feature] = []
    names = {name.strip().lower() for name in file.leave_out} - {""}
    for feature in drawing.features:
        own = map(str.lower, (feature.title, feature.label, *feature.aliases))
        (kept if names.isdisjoint(own) else dropped).append(feature)
    if dropped:
        found.warnings.append(f"Left out as asked, and open to flight: {listed(dropped)}.")
    if not dropped and not any(feature.parts for feature in kept):
        raise InputError("it has no polygons, lines or points: check that it is the right file")
    if empty := [feature for feature in kept if not feature.parts]:
        found.warnings.append(f"With no shape, and so not barred: {listed(empty)}.")
    return kept


def _parts(feature: Feature) -> list[Part]:
    """Return a feature's parts, with outlines as polygons and the radius from its properties."""
    if all(part.kind == "polygon" for part in feature.parts):
        return feature.parts
    radius, fault = None, ""
    try:
        radius = radius_of(feature.properties)
    except InputError as error:
        radius, fault = UNKNOWN_REACH, str(error)
    parts = []
    for part in feature.parts:
        enclosed = _enclosed(part)
        parts += [dataclasses.replace(part, kind="polygon")] if enclosed else []
        if enclosed and _is_only_an_outline(part):
            continue
        if part.kind in ("line", "point") and part.radius is None and radius:
            part = dataclasses.replace(part, radius=radius, fault=part.fault or fault)
        parts.append(part)
    return parts


def _is_only_an_outline(line: Part) -> bool:
    """Any other line has a width, a gap or spurs, which the ground that it encloses leaves open."""
    return line.is_closed and not line.radius and shapely.LineString(line.rings[0][:, :2]).is_simple


def _enclosed(part: Part) -> bool:
    """Whether a part is a line that goes round some ground, or all but."""
    if part.kind != "line" or len(part.rings[0]) < 4:
        return False
    points = part.rings[0][:, :2]
    if not (np.abs(points) < 1e9).all():  # it is broken, so it will bar nothing as either
        return False
    steps = np.diff(points, axis=0, append=points[:1])
    lengths = np.hypot(*steps.T)
    if lengths[-1] > _GAP * lengths.sum():
        return False
    return not valid_area(shapely.Polygon(points)).is_empty


def _report_broken(owners: Shapes, faults: Shapes, near: Flags, found: Hazards) -> None:
    """Refuse a broken part that may be near the map, unless it is clear what ground to bar."""
    broken, mended = faults != "", faults == INSIDE_OUT
    for index in np.flatnonzero(near & broken & ~mended):
        feature = owners[index]
        name = feature.title if feature.name.endswith(f"({feature.title})") else feature.label
        raise InputError(
            f"{feature.name}: {faults[index]}. To fly without it, give --leave-out {name!r}, "
            f"or leave_out: [{name!r}] under map"
        )
    if (near & mended).any():
        names = _named(owners[near & mended])
        found.notes.append(f"Barred whole, as the outline and the hole look swapped: {names}.")
    if (broken & ~near).any():
        found.notes.append(f"Broken, but far from the map: {_named(owners[broken & ~near])}.")


def _report_radii(pairs: list[tuple[Feature, Part]], unsized: float, found: Hazards) -> None:
    """Say where a radius was assumed, and where the file may mean a larger one."""
    bare = [pair for pair in pairs if pair[1].kind != "polygon" and not pair[1].radius]
    if bare:
        found.notes.append(f"Lines and bare points are barred to the hazard_radius, {unsized:g} m.")
    points = (feature for feature, part in bare if part.kind == "point")
    said = {each: f"{each.title} {each.properties.get('description')}" for each in points}
    if worded := [feature for feature, words in said.items() if _WORDED.search(words)]:
        found.warnings.append(
            f"Barred to only {unsized:g} m, so write any radius that its words give as "
            f"Radius: 2 km in its description: {_named(worded)}."
        )
    if tiny := [feature for feature, part in pairs if 0 < (part.radius or 0) < _TINY]:
        found.warnings.append(
            f"Barred to under {_TINY:g} m, so if that radius is not in metres, name its unit, as "
            f"in radius_km or 2 NM: {_named(tiny)}."
        )


def refuse_if_swapped(shapes: Shapes, grid: Grid, origin: GeoOrigin) -> None:
    """Refuse shapes in degrees that miss a grid only because their latitudes come first."""
    lat, lon = origin.to_earth(*grid.corners.T)
    points = shapely.get_coordinates(shapes)
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    shapes = shapely.set_coordinates(shapes.copy(), points)
    # Where the two are alike, as in Egypt, a country's zones lie round the map and its mirror too.
    region = shapely.multipoints(points).envelope
    if len(shapes) >= _A_REGION and region.intersects(shapely.MultiPoint(np.c_[lon, lat])):
        return
    if shapely.intersects(shapely.MultiPoint(np.c_[lat, lon]).envelope, shapes).any():
        raise InputError(
            "its shapes miss the map, but would not with latitude and longitude swapped: "
            "in GeoJSON and KML the longitude comes first"
        )


def _above(
    parts: list[Part], near: Flags, owners: Shapes, heights: HeightsFlown, found: Hazards
) -> Flags:
    """Return which of the near parts lie wholly above the heights flown."""
    above, unsure = np.zeros((2, len(parts)), bool)
    for index in np.flatnonzero(near):
        if (floor := parts[index].floor) is None or floor.height <= 0:
            continue
        if (headroom := heights.headroom(floor)) >= 0:
            above[index], found.headroom = True, min(found.headroom, headroom)
        else:
            unsure[index] = floor.datum != "ground" and heights.above_sea is None
    if above.any():
        found.notes.append(
            f"Left out, as wholly above the {heights.above_ground:.0f} m over the ground that is "
            f"flown: {_named(owners[above])}."
        )
    if unsure.any():
        found.notes.append(
            "Barred down to the ground, since only terrain or the origin's alt could show that "
            f"flight stays under a floor above sea level: {_named(owners[unsure])}."
        )
    return above


def _clear_of_stations(
    points: Shapes, owners: Shapes, radius: float, site: Site, found: Hazards
) -> Floats:
    """Return the radius of each bare point. One by a station is most often the team's own pin."""
    room = np.full(len(points), np.inf)
    for station in set(site.stations):
        room = np.minimum(room, shapely.distance(points, shapely.Point(station[:2])))
    room -= site.station_room + _BULGE + math.sqrt(2) * site.grid.resolution
    if (close := room < radius).any():
        found.warnings.append(
            f"Too near a station to be barred to {radius:g} m, so keep clear by eye of any "
            f"hazard there: {_named(owners[close])}."
        )
    return np.clip(room, 0, radius)


def _widened(shapes: Shapes, radii: Floats) -> Shapes:
    """Return areas that hold all within each radius. An arc's chords touch it from outside."""
    chords = np.clip(np.ceil(np.pi / 4 * np.sqrt(radii / (2 * _BULGE))), 2, 512).astype(int)
    shapes = shapes.copy()
    for count in np.unique(chords[radii > 0]):  # in a quarter turn
        alike = (chords == count) & (radii > 0)
        # Shapely rounds the number of chords in a bend, which can make each half as long again.
        angles = np.where(shapely.get_dimensions(shapes[alike]) > 0, 1.5, 1) * np.pi / (4 * count)
        widths = radii[alike] / np.cos(angles)
        shapes[alike] = shapely.buffer(shapes[alike], widths, quad_segs=int(count))
    return shapes


def _named(features: Iterable[Feature]) -> str:
    return listed(list(dict.fromkeys(features)))


def _counted(pairs: list[tuple[Feature, Part]]) -> str:
    """Count each feature once, as an area if any part of it is one."""
    kinds: dict[Feature, str] = {}
    for feature, part in pairs:
        if part.kind == "polygon" or (part.kind == "point" and part.radius):
            kinds[feature] = "area"
        kinds.setdefault(feature, part.kind)
    counts = Counter(kinds.values())
    words = [f"{n} {k}{'s' * (n > 1)}" for k in ("area", "line", "point") if (n := counts[k])]
    return ", ".join(words) or "no shapes"
