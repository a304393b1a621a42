"""Place a drift in the map frame, and lay a map under it."""

import dataclasses
import math
from datetime import datetime, timedelta

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.drift import netcdf, table
from uav_planner.files.drift.motion import set_in_motion
from uav_planner.files.drift.particles import Particles, fill_gaps
from uav_planner.files.drift.settings import DriftSettings
from uav_planner.files.maps.placement import check_span
from uav_planner.files.maps.priors.canvas import cell_size
from uav_planner.files.maps.priors.evidence import with_evidence
from uav_planner.files.maps.priors.prior import Prior, load_prior
from uav_planner.files.maps.projection import Projection, projection
from uav_planner.files.maps.source import MapFile, MapSource
from uav_planner.files.maps.tables.delimited import MAX_TEXT_BYTES
from uav_planner.files.parsing.text import check_file, naming
from uav_planner.files.parsing.times import unix_time
from uav_planner.geometry.frames import Floats, GeoOrigin
from uav_planner.geometry.grid import Grid
from uav_planner.model.drift import Drift
from uav_planner.model.scenario import as_probability
from uav_planner.model.settings import Settings
from uav_planner.scoring.people import picture_of

_LEAST_SPAN, _MOST_SPAN = 3600.0, 86_400.0  # seconds that the map allows for: replans come later
_SERIAL_DAYS = 36_526, 73_051  # the years 2000 and 2100, as a spreadsheet counts days
_MARGIN = 2  # cells round the particles
_PICTURE_SIDE = 1024  # cells at most, where they are not what the camera sees
_FITTED = 0.05  # metres that a polynomial may be from the projection that it stands in for


def load_whereabouts(
    source: MapSource, known: DriftSettings, settings: Settings, seconds: float
) -> Prior:
    """Return a source's map and, if the person moves, their drift, for a search of `seconds`."""
    stepped, swath = settings.horizon is not None, settings.swath_width
    until = math.inf if stepped else min(max(2 * seconds, _LEAST_SPAN), _MOST_SPAN)
    if source.drift:
        if known.moves:
            raise InputError("give map.drift, or a current, leeway or walk, not both")
        with naming(source.drift.path):
            return _from_file(source.drift, source.origin, known, settings, until)
    prior = with_evidence(load_prior(source, swath), source, swath)
    if not known.moves:
        return prior
    if stepped:
        raise InputError("a current, leeway or walk needs a range or an endurance, not a horizon")
    drift = set_in_motion(prior.map, known, settings, until)
    grid, _ = _grid_under(drift, until, prior.map.grid.resolution, swath)
    how = "walking" if known.walk_speed else "adrift"
    summary = f"{prior.summary}; {how} for {known.elapsed / 60:.0f} min when the plan starts"
    return dataclasses.replace(prior, map=picture_of(drift, grid), summary=summary, drift=drift)


def _from_file(
    file: MapFile, origin: GeoOrigin | None, known: DriftSettings, settings: Settings, until: float
) -> Prior:
    check_file(file.path, 2 * MAX_TEXT_BYTES)
    with file.path.open("rb") as opened:
        is_netcdf = opened.read(4) in netcdf.SIGNATURES
    particles = netcdf.read(file.path) if is_netcdf else table.read(file.path, file.settings)
    if particles.dated and settings.horizon is not None:
        raise InputError("under a horizon, t counts steps: for dates, give a range or an endurance")
    drift, notes = _on_the_plans_clock(particles, known.start())
    if particles.crs and (system := projection(particles.crs)).on_earth:
        origin = _into_frame(drift.places, system, origin)
    elif particles.crs:
        drift.places[:] *= system.unit
    fill_gaps(drift.times, drift.places)
    last = drift.places[-1]
    if not particles.crs and np.abs(last).max() <= 180 and 0 < np.ptp(last, axis=0).max() < 0.5:
        raise InputError("its x and y look like degrees: call those columns lon and lat")
    grid, sized = _grid_under(drift, until, file.settings.resolution, settings.swath_width)
    summary = (
        f"{len(drift.weights):,} particles at {len(drift.times)} times, from {drift.times[0]:g} "
        f"to {drift.times[-1]:g} {'s' if settings.horizon is None else 'steps'}"
    )
    named = (*(f"{file.path.name}: {note}" for note in notes), *sized)
    return Prior(picture_of(drift, grid), origin, f"{file.path}: {summary}", named, drift=drift)


