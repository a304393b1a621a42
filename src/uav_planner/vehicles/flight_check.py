"""The flight check: how closely a fleet flew what was planned."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from uav_planner.flight.heights.ground import height_at
from uav_planner.geometry.frames import Floats, Point
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.routes import nearest_on_legs
from uav_planner.mission.fleet.tracked import BY_THE_PAD
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import Settings
from uav_planner.scoring.finds import finds_among
from uav_planner.scoring.looks import Sweep
from uav_planner.scoring.people import MovingPeople, StillPeople
from uav_planner.scoring.remaining import missed_at_centres
from uav_planner.vehicles.flight_log import FlightLog


@dataclass(frozen=True, eq=False)
class UavCheck:
    """One UAV's errors at each moment that it was heard in the air."""

    times: Floats
    cross_track: Floats  # metres from its route, height included
    lateness: Floats  # seconds behind the time planned for that point of the route
    landing_error: float | None  # metres from its pad; None if it was not seen to land
    planned_time: float  # seconds
    flight_time: float
    heights: tuple[float, float] | None = None  # least and greatest above the terrain, off its pad


@dataclass(frozen=True, eq=False)
class FlightCheck:
    """A whole flight. With no map, the probabilities are None."""

    uavs: Mapping[str, UavCheck]
    times: Floats
    separations: Floats  # metres between the closest two in the air; infinite with fewer up
    planned_probability: float | None
    covered_probability: float | None

    @property
    def cross_track_rms(self) -> float:
        """The root mean square of every UAV's cross-track error, in metres."""
        return _rms(np.concatenate([[], *(uav.cross_track for uav in self.uavs.values())]))

    @property
    def least_separation(self) -> float:
        """The closest that two UAVs came in the air, in metres."""
        return float(self.separations.min(initial=math.inf))


def check_flight(
    log: FlightLog, settings: Settings, scenario: Scenario | None = None
) -> FlightCheck:
    """Compare a flight with its plans. Probabilities are of the last map or drift in the log.

    A scenario gives each UAV's own camera, the visibility, and the terrain in the map frame.
    """
    planned, flown = log.planned(), log.flown()
    uavs = {
        uav: _check_uav(log, uav, np.vstack(flown[uav]), scenario.terrain if scenario else None)
        for uav in log.uavs
        if planned[uav] and flown[uav]
    }
    times, positions = log.samples()
    planned_probability, covered_probability = (
        probability_under(tracks, log, log.maps[-1][1], settings, scenario) if log.maps else None
        for tracks in (planned, flown)
    )
    return FlightCheck(
        uavs, times, _separations(positions), planned_probability, covered_probability
    )


def probability_under(
    fleet_tracks: Mapping[str, Sequence[Floats]],
    log: FlightLog,
    probability: Raster,
    settings: Settings,
    scenario: Scenario | None = None,
) -> float:
    """Return what each UAV's tracks find, as the planner counts: by swath, or else by cell."""
    grid, visibility = probability.grid, scenario.visibility if scenario else None
    own = {uav.id: uav.settings(settings) for uav in scenario.fleet} if scenario else {}
    sweeps = [
        sweep
        for uav, tracks in fleet_tracks.items()
        for sweep in sweeps_along(tracks, own.get(uav, settings), grid.resolution)
    ]
    narrowest = min((sweep.swath for sweep in sweeps), default=grid.resolution)
    if log.drift:
        return finds_among(MovingPeople(log.drift, narrowest), sweeps, visibility).probability
    if settings.needing_legs or any(each != settings for each in own.values()):
        return finds_among(StillPeople(probability, narrowest), sweeps, visibility).probability
    cells, missed = missed_at_centres(grid, sweeps, visibility)
    pads = [np.ravel_multi_index(grid.nearest_cell(pad), grid.shape) for pad in log.pads()]
    return float((probability.values.flat[cells] * (1.0 - missed))[~np.isin(cells, pads)].sum())


def sweeps_along(tracks: Sequence[Floats], camera: Settings, resolution: float) -> list[Sweep]:
    """Return one UAV's tracks with its camera, over a map of so many metres a cell."""
    return [Sweep(track, camera.counted_swath(resolution), camera.detection) for track in tracks]


def describe(check: FlightCheck) -> str:
    """Return the check as a table and a few lines, for a terminal."""
    width = max(map(len, ["UAV", *check.uavs]))
    lines = [
        "Flight check",
        f"  {'UAV':{width}}  cross-track RMS    worst  most late  planned    flown  off its pad",
    ]
    for name, uav in check.uavs.items():
        off = "not landed" if uav.landing_error is None else f"{uav.landing_error:.2f} m"
        lines.append(
            f"  {name:{width}}  {_rms(uav.cross_track):13.2f} m {uav.cross_track.max():6.2f} m "
            f"{uav.lateness.max():8.1f} s {uav.planned_time:6.0f} s {uav.flight_time:6.0f} s "
            f"{off:>12}"
        )
    lines.append(f"  Cross-track error: {check.cross_track_rms:.2f} m RMS")
    if math.isfinite(check.least_separation):
        lines.append(f"  Least separation: {check.least_separation:.2f} m")
    if heights := [height for uav in check.uavs.values() for height in uav.heights or ()]:
        lines.append(f"  Height above the ground: {min(heights):.1f} to {max(heights):.1f} m")
    if check.planned_probability and check.covered_probability is not None:
        lines.append(
            f"  Probability: {check.planned_probability:.2%} planned, "
            f"{check.covered_probability:.2%} covered "
            f"({check.covered_probability / check.planned_probability:.1%} of it)"
        )
    return "\n".join(lines)


def _rms(values: Floats) -> float:
    return math.sqrt(np.mean(values**2)) if len(values) else 0.0


def _check_uav(log: FlightLog, uav: str, flown: Floats, terrain: Raster | None) -> UavCheck:
    planned, landing = log.followed(uav), log.landings.get(uav)
    feet = np.array([nearest_on_legs(planned, Point(x, y, z), t)[1] for x, y, z, t in flown])
    away = flown[np.hypot(*(flown[:, :2] - planned[-1, :2]).T) > BY_THE_PAD]
    above = away[:, 2] - height_at(terrain, away) if terrain else np.zeros(0)
    above = above[~np.isnan(above)]
    return UavCheck(
        times=flown[:, 3],
        cross_track=np.linalg.norm(flown[:, :3] - feet[:, :3], axis=1),
        lateness=flown[:, 3] - feet[:, 3],
        landing_error=None if landing is None else math.dist(landing[:2], planned[-1, :2]),
        planned_time=log.planned_seconds(uav),
        flight_time=log.flight_seconds[uav],
        heights=(float(above.min()), float(above.max())) if len(above) else None,
    )


def _separations(positions: Floats) -> Floats:
    """Return the least distance from each sample to the next, since UAVs cross between them."""
    least = np.full(len(positions), math.inf)
    for one in range(positions.shape[1] - 1):
        gaps = positions[:, one + 1 :] - positions[:, one, None]
        changes = np.nan_to_num(np.diff(gaps, axis=0, append=gaps[-1:]))
        when = -(gaps * changes).sum(axis=2) / np.maximum((changes**2).sum(axis=2), 1e-12)
        closest = np.linalg.norm(gaps + when.clip(0, 1)[..., None] * changes, axis=2)
        least = np.fmin(least, np.fmin.reduce(closest, axis=1))
    return least
