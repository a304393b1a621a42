"""A start in which alike UAVs fly abreast, planned as a few UAVs with wide swaths.

Four abreast make a search a sixteenth the size, so it settles which ground comes first long before
the whole fleet's could. Their lanes nest, and leave the station without crossing.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from uav_planner.geometry.frames import Floats
from uav_planner.model.leg_problem import LegProblem, LegTrip, Path
from uav_planner.solvers.legs.craft import Craft
from uav_planner.solvers.legs.field import Field

_NEAR = 0.05  # of its reach, within which a trip starts and ends from its leader
_ALIKE = 0.2  # the share of its reach by which it may differ
_BROAD = 4.0  # a formation's widths
_LONGEST_MITRE = 2.0  # times its offset, that a corner of a lane may be from the formation's


def formations_of(field: Field) -> list[list[int]]:
    """Return a large fleet's trips in groups that can fly abreast, or none if few can."""
    formations = []
    for wave in field.waves if field.is_large and field.drift is None else []:
        while wave:
            alike = [i for i in wave if _can_follow(field.crafts[i], field.crafts[wave[0]])]
            count = math.ceil(len(alike) / field.tuning.abreast)
            formations += [part.tolist() for part in np.array_split(alike, count)]
            wave = [index for index in wave if index not in alike]
    return formations if 2 * len(formations) <= field.free.sum() else []


def is_open_ground(field: Field) -> bool:
    """Whether a formation is narrow beside the map's features, and has nothing to fly round."""
    broad = field.grain >= _BROAD * field.tuning.abreast * field.narrowest
    return broad and not any(craft.masks for craft in field.crafts)


def _can_follow(craft: Craft, leader: Craft) -> bool:
    apart = np.hypot(*(craft.trip.way_home[[0, -1]] - leader.trip.way_home[[0, -1]]).T).max()
    alike = craft.kind == leader.kind and abs(craft.reach - leader.reach) <= _ALIKE * leader.reach
    return alike and apart <= _NEAR * leader.reach


def in_formation(
    field: Field, formations: list[list[int]], solve: Callable[[LegProblem], Sequence[Path]]
) -> list[Path]:
    """Return a lane for each trip, beside the path that `solve` gives to its formation."""
    groups = [[field.crafts[index].trip for index in formation] for formation in formations]
    problem = LegProblem(
        map=field.map,
        trips=tuple(map(_as_one, groups)),
        visibility=field.visibility,
        half_life=field.half_life,
        alpha=field.alpha,
    )
    paths = [craft.trip.way_home for craft in field.crafts]
    for formation, trips, path in zip(formations, groups, solve(problem), strict=True):
        if len(path) > 2:
            leftward = _leftward(path)
            order = np.argsort([trip.way_home[0] @ leftward[0] for trip in trips], kind="stable")
            for lane, own in enumerate(order.tolist()):
                offset = (lane - (len(trips) - 1) / 2) * trips[own].swath
                paths[formation[own]] = path[1:-1] + offset * leftward
    return paths


def _as_one(trips: Sequence[LegTrip]) -> LegTrip:
    begins, seconds, metres = np.mean([(t.begins, t.seconds, t.metres) for t in trips], axis=0)
    return dataclasses.replace(
        trips[0], swath=len(trips) * trips[0].swath, begins=float(begins),
        seconds=float(seconds), metres=float(metres), true_seconds=None,
    )  # fmt: skip


def _leftward(path: Path) -> Floats:
    """Return how each inner waypoint moves if the path is shifted a metre to its left."""
    headings = np.exp(1j * np.angle(np.diff(path, axis=0) @ (1, 1j)))
    middle = (headings[1:] + headings[:-1]) / 2
    mitre = 1j * np.exp(1j * np.angle(middle)) / np.maximum(np.abs(middle), 1 / _LONGEST_MITRE)
    return np.column_stack([mitre.real, mitre.imag])
