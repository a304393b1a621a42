"""Lay no-fly files, the flight's bounds and terrain over a map that is already placed."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from uav_planner.errors import InputError
from uav_planner.files.maps.content import Sheet
from uav_planner.files.maps.polygons import areas_of, in_frame, touched_cells
from uav_planner.files.maps.priors.prior import Prior
from uav_planner.files.maps.projection import projection
from uav_planner.files.maps.readers.formats import read_map_file
from uav_planner.files.maps.source import MapFile, MapSource
from uav_planner.files.maps.vectors.circles import read_circles
from uav_planner.files.parsing.text import naming
from uav_planner.files.zones import rasters
from uav_planner.files.zones.hazards import Hazards, Site, hazards_of, refuse_if_swapped
from uav_planner.files.zones.headroom import HeightsFlown, heights_flown
from uav_planner.files.zones.terrain import Terrain, load_terrain
from uav_planner.geometry.frames import GeoOrigin, Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.legs import Flags
from uav_planner.geometry.resampling import resample
from uav_planner.model.declaration import declared
from uav_planner.model.fleet import Uav
from uav_planner.model.settings import Settings

# Metres are read about this place on a map that has none, which gives the same metres back.
_NOWHERE = GeoOrigin(0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Barred:
    """Where one file bars flight. `mask` is None if that is nowhere near the map."""

    file: MapFile
    mask: Raster | None
    hazards: Hazards

    @property
    def summary(self) -> str:
        """What was understood of the file."""
        return f"{self.file.path}: {self.hazards.summary}"

    def named(self, remarks: list[str]) -> list[str]:
        """Return notes or warnings with the file's name in front."""
        return [f"{self.file.path.name}: {remark}" for remark in remarks]

    def bars(self, point: Point) -> bool:
        """Whether a point is in a barred cell."""
        mask = self.mask
        return bool(mask and mask.grid.covers(point) and mask.values[mask.grid.cell_at(point)])


@dataclass(frozen=True, eq=False)
class Overlays:
    """All that lies over a map. `settings` may have a ceiling that keeps flight under a zone."""

    settings: Settings
    barred: tuple[Barred, ...]
    terrain: Raster | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def no_fly(self) -> tuple[Raster, ...]:
        """The masks of the files that bar anything near the map."""
        return tuple(layer.mask for layer in self.barred if layer.mask)


def load_layers(
    source: MapSource, prior: Prior, settings: Settings, fleet: Sequence[Uav] = ()
) -> Overlays:
    """Read the terrain, each no-fly file and then the area. Refuse a station that they bar."""
    stations = [uav.station for uav in fleet]
    terrain = load_terrain(source.terrain, prior, stations) if source.terrain else Terrain(None)
    pad = source.origin.alt if source.origin and source.origin.alt else None
    heights = heights_flown(settings, fleet, terrain.heights, pad)
    around = rasters.surroundings(prior.map.grid, settings.no_fly_margin)
    room = settings.no_fly_margin + 2 * settings.separation * math.sqrt(max(len(fleet) - 1, 0))
    site = Site(rasters.refined(around), prior.origin or _NOWHERE, heights, stations, room)
    barred = [_load_no_fly(file, prior, site) for file in source.no_fly]
    for layer in barred:
        _check_stations(layer, fleet)
    if source.area:
        barred.append(_load_area(source.area, prior))
        _check_inside(barred[-1], fleet)
    layers = Overlays(settings, tuple(barred), terrain.heights, terrain.notes, terrain.warnings)
    for layer in barred:
        layers.notes.extend(layer.named(layer.hazards.notes))
        layers.warnings.extend(layer.named(layer.hazards.warnings))
    return _kept_under_zones(layers, heights)


def _kept_under_zones(layers: Overlays, heights: HeightsFlown) -> Overlays:
    """Set the ceiling, so that no later altitude or larger fleet climbs into a zone left out."""
    headroom = min((layer.hazards.headroom for layer in layers.barred), default=math.inf)
    ceiling, settings = heights.above_ground + headroom, layers.settings
    if ceiling >= (settings.highest or declared(Settings)["ceiling"].high or math.inf):
        return layers
    layers.notes.append(f"The ceiling is {ceiling:.0f} m, to keep under the zones left out.")
    return dataclasses.replace(layers, settings=dataclasses.replace(settings, ceiling=ceiling))


