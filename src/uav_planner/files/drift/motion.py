"""Particles from a map and a simple model: a steady current and leeway, or a wandering walk."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import InputError
from uav_planner.files.drift.settings import DriftSettings
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Raster
from uav_planner.model.drift import Drift
from uav_planner.model.settings import Settings
from uav_planner.model.timing import wind_velocity
from uav_planner.scoring.smoothing import drawn

_Steps = NDArray[np.complex128]  # one for each particle, as x + iy

_PARTICLES = 20_000
_STEP = 300.0  # seconds
_MOST_TIMES = 48  # that are kept, both before the plan's start and after it
_DIFFUSIVITY = 1.0  # square metres a second, of eddies
_PERSISTENCE = 600.0  # seconds in which a walker's heading is 63% forgotten


def set_in_motion(prior: Raster, known: DriftSettings, settings: Settings, until: float) -> Drift:
    """Return where a map's people are, from `elapsed` before the plan to `until` seconds in."""
    if known.leeway and not settings.wind_speed:
        raise InputError("leeway is a share of the wind: give wind_speed and wind_from too")
    if not prior.values.any():
        raise InputError("the map has no probability to set in motion")
    rng = np.random.default_rng(0)  # so that a scenario always means the same particles
    cells = np.divmod(drawn(prior.values.ravel(), _PARTICLES, rng), prior.grid.cols)
    x, y = prior.grid.to_map(*(np.array(cells) + rng.random((2, _PARTICLES))))
    times = np.union1d(_times(-known.elapsed, 0.0), _times(0.0, until))
    gaps = np.diff(times)
    moves = _walked(known, gaps, rng) if known.walk_speed else _carried(known, settings, gaps, rng)
    places = np.array(list(itertools.accumulate(moves, initial=x + 1j * y)))
    weights = np.full(_PARTICLES, prior.values.sum() / _PARTICLES)
    return Drift(times, places.view(np.float64).reshape(len(times), -1, 2), weights)


def _times(first: float, last: float) -> Floats:
    return np.linspace(first, last, min(math.ceil((last - first) / _STEP), _MOST_TIMES) + 1)


def _normal(rng: np.random.Generator) -> _Steps:
    """Return a standard normal step east and north."""
    return rng.standard_normal(2 * _PARTICLES).view(np.complex128)


def _carried(
    known: DriftSettings, settings: Settings, gaps: Floats, rng: np.random.Generator
) -> Iterator[_Steps]:
    """Yield each move. A particle keeps its own error in the current and the leeway."""
    bearing = math.radians(known.current_toward or 0.0)
    current = known.current_speed * complex(math.sin(bearing), math.cos(bearing))
    blown = known.leeway * complex(*wind_velocity(settings))
    error = known.drift_error * math.hypot(abs(current), abs(blown))
    velocity = current + blown + error * _normal(rng)
    for seconds in gaps:
        yield velocity * seconds + math.sqrt(2 * _DIFFUSIVITY * seconds) * _normal(rng)


def _walked(known: DriftSettings, gaps: Floats, rng: np.random.Generator) -> Iterator[_Steps]:
    """Yield each move. A walker keeps their own pace, and their heading wanders."""
    sigma = math.sqrt(math.log1p(known.drift_error**2))
    pace = known.walk_speed * rng.lognormal(-(sigma**2) / 2, sigma, _PARTICLES)
    heading = rng.uniform(0, 2 * math.pi, _PARTICLES)
    for seconds in gaps:
        steps = math.ceil(seconds / _STEP)
        way = np.zeros(_PARTICLES, np.complex128)
        for _ in range(steps):
            heading += rng.normal(0, math.sqrt(2 * seconds / steps / _PERSISTENCE), _PARTICLES)
            way += np.exp(1j * heading)
        yield way * pace * seconds / steps
