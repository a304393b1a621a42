"""Load the probability map, which also fixes the map frame."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.maps.content import Affine, Sheet
from uav_planner.files.maps.placement import Placement, on_earth
from uav_planner.files.maps.polygons import areas_of
from uav_planner.files.maps.priors.last_seen import last_seen_map
from uav_planner.files.maps.priors.polygon_map import polygon_map
from uav_planner.files.maps.projection import Projection, projection
from uav_planner.files.maps.readers.formats import read_map_file
from uav_planner.files.maps.source import MapSettings, MapSource
from uav_planner.files.maps.warping import warp_probability
from uav_planner.files.parsing.text import naming
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.grid import Raster
from uav_planner.model.drift import Drift
from uav_planner.model.knowledge import Clue
from uav_planner.model.scenario import as_probability


@dataclass(frozen=True, eq=False)
class Prior:
    """A map in the map frame. `pixels` places its file's own rows and columns, if it has any."""

    map: Raster
    origin: GeoOrigin | None
    summary: str
    notes: tuple[str, ...] = ()
    pixels: Placement | None = None
    drift: Drift | None = None  # of a person who moves, and then `map` is its picture
    clues: tuple[Clue, ...] = ()


def load_prior(source: MapSource, swath: float | None = None) -> Prior:
    """Return the map of a source. One that has no cells of its own gets some to suit the swath."""
    alt = source.origin.alt if source.origin else 0.0
    cell = source.settings.resolution or swath
    if (file := source.file or (None if source.last_seen else source.area)) is None:
        assert source.last_seen
        prior = Prior(*last_seen_map(source.last_seen, source.radii, cell, alt))
    else:
        with naming(file.path):
            content = read_map_file(file)
            if isinstance(content, Sheet):
                prior = _from_sheet(content, file.settings, source.origin)
            else:
                prior = Prior(*polygon_map(areas_of(content), file.settings.weight, cell, alt))
        prior = dataclasses.replace(
            prior,
            summary=f"{file.path}: {prior.summary}",
            notes=tuple(f"{file.path.name}: {note}" for note in prior.notes),
        )
    notes = list(prior.notes)
    if source.origin and source.origin != prior.origin:
        notes.append("The map has its own place on Earth, so origin's lat and lon are not used.")
    return dataclasses.replace(prior, notes=tuple(notes))


def _from_sheet(sheet: Sheet, settings: MapSettings, origin: GeoOrigin | None) -> Prior:
    if sheet.values.dtype.kind == "f" and np.isnan(sheet.values).all():
        raise InputError("it has no data in any cell: export it again")
    probability = as_probability(sheet.values)
    shape = (probability.shape[0], probability.shape[1])
    transform, system = georeference(sheet, settings)
    if system:
        placement = on_earth(shape, transform, system, origin.alt if origin else 0.0)
    else:
        placement = Placement(shape, transform, None, origin)
    width, height = placement.pixel_size
    notes = list(sheet.notes)
    if settings.resolution and not math.isclose(settings.resolution, width, rel_tol=0.01):
        notes.append(f"Its cells are {width:.4g} m, so the resolution that was set is not used.")
    summary = sheet.summary + (f", in {system.name}" if system else "")
    if grid := placement.own_grid():
        raster = Raster(grid, probability)
    else:
        grid = placement.covering_grid()
        raster = Raster(grid, warp_probability(probability, placement, grid))
        notes.append(
            f"Its {shape[0]} x {shape[1]} pixels of {width:.4g} x {height:.4g} m are not a square "
            f"grid on the ground, so they were resampled to {grid.rows} x {grid.cols} cells."
        )
    if system:  # the origin is this corner, but for rounding
        raster = Raster(dataclasses.replace(grid, x=0.0, y=0.0), raster.values)
    pixels = placement if sheet.numbered else None
    return Prior(raster, placement.origin, summary, tuple(notes), pixels)


def georeference(sheet: Sheet, settings: MapSettings) -> tuple[Affine, Projection | None]:
    """Return a sheet's transform and projection. With no projection, the transform is in metres."""
    rows, cols = sheet.values.shape
    crs = sheet.crs or settings.crs
    if sheet.transform is None:
        if settings.crs:
            raise InputError("it has no coordinates for a crs to apply to: place it with origin")
        if (size := settings.resolution) is None:
            raise InputError(
                "it does not say how large its cells are: "
                "set map.resolution or --resolution, in metres"
            )
        if settings.first_row == "north":
            return Affine(size, 0, 0, 0, -size, rows * size), None
        return Affine(size, 0, 0, 0, size, 0), None
    if crs is None:
        x, y = sheet.transform.forward([0, rows], [0, cols])
        tiny = abs(sheet.transform.determinant) < 0.01**2  # finer than any map in metres
        if tiny and np.abs(x).max() <= 360 and np.abs(y).max() <= 180:
            raise InputError(
                "its coordinates look like degrees, but it names no coordinate system: "
                "set map.crs or --crs to EPSG:4326 if x is longitude and y is latitude"
            )
        return sheet.transform, None
    system = projection(crs)
    if not system.on_earth:
        return Affine(*(number * system.unit for number in sheet.transform)), None
    return sheet.transform, system
