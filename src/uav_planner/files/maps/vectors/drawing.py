"""What a file draws: features, each with a name, properties and parts."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from uav_planner.geometry.frames import Floats

UNKNOWN_REACH = 100_000.0  # metres that a circle or an arc may reach, where that cannot be read
Datum = Literal["ground", "sea", "ellipsoid", "pressure"]


class Floor(NamedTuple):
    """The lower limit of a zone, in metres above its datum."""

    height: float
    datum: Datum


@dataclass(eq=False)
class Part:
    """One shape. A polygon's `rings` are its outline and then its holes, and the rest have one.

    A ring has rows of x or longitude, y or latitude, height and a fourth number, with NaN for any
    that is absent or cannot be read. A part with a `fault` cannot be used, and its rings only say
    roughly where it is. All but polygons, lines and points always have a fault.
    """

    kind: Literal["polygon", "line", "point", "picture", "link", "other"]
    rings: list[Floats]
    radius: float | None = None  # metres round the shape, where the format itself has that
    floor: Floor | None = None
    fault: str = ""
    times: Sequence[str] = ()  # of a track's points, as the file writes them
    altitude_mode: str = ""  # as KML names it

    @property
    def is_closed(self) -> bool:
        """Whether this is a line that ends where it starts."""
        if self.kind != "line" or len(line := self.rings[0]) < 4:
            return False
        return bool((line[0, :2] == line[-1, :2]).all())


@dataclass(eq=False)
class Feature:
    """`label` is its place in the file, such as "placemark 3". Property names are in lower case."""

    label: str
    title: str
    properties: dict[str, Any]
    parts: list[Part] = field(default_factory=list)
    aliases: tuple[str, ...] = ()  # what else a user may call it: its identifier, or its address
    stray: bool = False  # it is in a file of the archive that nothing links to

    @property
    def short_title(self) -> str:
        """Its title, on one short line."""
        return "".join(filter(str.isprintable, " ".join(self.title[:200].split())))[:60]

    @property
    def name(self) -> str:
        """What messages call it."""
        return f"{self.label} ({self.short_title})" if self.short_title else self.label


@dataclass(frozen=True, eq=False)
class Drawing:
    """Features in the coordinates of `crs`. `kind` names the format."""

    features: Sequence[Feature]
    kind: str
    crs: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def ring_of(positions: Any) -> Floats:
    """Return a list of positions, each a list of two to four numbers, as a ring."""
    if not isinstance(positions, list | np.ndarray):
        positions = [positions]
    ring = np.full((len(positions), 4), np.nan)
    try:
        table = np.array(positions, float)
        if table.ndim == 2 and 2 <= table.shape[1] <= 4:
            ring[:, : table.shape[1]] = table
            return ring
    except (TypeError, ValueError, OverflowError):
        pass
    for row, position in zip(ring, positions, strict=True):
        if isinstance(position, list) and 2 <= len(position) <= 4:
            row[: len(position)] = [number_or_nan(number) for number in position]
    return ring


def number_or_nan(value: Any) -> float:
    """Return a number, or text that is one, as a float."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        return float(value)
    return math.nan


def listed(features: Sequence[Feature], most: int = 3) -> str:
    """Return the names of the first few features, and the number of the rest."""
    more = f" and {len(features) - most} more" if len(features) > most else ""
    return ", ".join(feature.name for feature in features[:most]) + more
