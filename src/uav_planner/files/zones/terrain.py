"""Read the heights round a map from one file or several tiles, in metres, with NaN for gaps."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from uav_planner.errors import InputError
from uav_planner.files.maps.content import Sheet
from uav_planner.files.maps.placement import Placement, lattice
from uav_planner.files.maps.priors.prior import Prior
from uav_planner.files.maps.readers.formats import read_map_file
from uav_planner.files.maps.source import MapFile
from uav_planner.files.maps.warping import warp_heights
from uav_planner.files.parsing.quantities import FOOT
from uav_planner.files.parsing.text import naming
from uav_planner.files.zones import rasters
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.resampling import covering_grid, window

Heights = NDArray[np.float32]

_UNITS = {
    r"m|met(er|re)s?|m ?a?[sm]+l": 1.0,
    r"(international|intl) ?(ft|foot|feet)|(ft|foot|feet)( international| intl)?": FOOT,
    r"us ?(survey )?(ft|foot|feet)|(ft|foot|feet) ?us|survey (ft|foot|feet)": 1200 / 3937,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
}
_NO_UNIT = ("", "unknown", "unspecified", "none")
_HIGHEST = 9000.0  # metres from sea level that no ground passes
_CLIFF = 30.0  # metres: ground that stands this far above the zeros beside it is no shore
_DEEP = -10.0  # metres: little dry land is lower
_FLAT_SHADES = (140, 225)  # a hillshade has level ground at 255 sin(sun's height): 181 as a rule
_MOSAIC_SIDE = 2048


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights above sea level, with what the user should know of their files."""

    heights: Raster | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def load_terrain(files: Sequence[MapFile], prior: Prior, stations: Sequence[Point]) -> Terrain:
    """Return the heights round a map. Where tiles overlap, the highest counts."""
    around, said = rasters.surroundings(prior.map.grid), Terrain(None)
    tiles = []
    for file in files:
        with naming(file.path):
            sheet = read_map_file(file, rasters.crop_to(around, file, prior, pooled=True))
            if not isinstance(sheet, Sheet) or sheet.blocked is not None or sheet.spread:
                raise InputError("terrain must be a grid of heights, such as a GeoTIFF")
            placement = rasters.placement_of(sheet, file, prior)
            part = rasters.part_under(around, sheet.values, placement)
            if part and not np.isnan(part[0]).all():
                tiles.append((_Tile(file, sheet, *part, said).in_metres(stations), part[1]))
            elif len(files) > 1:
                said.notes.append(f"{file.path.name}: It has no heights on the map.")
            elif part is None and placement.projection is None:
                raise rasters.misses_in_metres(around)
    with naming(", ".join(str(file.path) for file in files)):
        heights = None
        if len(tiles) > 1:
            heights = _mosaic(tiles, around)
        elif tiles:
            heights = rasters.place(*tiles[0], around, warp_heights)
        if heights is None or np.isnan(heights.values).all():
            raise InputError("it has no heights on the map: check that it is the right file")
    return Terrain(heights, said.notes, said.warnings)


def _mosaic(tiles: list[tuple[Heights, Placement]], around: Grid) -> Raster:
    """Each cell has a height from every tile that it touches, which closes the seams."""
    finest = min(min(placement.pixel_size) for _, placement in tiles)
    span = max(around.shape) * around.resolution
    grid = covering_grid(
        around, max(finest / 4, min(finest / 2, 2 * span / _MOSAIC_SIDE), span / _MOSAIC_SIDE)
    )
    mosaic = Raster(grid, np.full(grid.shape, np.nan, np.float32))
    for values, placement in tiles:
        outline = np.column_stack(placement.to_map(*lattice(placement.shape)))
        part = window(mosaic, outline, grid.resolution)
        np.fmax(part.values, warp_heights(values, placement, part.grid), out=part.values)
    return mosaic


def _is_a_pit(values: Heights, low: float) -> bool:
    """Whether the lowest number, such as -999, lies alone far under the rest and under the sea."""
    rest = values[values > low] if low < -_CLIFF else values[:0]
    return bool(rest.size and rest.min() - low > 2 * _CLIFF and (values == low).sum() > 1)