def _on_the_plans_clock(particles: Particles, start: datetime | None) -> tuple[Drift, list[str]]:
    """Return the particles that have a place, with their probabilities, and notes."""
    times, places, notes = particles.times, particles.places, list(particles.notes)
    if particles.dated:
        first, last = (datetime(1970, 1, 1) + timedelta(seconds=int(t)) for t in times[[0, -1]])
        span = f"{first} to {last}{' UTC' * particles.zoned}"
        if start is None:
            raise InputError(f"its times run from {span}: say when the plan starts, in start_time")
        if particles.zoned != bool(start.tzinfo):
            notes.append(f"{'start_time' if particles.zoned else 'Its clock'} is taken as UTC.")
        times = times - unix_time(start)
        if times[0] > _MOST_SPAN or times[-1] < -_MOST_SPAN:
            raise InputError(f"its times run from {span}, and start_time is over a day from those")
    elif _SERIAL_DAYS[0] < times[0] <= times[-1] < min(times[0] + 30, _SERIAL_DAYS[1]):
        raise InputError(
            f"its times, from {times[0]:g}, look like a spreadsheet's day numbers: format them as "
            "dates, or give seconds from the plan's start"
        )
    if np.isinf(places).any():
        raise InputError("it has a place that is infinite")
    placed = ~(np.isnan(places[..., 0]) | np.isnan(places[..., 1]))
    real = np.asarray(placed.any(axis=0))
    if not real.any():
        raise InputError("none of its particles has a place")
    weights = np.ones(len(real)) if particles.weights is None else particles.weights
    if not (np.isfinite(weights[real]) & (weights[real] >= 0)).all():
        raise InputError("a particle's weight is missing, negative or infinite")
    if late := int(np.count_nonzero(times[placed.argmax(axis=0)[real]] > 0)):
        notes.append(f"{late:,} particles appear after the plan starts, and wait there until then.")
    places = places if real.all() else np.ascontiguousarray(places[:, real])
    return Drift(times, places, as_probability(weights[None, real])[0]), notes


def _into_frame(places: Floats, system: Projection, origin: GeoOrigin | None) -> GeoOrigin:
    """Turn places into metres from an origin. With none given, it is south-west of them all."""
    east, north = places[..., 0], places[..., 1]
    if system.in_degrees and np.nanmin(east) < -90 and np.nanmax(east) > 90:
        east %= 360  # they straddle the antimeridian
    low = np.array([np.nanmin(east), np.nanmin(north)])
    size = np.maximum(np.array([np.nanmax(east), np.nanmax(north)]) - low, 1e-9)
    lat, lon = system.to_earth(*low)
    frame = origin or GeoOrigin(round(lat, 10), round((lon + 180) % 360 - 180, 10))

    def exact(shares: Floats) -> Floats:
        return np.column_stack(frame.to_map(*system.to_earth(*(low + shares * size).T)))

    # Projecting millions of points takes seconds. Over one search, a cubic is as good.
    lattice = np.mgrid[0:1:9j, 0:1:9j].reshape(2, -1).T
    metres = exact(lattice)
    check_span(*np.vstack([metres, (0, 0)]).T)
    fit = np.linalg.lstsq(_cubic_terms(lattice).T, metres, rcond=None)[0]
    fits = np.abs(_cubic_terms(lattice).T @ fit - metres).max() < _FITTED
    for now in places:
        shares = np.array([(now[:, axis] - low[axis]) / size[axis] for axis in (0, 1)]).T
        if fits:  # a NaN stays one
            now[:, 0], now[:, 1] = np.einsum("ti,ta->ai", _cubic_terms(shares), fit)
        else:
            known = ~np.isnan(shares).any(axis=1)
            now[known] = exact(shares[known])
    return frame


def _cubic_terms(points: Floats) -> Floats:
    x, y = np.ascontiguousarray(points.T)
    xx, yy = x * x, y * y
    return np.array([np.ones_like(x), x, y, xx, x * y, yy, xx * x, xx * y, x * yy, yy * y])


def _grid_under(
    drift: Drift, until: float, resolution: float | None, swath: float | None
) -> tuple[Grid, tuple[str, ...]]:
    """Return cells, counted from (0, 0), that hold a drift from the plan's start on; and notes."""
    during = drift.places[drift.times.searchsorted(0.0) : drift.times.searchsorted(until)]
    frames = (drift.at(0.0), *during, drift.at(min(until, drift.times[-1])))
    x, y = (np.array([(at[:, axis].min(), at[:, axis].max()) for at in frames]) for axis in (0, 1))
    check_span(x, y)
    span = max(np.ptp(x), np.ptp(y))
    notes: tuple[str, ...] = ()
    if swath:
        size = max(resolution or swath, math.ceil(span / _PICTURE_SIDE))
    else:
        size, notes = cell_size(span, resolution, finest=math.inf)
    (west, east), (south, north) = (
        (math.floor(at.min() / size) - _MARGIN, math.floor(at.max() / size) + _MARGIN + 1)
        for at in (x, y)
    )
    return Grid(north - south, east - west, float(size), west * size, south * size), notes
