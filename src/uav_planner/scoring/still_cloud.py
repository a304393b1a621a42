"""A drift that goes nowhere, as a map without the noise of its sample."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from uav_planner.geometry.frames import Singles
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import covering_grid, resample
from uav_planner.model.drift import Drift
from uav_planner.scoring.people import picture_of
from uav_planner.scoring.remaining import lattice
from uav_planner.scoring.smoothing import FEWEST_TO_SMOOTH, cell_side, thinned

_WATCHED, _GLANCES = 500, 96  # particles and times, by which a cloud is judged to be still
_STILL = 0.25  # swaths that they may stray on average
_MOST_SIDE = 400  # bins, since this counts against the deadline
_SCALES = 6  # of detail, each twice the last, from one cell
_DOUBT = 1.15  # times its expected power, that noise is taken to have


def still_map(drift: Drift, grid: Grid, swath: float, until: float) -> Raster | None:
    """Return a drift as a map over a grid's ground, or None if it moves before `until` seconds.

    The map is fine enough for a `swath` of so many metres.
    """
    watched = thinned(drift, _WATCHED, np.random.default_rng(0))
    start = watched.at(0.0)
    for time in np.linspace(0.0, np.clip(drift.times[-1], 0.0, until), _GLANCES):
        if np.hypot(*(watched.at(time) - start).T).mean() > _STILL * swath:
            return None
    grid = lattice(grid, 2 * swath)
    places = drift.at(0.0)
    if side := cell_side(places, drift.weights):
        cols, rows = (np.rint(np.ptp(places, axis=0) / side).astype(int) + 1).tolist()
        cells = Grid(rows, cols, side, *(places.min(axis=0) - side / 2).tolist())
        return Raster(grid, resample(picture_of(drift, cells), grid))
    bins = covering_grid(grid, grid.resolution * max(max(grid.shape) / _MOST_SIDE, 1))
    counts = picture_of(drift, bins).values
    if np.count_nonzero(drift.weights) < FEWEST_TO_SMOOTH or not (total := counts.sum()):
        return picture_of(drift, grid)
    variance = picture_of(dataclasses.replace(drift, weights=(drift.weights / total) ** 2), bins)
    shares, spread = (each.astype(np.float32) for each in (counts / total, variance.values))
    shares = _denoised(shares, spread, swath / bins.resolution).astype(np.float64)
    return Raster(grid, resample(Raster(bins, shares * (total / shares.sum())), grid))


def _denoised(values: Singles, variance: Singles, swath: float) -> Singles:
    """Keep the detail of each scale where it stands out from the noise, given a swath in cells.

    One blur for all the map would either leave a hotspot noisy or widen a trail. Noise within a
    swath does less harm than a blur, so such detail is kept wherever the next coarser is: all but
    the finest, which would show single particles.
    """
    *bands, (_, kept, _) = _bands(values, variance)
    share = np.zeros_like(values)
    for step, detail, noise in reversed(bands):
        power = _blurred(_blurred(detail**2, step), 2 * step)
        own = 1 - (_DOUBT * noise / power.clip(1e-30)).clip(max=1) ** 2
        share = np.maximum(own, share) if swath / 4 < step < swath else own
        kept = kept + share * detail
    return kept.clip(0)


def _bands(values: Singles, variance: Singles) -> Iterator[tuple[int, Singles, Singles]]:
    """Yield the à trous wavelet transform: each scale's step, its detail and its noise's power.

    The last has all that is coarser.
    """
    response = np.zeros((1, 2 ** (_SCALES + 2) + 1), np.float32)
    response[0, response.size // 2] = 1.0  # along one axis, to a single particle
    variance = _blurred(variance, 1)
    for step in (2**scale for scale in range(_SCALES)):
        smoother, wider = _blurred(values, step), _blurred(response, step)
        gain = np.vdot(response, response) ** 2 + np.vdot(wider, wider) ** 2
        gain -= 2 * np.vdot(response, wider) ** 2
        variance = _blurred(variance, 2 * step)
        yield step, values - smoother, gain * variance
        values, response = smoother, wider
    yield 2**_SCALES, values, variance


def _blurred(values: Singles, step: int) -> Singles:
    """Return the mean of cells `step` apart, weighted 1, 4, 6, 4 and 1 along each axis."""
    for _ in range(2):
        values = np.pad(values, ((2 * step, 2 * step), (0, 0)), "symmetric")
        for _ in range(4):
            values = values[step:] + values[:-step]
        values = values.T / np.float32(16)
    return values
