"""Read a station in any of its forms, and make sure that the map holds it."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from uav_planner.errors import MAX_SIDE, InputError, OutsideMap, TooLarge
from uav_planner.files.maps.priors.prior import Prior
from uav_planner.files.parsing.coordinates import LatLon, parse_lat_lon, with_short_names
from uav_planner.files.parsing.quantities import parse_quantity, split_list
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.yaml_file import checked_keys
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import covering_grid, resample
from uav_planner.model.fleet import Uav
from uav_planner.model.settings import Settings

_FORMS = "[row, col], {x: , y: } in metres, or {lat: , lon: }"
_PAIR = re.compile(r"[-+\d,;() ]*")  # a row and a column
_NEAR = 1000.0  # metres: this far off, or half the map's longer side, is still "just off" it


def reach_of(uav: Uav, settings: Settings, grid: Grid) -> float:
    """Return the furthest, in metres, that a UAV could search from its station."""
    settings = uav.settings(settings)
    metres = {"horizon": 2 * grid.resolution, "range": 1.0, "endurance": settings.speed}
    return uav.budget(settings) * metres[settings.budget_kind] / 2


def parse_station(value: Any, prior: Prior, reach: float) -> Point:
    """Return a station in the map frame. It may lie just off the map, or within `reach` metres."""
    return parse_place(value, prior, reach, "station")


def parse_place(value: Any, prior: Prior, reach: float, name: str) -> Point:
    """Return any place that is written as a station is. `name` is for errors."""
    reach = max(reach, _NEAR, max(prior.map.grid.shape) * prior.map.grid.resolution / 2)
    with naming(name):
        if isinstance(value, str) and "=" in value:  # x=120,y=45
            pairs = [item.partition("=") for item in split_list(value)]
            value = {key.strip(): number for key, _, number in pairs}
        if isinstance(value, dict):
            keys = checked_keys(with_short_names(value), ("lat", "lon", "x", "y", "row", "col"))
            if keys.keys() == {"x", "y"}:
                point = Point(*(float(parse_quantity(keys[key], "m", key)) for key in "xy"))
                _check_near(point, prior.map.grid, reach, str(point))
                return point
            if keys.keys() == {"row", "col"}:
                return _cell_centre([keys["row"], keys["col"]], prior)
            if keys.keys() != {"lat", "lon"}:
                raise InputError(
                    f"write it as {_FORMS}, not with {' and '.join(keys) or 'nothing'}"
                )
        elif isinstance(value, list):
            return _cell_centre(value, prior)
        elif not isinstance(value, str):
            raise InputError(f"it is missing: write it as {_FORMS}")
        elif value.startswith("[") or (prior.origin is None and _PAIR.fullmatch(value)):
            return _cell_centre(split_list(value), prior)
        place = parse_lat_lon(value, name, lambda place: _is_within(reach, place, prior))
        return _on_earth(place, prior, reach)


def _cell_centre(pair: list[Any], prior: Prior) -> Point:
    numbers = [parse_quantity(item, "cells", "a row or a column") for item in pair]
    if len(numbers) != 2 or any(number % 1 for number in numbers):
        raise InputError(f"{numbers} is not a whole row and column: write it as {_FORMS}")
    if prior.pixels is None:
        raise InputError(
            "this map has no rows and columns of its own: give lat and lon, or x and y"
        )
    (row, col), (rows, cols) = numbers, prior.pixels.shape
    if not (0 <= row < rows and 0 <= col < cols):
        raise OutsideMap(
            f"{numbers} is outside the map, whose rows run from 0 to {rows - 1} "
            f"and columns from 0 to {cols - 1}"
        )
    own = prior.pixels.own_grid()
    if own and own.shape == prior.map.grid.shape and not prior.drift:  # the map is still its file's
        return prior.map.grid.centre((int(row), int(col)))
    return Point(*map(float, prior.pixels.to_map(row + 0.5, col + 0.5)))


def _is_within(reach: float, place: tuple[float, float], prior: Prior) -> bool:
    if prior.origin is None or abs(place[0]) > 90:
        return False
    return _distance_off(Point(*prior.origin.to_map(*place)), prior.map.grid) <= reach


def _on_earth(place: LatLon, prior: Prior, reach: float) -> Point:
    origin, grid = prior.origin, prior.map.grid
    if origin is None:
        raise InputError(
            f"{place} is on Earth, but the map has no place there: set map.origin or --origin to "
            "its south-west corner, or map.crs or --crs if it has coordinates; "
            "or give the station as row=3,col=4 or, in metres, x=120,y=45"
        )
    point = Point(*origin.to_map(*place))
    middle = LatLon(*origin.to_earth(*grid.corners.mean(axis=0)))
    lat, lon = place
    mistakes = {
        "latitude and longitude look swapped, in the station or in the map": (lon, lat),
        "the longitude's sign looks wrong: west is negative": (lat, -lon),
        "the latitude's sign looks wrong: south is negative": (-lat, lon),
    }
    hints = [f": {words}" for words, meant in mistakes.items() if _is_within(reach, meant, prior)]
    _check_near(
        point, grid, reach, str(place), f"is centred on {middle}{hints[0] if hints else ''}"
    )
    return point


def _distance_off(point: Point, grid: Grid) -> float:
    row, col = map(float, grid.to_grid(point.x, point.y))
    return grid.resolution * math.hypot(
        max(-row, row - grid.rows, 0), max(-col, col - grid.cols, 0)
    )


def _check_near(point: Point, grid: Grid, reach: float, name: str, where: str = "") -> None:
    if not all(map(math.isfinite, point)):
        raise InputError(f"{name} is not a position")
    distance = _distance_off(point, grid)
    if distance > reach:
        raise OutsideMap(
            f"{name} is far off the map, by {distance / 1000:.1f} km, which is out of its reach. "
            f"The map {where or f'covers {grid.extent}'}"
        )


def extended_to(raster: Raster, stations: Sequence[Point], swath: float | None) -> Raster:
    """Return a map with as many empty cells added round it as it takes to hold the stations.

    If that would be too many, its cells are merged, but never to more than the `swath` in metres.
    """
    grid = raster.grid
    outside = np.array([point[:2] for point in stations if not grid.covers(point)])
    if not len(outside):
        return raster
    # One cell more than is needed, as room for the pads and for a way round.
    (above, below), (left, right) = (
        (
            1 - math.floor(at.min()) if at.min() < 0 else 0,
            2 + math.floor(at.max()) - side if at.max() > side else 0,
        )
        for at, side in zip(grid.to_grid(*outside.T), grid.shape, strict=True)
    )
    rows, cols = grid.rows + above + below, grid.cols + left + right
    if max(rows, cols) > MAX_SIDE:
        coarser = grid.resolution * math.ceil(max(rows, cols) / (MAX_SIDE - 8))
        if coarser > (swath or 0):
            raise TooLarge(
                f"with the stations that lie off it, the map has {rows} x {cols} cells, and the "
                f"limit is {MAX_SIDE} x {MAX_SIDE}: set a swath of {coarser:g} m or more"
            )
        grid = covering_grid(grid, coarser)
        return extended_to(Raster(grid, resample(raster, grid)), stations, swath)
    wider = grid.aligned(-above, -left, (rows, cols))
    return Raster(wider, np.pad(raster.values, ((above, below), (left, right))))
