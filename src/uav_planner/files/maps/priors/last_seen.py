"""A map from the point where a person was last seen, and how far such people are found."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uav_planner.errors import InputError
from uav_planner.files.maps.priors.canvas import cell_size, origin_south_west_of
from uav_planner.files.parsing.coordinates import LatLon
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.model.scenario import as_probability

SHARES = (0.25, 0.5, 0.75, 0.95)  # of people found within each radius; the last is optional
_LEAST_RADIUS, _GREATEST_RADIUS = 5.0, 200_000.0  # metres
_FURTHEST = 3.0  # times the last radius, for a map that a long tail would make enormous


def last_seen_map(
    point: LatLon, radii: Sequence[float], cell: float | None, alt: float
) -> tuple[Raster, GeoOrigin, str, tuple[str, ...]]:
    """Return a square map that reaches the 95% radius, its origin, a summary and notes.

    It sums to less than 1, since some people go further. Distances are in metres.
    """
    _check(radii)
    far = np.linspace(radii[-1], _FURTHEST * radii[-1], 200)
    reach = float(np.interp(SHARES[-1], _found_within(far, radii)[0], far))
    size, notes = cell_size(2 * reach, cell, finest=radii[0] / 5)
    half = math.ceil(reach / size - 0.5)
    distance = np.hypot(*np.ogrid[: half + 1, : half + 1]) * size  # one quarter, to save memory
    # The density can be endless at the point itself, so its cell is taken as a disc of equal area.
    distance[0, 0] = size / math.sqrt(math.pi)
    share, per_metre = _found_within(distance, radii)
    values = per_metre / (2 * math.pi * distance) * size**2
    values[0, 0] = share[0, 0]
    values = np.pad(values, (half, 0), "reflect")
    grid = Grid(len(values), len(values), size)
    origin = origin_south_west_of(GeoOrigin(*point, alt), *grid.centre((half, half))[:2])
    rings = ", ".join(f"{p:.0%} within {r:g} m" for p, r in zip(SHARES, radii, strict=False))
    return Raster(grid, as_probability(values)), origin, f"last seen at {point}: {rings}", notes


def _check(radii: Sequence[float]) -> None:
    rising = all(near < far for near, far in itertools.pairwise(radii))
    if len(radii) not in (3, 4) or not rising:
        raise InputError(
            "radii must be the rising distances within which 25%, 50%, 75% and, if known, 95% of "
            f"such people are found, as 0.7km,1.6km,3.2km, not {', '.join(map(str, radii))} m"
        )
    if radii[0] < _LEAST_RADIUS or radii[-1] > _GREATEST_RADIUS:
        raise InputError(
            f"radii must lie from {_LEAST_RADIUS:g} m to {_GREATEST_RADIUS / 1000:g} km, not from "
            f"{radii[0]:g} to {radii[-1]:g} m: give each its unit, as 0.7km"
        )


def _found_within(distance: ArrayLike, radii: Sequence[float]) -> tuple[Floats, Floats]:
    """Return the share of people found within each distance, and its rise with each metre.

    From one radius to the next this is the Weibull curve through both, `1 - exp(-(r / a)^k)`,
    and the outermost curves carry on inward and outward.
    """
    distance = np.asarray(distance, float)
    hazards = -np.log1p(-np.array(SHARES[: len(radii)]))
    powers = np.diff(np.log(hazards)) / np.diff(np.log(radii))
    # A power above 2 at the centre would make it less likely than the ring around it.
    powers = np.array([min(powers[0], 2.0), *powers, powers[-1]])
    ring = np.searchsorted(radii, distance)
    anchor = np.maximum(ring - 1, 0)
    growth = np.minimum(powers[ring] * np.log(distance / np.take(radii, anchor)), 50.0)
    hazard = hazards[anchor] * np.exp(growth)
    return 1 - np.exp(-hazard), np.exp(-hazard) * hazard * powers[ring] / distance
