"""Particles as a file has them, and the limits on their number."""

from dataclasses import dataclass

import numpy as np

from uav_planner.errors import InputError, TooLarge
from uav_planner.geometry.frames import Floats

MAX_PARTICLES = 1_000_000
MAX_POSITIONS = 6_000_000  # particles by times
MAX_TIMES = 100_000


@dataclass(frozen=True, eq=False)
class Particles:
    """`places[k, i]` is the x and y, or longitude and latitude, of particle i at `times[k]`.

    It is NaN where the file has none. `dated` times are seconds since 1970, and `zoned` ones are
    known to be in UTC. With no `crs`, places are metres in the map frame.
    """

    times: Floats
    places: Floats
    weights: Floats | None
    crs: str | None
    dated: bool = False
    zoned: bool = False
    notes: tuple[str, ...] = ()


def check_count(particles: int, times: int) -> None:
    """Refuse a drift that is empty or too large. Call it before allocating one."""
    if not particles or not times:
        raise InputError("it has no particles")
    if particles > MAX_PARTICLES or times > MAX_TIMES or particles * times > MAX_POSITIONS:
        raise too_many()


def too_many() -> TooLarge:
    """Return the error that states the limits."""
    return TooLarge(
        f"it is past the limits for a drift, of {MAX_POSITIONS:,} positions, {MAX_PARTICLES:,} "
        f"particles and {MAX_TIMES:,} times: keep fewer particles, or only the times of the search"
    )


def fill_gaps(times: Floats, places: Floats) -> None:
    """Join each particle's places by straight lines, and hold it still before and after them."""
    missing = np.isnan(places[..., 0]) | np.isnan(places[..., 1])
    if not missing.any():
        return
    each = np.arange(places.shape[1])
    following = np.where(missing, len(times), np.arange(len(times), dtype=np.int32)[:, None])
    following = np.minimum.accumulate(following[::-1])[::-1]
    for now, gaps in enumerate(missing):
        who, ahead = each[gaps], following[now, gaps]
        goal = np.minimum(ahead, len(times) - 1)
        if now == 0:
            places[0, who] = places[goal, who]
            continue
        share = (times[now] - times[now - 1]) / (times[goal] - times[now - 1])
        step = (places[goal, who] - places[now - 1, who]) * share[:, None]
        places[now, who] = places[now - 1, who] + np.where(ahead[:, None] < len(times), step, 0.0)