def _load_no_fly(file: MapFile, prior: Prior, site: Site) -> Barred:
    """Return the ground that a file marks, rounded outward."""
    with naming(file.path):
        crop = rasters.crop_to(site.grid, file, prior)
        content = read_circles(file, site.origin) or read_map_file(file, crop)
        if isinstance(content, Sheet):
            placement = rasters.placement_of(content, file, prior)
            placed = rasters.place(_marked(content), placement, site.grid)
            mask = placed and Raster(placed.grid, placed.values > 0)
            hazards = Hazards(content.summary, notes=[*content.notes])
        else:
            if not (in_metres := content.crs == site.origin.crs):
                rasters.origin_of(prior)
            hazards = hazards_of(content, file, site)
            cells = touched_cells(hazards.shapes, site.grid)
            mask = Raster(site.grid, cells) if cells.any() else None
            if mask is None and in_metres and not hazards.warnings:
                raise rasters.misses_in_metres(site.grid)
    if mask is None and hazards.headroom == math.inf and not hazards.warnings:
        hazards.notes.append("None of its no-fly areas is on or near the map.")
    return Barred(file, mask, hazards)


def _check_stations(layer: Barred, fleet: Sequence[Uav]) -> None:
    for uav in fleet:
        if not layer.bars(uav.station):
            continue
        place, advice = str(layer.file.path), "move the one or the other"
        if (hazards := layer.hazards).owners:
            nearest = shapely.distance(hazards.shapes, shapely.Point(uav.station[:2])).argmin()
            name = hazards.owners[nearest].name
            place += f", {name}"
            advice += ", or name it in --leave-out if you may fly there"
            advice += "".join(f". {note[:-1]}" for note in hazards.notes if name in note)
        raise InputError(f"{uav.id}: its station is in a no-fly area of {place}: {advice}")


def within_own_areas(
    fleet: Sequence[Uav], files: Sequence[MapFile | None], prior: Prior
) -> tuple[list[Uav], list[str]]:
    """Return the fleet, with each UAV barred from all but its own area if it has one, and notes."""
    areas = {file: _load_area(file, prior) for file in dict.fromkeys(files) if file}
    kept = []
    for uav, file in zip(fleet, files, strict=True):
        if file and (mask := areas[file].mask):
            _check_inside(areas[file], [uav])
            uav = dataclasses.replace(uav, no_fly=(mask,))
        kept.append(uav)
    return kept, [note for area in areas.values() for note in area.named(area.hazards.notes)]


def _load_area(file: MapFile, prior: Prior) -> Barred:
    """Return the ground outside the area that a file marks."""
    around = rasters.surroundings(prior.map.grid)
    with naming(file.path):
        content = read_map_file(file, rasters.crop_to(around, file, prior))
        if isinstance(content, Sheet):
            mask = _outside_sheet(content, file, prior, around)
            hazards = Hazards(content.summary, notes=[*content.notes])
        else:
            areas, grid, origin = (
                areas_of(content),
                rasters.refined(around),
                rasters.origin_of(prior),
            )
            box = shapely.Polygon(grid.corners)
            ground = shapely.union_all(in_frame(areas, origin, near=grid))
            hazards, mask = Hazards(areas.summary, notes=[*areas.notes]), None
            if ground.intersects(box):
                mask = Raster(grid, touched_cells(box - ground, grid))
            elif projection(areas.crs).in_degrees:
                refuse_if_swapped(areas.shapes, grid, origin)
        if mask is None:
            raise InputError("the area does not reach the map: check that it is the right file")
    return Barred(file, mask, hazards)


def _check_inside(area: Barred, fleet: Sequence[Uav]) -> None:
    for uav in fleet:
        if area.bars(uav.station):
            raise InputError(
                f"{uav.id}: its station is outside the area of {area.file.path}, or on its edge: "
                "move the one or the other"
            )


def _outside_sheet(sheet: Sheet, file: MapFile, prior: Prior, around: Grid) -> Raster | None:
    placement = rasters.placement_of(sheet, file, prior)
    if (placed := rasters.place(~_marked(sheet), placement, around)) is None:
        return None
    allowed = resample(Raster(placed.grid, (placed.values == 0).astype(float)), around)
    whole = (around.resolution / placed.grid.resolution) ** 2
    return Raster(around, allowed < 0.999 * whole)


def _marked(sheet: Sheet) -> Flags:
    if sheet.blocked is not None:
        return sheet.blocked
    if (negative := np.argwhere(sheet.values < 0)).size:
        row, col = negative[0]
        raise InputError(
            f"it has {sheet.values[row, col]:g} at row {row}, column {col}: "
            "mark ground with 1 or more, and leave the rest 0 or no-data"
        )
    return sheet.values > 0
