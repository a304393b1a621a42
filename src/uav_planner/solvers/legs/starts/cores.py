"""Divide the richest ground into patches, each with the UAVs that will spiral over it."""

import math
from dataclasses import dataclass

import numpy as np

from uav_planner.geometry.resampling import covering_grid, resample
from uav_planner.solvers.legs.field import Field

_MOST_CELLS = 120  # along a side of the map
_K_MEANS_ROUNDS = 8


@dataclass(frozen=True)
class Core:
    """The line from `centre - half` to `centre + half`, which are x + iy, and its UAVs' ids."""

    centre: complex
    half: complex
    uavs: frozenset[str]


class RichGround:
    """The likeliest cells of a field, as many as its fleet can sweep."""

    def __init__(self, field: Field) -> None:
        own = field.picture.grid
        grid = covering_grid(
            own, max(field.narrowest, max(own.shape) * own.resolution / _MOST_CELLS)
        )
        values = resample(field.picture, grid).ravel()
        self.uavs: dict[str, complex] = {}
        sweepable = 0.0
        for craft in (field.crafts[index] for wave in field.waves for index in wave):
            self.uavs.setdefault(craft.trip.id, complex(*craft.trip.way_home[0]))
            sweepable += craft.reach * craft.trip.swath / grid.resolution**2
        cells = np.argsort(-values)[: min(math.ceil(sweepable), int(np.count_nonzero(values))) + 1]
        self.places = grid.centres(np.column_stack(np.divmod(cells, grid.cols))) @ (1, 1j)
        self.weights = values[cells] + 1e-300

    def cores(self, count: int, share: float, random: np.random.Generator) -> list[Core]:
        """Return up to `count` cores, by k-means on this share of the cells, the richest first."""
        kept = math.ceil(share * len(self.places))
        places, weights = self.places[:kept], self.weights[:kept]
        centres: np.ndarray = places[:1]
        while len(centres) < count:  # k-means++
            odds = (weights * np.abs(places[:, None] - centres).min(axis=1) ** 2).cumsum()
            centres = np.append(centres, places[odds.searchsorted(random.random() * odds[-1])])
        for _ in range(_K_MEANS_ROUNDS if count > 1 else 1):
            _, patch = np.unique(
                np.abs(places[:, None] - centres).argmin(axis=1), return_inverse=True
            )
            mass = np.bincount(patch, weights)
            east, north = (np.bincount(patch, weights * at) for at in (places.real, places.imag))
            centres = (east + 1j * north) / mass
        crews = self._crews(centres, np.sqrt(mass * np.bincount(patch)))
        return [
            Core(
                centre, _half(places[patch == own] - centre, weights[patch == own]), frozenset(crew)
            )
            for own, (centre, crew) in enumerate(zip(centres.tolist(), crews, strict=True))
            if crew
        ]

    def _crews(self, centres: np.ndarray, needs: np.ndarray) -> list[list[str]]:
        """Give out UAVs in proportion to the needs (Sainte-Laguë), the nearest first."""
        left = dict(self.uavs)
        crews: list[list[str]] = [[] for _ in centres]
        while left:
            patch = int((needs / [2 * len(crew) + 1 for crew in crews]).argmax())
            name = list(left)[int(np.abs(np.array([*left.values()]) - centres[patch]).argmin())]
            crews[patch].append(name)
            del left[name]
        return crews


def _half(offsets: np.ndarray, weights: np.ndarray) -> complex:
    """Return half the line that a stadium of the same shape as these places is drawn round."""
    spread = np.average(np.abs(offsets) ** 2, weights=weights)
    stretch = np.average(offsets**2, weights=weights)
    # An even ellipse reaches two standard deviations along each axis.
    long, short = (math.sqrt(2 * max(spread + sign * abs(stretch), 0)) for sign in (1, -1))
    return complex((long - short) * np.exp(0.5j * np.angle(stretch)))