class _Tile:
    """One file's numbers round the map, on their way to being heights."""

    def __init__(
        self, file: MapFile, sheet: Sheet, values: Heights, placement: Placement, said: Terrain
    ) -> None:
        self._file, self._sheet, self._placement, self._said = file, sheet, placement, said
        with np.errstate(over="ignore"):
            self._values = values.astype(np.float32)

    def in_metres(self, stations: Sequence[Point]) -> Heights:
        """Return the heights, or refuse numbers that cannot be any."""
        values, nodata = self._values, self._file.nodata
        if nodata is not None:
            with np.errstate(over="ignore"):
                values[values == np.float32(nodata)] = np.nan
        if np.isnan(values).all():
            return values
        self._check_for_picture()
        size = self._unit()
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        is_gap = low < -_HIGHEST or (nodata is None and _is_a_pit(values, low))  # in feet too
        if is_gap or high * size > _HIGHEST:
            odd = low if is_gap else high
            raise InputError(
                f"it has a height of {odd:g}: if that marks gaps or is not in metres, say so, as "
                f"in terrain: {{file: …, nodata: {odd:g}}} or terrain: {{file: …, unit: ft}}"
            )
        values *= size
        if low * size < _DEEP:
            self._say(
                self._said.warnings,
                f"Its ground goes down to {-low * size:.0f} m below sea level. If that is the bed "
                "of the sea, heights above it are not heights above the water: use a file of the "
                "surface.",
            )
        if nodata is None:
            self._check_zeros(stations)
        return values

    def _say(self, remarks: list[str], words: str) -> None:
        remarks.append(f"{self._file.path.name}: {words}")

    def _unit(self) -> float:
        """Return the metres in one of the file's numbers."""
        system = self._placement.projection
        name = self._file.unit or self._sheet.unit or (system and system.height_unit) or ""
        plain = " ".join(re.findall("[a-z]+", name.lower()))
        if plain in _NO_UNIT and not self._file.unit:
            if system and not system.in_degrees and abs(system.unit - FOOT) < 0.001:
                self._say(
                    self._said.warnings,
                    "It is laid out in feet, but names no unit for its heights, which were read "
                    "as metres. Say which they are: terrain: {file: …, unit: ft} or unit: m.",
                )
            return 1.0
        size = next((size for names, size in _UNITS.items() if re.fullmatch(names, plain)), None)
        if size is None:
            raise InputError(
                f"its heights are in {name!r:.40}, which is no unit of length that is known: "
                "set terrain: {file: …, unit: m}, or ft, dm, cm or mm"
            )
        if size != 1:
            self._say(self._said.notes, f"Its heights are in {plain}, and were turned to metres.")
        return size

    def _check_for_picture(self) -> None:
        named = re.search(r"(?i)shade|shading", self._file.path.name)
        if self._file.unit or not (self._sheet.is_8_bit or named):
            return
        words = "an 8-bit file" if self._sheet.is_8_bit else "by its name, it"
        words += " looks like a picture, such as a hillshade, and not heights"
        advice = "If it does hold heights, give their unit: terrain: {file: …, unit: m}"
        level = _FLAT_SHADES[0] <= np.nanmedian(self._values) <= _FLAT_SHADES[1]
        if self._sheet.is_8_bit and (level or named) and not self._sheet.unit:
            raise InputError(f"{words}: use the elevation model that it was made from. {advice}")
        self._say(self._said.warnings, f"{words[0].upper()}{words[1:]}. {advice}.")

    def _check_zeros(self, stations: Sequence[Point]) -> None:
        """A warp leaves 0 where it had no data. The sea is 0 too, but it has a shore."""
        values = self._values
        if not (zeros := values == 0).any():
            return
        beside = np.zeros_like(zeros)
        for near, marks in ((beside, zeros), (beside.T, zeros.T)):
            near[1:] |= marks[:-1]
            near[:-1] |= marks[1:]
        rim = values[beside & ~zeros & ~np.isnan(values)]
        if rim.size and rim.max() < _CLIFF and zeros.mean() < 0.01:
            return
        places = [np.floor(self._placement.to_grid(at.x, at.y)).astype(int) for at in stations]
        on_zero = any(
            zeros[tuple(at)] for at in places if (at >= 0).all() and (at < zeros.shape).all()
        )
        words = f"{max(zeros.mean(), 0.001):.1%} of its heights round the map are exactly 0"
        if rim.size and np.quantile(rim, 0.1) >= _CLIFF and not on_zero:
            values[zeros] = np.nan
            self._say(
                self._said.warnings,
                f"{words}, beside far higher ground. That is likely a gap, so it is no-fly. "
                "If it is the sea, set terrain: {file: …, nodata: none}.",
            )
            return
        self._say(
            self._said.notes if rim.size and rim.max() < _CLIFF else self._said.warnings,
            f"{words}, and were taken as sea level. "
            "If they are a gap in the data, set terrain: {file: …, nodata: 0}.",
        )
