"""The `map` section of a scenario: which files to read, and what they leave unsaid."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from uav_planner.errors import InputError
from uav_planner.files.parsing.coordinates import (
    LatLon,
    parse_lat_lon,
    parse_origin,
    with_short_names,
)
from uav_planner.files.parsing.quantities import parse_quantity, parse_setting, split_list
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.yaml_file import checked_keys
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.model.declaration import Declared, declared, setting


@dataclass(frozen=True, kw_only=True)
class MapSettings(Declared):
    """How a map file is read. These are keys under a scenario's `map`."""

    resolution: float | None = setting(
        None, "Side of a cell, for a map that does not say.",
        unit="m", low=0.001, high=100_000, kind=float,
    )  # fmt: skip
    first_row: str = setting(
        "north", "Edge at which the first row lies, north or south, for a map that does not say."
    )
    band: int | None = setting(
        None, "Band to read from a GeoTIFF that has several.", low=1, high=65_535, kind=int
    )
    crs: str | None = setting(
        None, "Coordinate system, such as EPSG:32630, where a file has none or only a .prj.",
        kind=str,
    )  # fmt: skip
    weight: str | None = setting(
        None, "The polygons' property, or the table's column, that holds the weights.", kind=str
    )

    labels: str | None = setting(
        None, "Which numbers round a CSV matrix are labels: none, top, left or both.", kind=str
    )
    hazard_radius: float = setting(
        30.0, "Distance that is barred round a no-fly file's open lines and bare points.",
        unit="m", low=1, high=100_000,
    )  # fmt: skip
    crs_is_inherited: bool = False  # from the map, so that a file's own .prj comes first
    usual_columns: tuple[str, ...] = ()  # names for a table's values, where they are no weights

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.labels not in (None, "none", "top", "left", "both"):
            raise InputError(f"labels must be none, top, left or both, not {self.labels!r}")
        if self.first_row not in ("north", "south"):
            raise InputError(f"first_row must be north or south, not {self.first_row!r}")


@dataclass(frozen=True)
class MapFile:
    """A file of probabilities, no-fly areas or heights."""

    path: Path
    settings: MapSettings
    leave_out: tuple[str, ...] = ()  # names of a no-fly file's features
    unit: str | None = None  # of heights, in place of any that the file declares
    nodata: float | None = None  # the height that marks a gap. NaN says that none does
    classes: tuple[tuple[str, str], ...] = ()  # of land cover, each with its visibility


@dataclass(frozen=True)
class Evidence:
    """An entry of `clues` or `features`: its keys as they were given, and any file."""

    keys: dict[str, Any]
    file: MapFile | None = None


@dataclass(frozen=True, kw_only=True)
class MapSource:
    """A map comes from `file`, `drift`, `last_seen` and `radii` in metres, or else `area`."""

    settings: MapSettings
    file: MapFile | None = None
    last_seen: LatLon | None = None
    radii: tuple[float, ...] = ()
    origin: GeoOrigin | None = None
    no_fly: tuple[MapFile, ...] = ()
    area: MapFile | None = None
    terrain: tuple[MapFile, ...] = ()
    visibility: MapFile | None = None
    drift: MapFile | None = None
    clues: tuple[Evidence, ...] = ()
    features: tuple[Evidence, ...] = ()
    segments: MapFile | None = None

    def __post_init__(self) -> None:
        if self.file and self.last_seen:
            raise InputError("give a map file or a last-seen point, not both")
        if self.drift and (self.file or self.last_seen):
            raise InputError("a drift takes the place of a map file or a last-seen point: give one")
        if self.drift and (self.clues or self.features):
            raise InputError(
                "clues and features reshape a map, and cannot be used with a drift file"
            )
        if bool(self.last_seen) != bool(self.radii):
            raise InputError(
                "last_seen and radii go together, as in "
                "--last-seen 51.117,-2.705 --radii 0.7km,1.6km,3.2km"
            )
        if not (self.file or self.drift or self.last_seen or self.area):
            raise InputError("there is no map: give its file, or a last-seen point and radii")

    @property
    def paths(self) -> list[Path]:
        """Every file that is named."""
        single = (self.file, self.drift, self.area, self.visibility, self.segments)
        known = (entry.file for entry in (*self.clues, *self.features))
        return [file.path for file in (*single, *known, *self.terrain, *self.no_fly) if file]


_KEYS = (
    "file", "drift", "no_fly", "area", "terrain", "visibility", "origin", "last_seen", "radii",
    "leave_out", "clues", "features", "segments",
)  # fmt: skip
_LAYER_KEYS = ("file", "band", "crs", "weight", "labels", "resolution")
_CLUE_KEYS = ("name", "at", "lat", "lon", "x", "y", "row", "col", "radius", "confidence")
_OWN_KEYS = {
    "no_fly": ("hazard_radius", "leave_out"),
    "terrain": ("unit", "nodata"),
    "visibility": ("classes",),
}
_USUAL_COLUMNS = {
    "terrain": ("height", "elevation", "elev", "ele", "altitude", "alt"),
    "visibility": ("visibility", "class", "cover"),
}


def parse_source(section: Any, folder: Path) -> MapSource:
    """Read a `map` section. Names in text are relative to `folder`, and a `Path` stands as is."""
    with naming("map"):
        keys = checked_keys(section or {}, [*_KEYS, *declared(MapSettings)])
        settings = _settings(keys)

        radii = split_list(keys.get("radii", []))
        return MapSource(
            settings=settings,
            file=MapFile(named_file(keys["file"], folder), settings) if "file" in keys else None,
            last_seen=parse_lat_lon(keys["last_seen"], "last_seen")
            if "last_seen" in keys
            else None,
            radii=tuple(parse_quantity(radius, "m", "each of radii") for radius in radii),
            origin=parse_origin(keys["origin"]) if "origin" in keys else None,
            no_fly=_layers("no_fly", keys, folder),
            area=parse_layer("area", keys["area"], keys, folder) if "area" in keys else None,
            terrain=_layers("terrain", keys, folder),
            visibility=parse_layer("visibility", keys["visibility"], keys, folder)
            if "visibility" in keys
            else None,
            drift=MapFile(named_file(keys["drift"], folder), settings) if "drift" in keys else None,
            clues=tuple(_clue(entry, keys, folder) for entry in as_list(keys.get("clues"))),
            features=tuple(
                _drawn("features", entry, ("factor", "width"), keys, folder)
                for entry in as_list(keys.get("features"))
            ),
            segments=parse_layer("segments", keys["segments"], keys, folder)
            if "segments" in keys
            else None,
        )


def _clue(entry: Any, section: dict[str, Any], folder: Path) -> Evidence:
    if isinstance(entry, dict) and "file" not in entry:
        with naming("clues"):
            return Evidence(checked_keys(with_short_names(entry), _CLUE_KEYS))
    return _drawn("clues", entry, ("radius", "confidence"), section, folder)


def _drawn(
    key: str, entry: Any, figures: tuple[str, ...], section: dict[str, Any], folder: Path
) -> Evidence:
    """Read a file's name, or that with `figures` that hold for all that is in it."""
    with naming(key):
        own = entry if isinstance(entry, dict) else {"file": entry}
        own = checked_keys(own, ("file", "crs", *figures))
    given = {name: own.pop(name) for name in figures if name in own}
    return Evidence(given, parse_layer(key, own, section, folder))


def as_list(entries: Any) -> list[Any]:
    """Return the value of a key that takes one entry or a list of them."""
    return entries if isinstance(entries, list) else [] if entries is None else [entries]


def _layers(key: str, section: dict[str, Any], folder: Path) -> tuple[MapFile, ...]:
    """An entry's `file` may be a list too, so that tiles can share their other keys."""
    entries = []
    for entry in as_list(section.get(key)):
        names = entry.get("file") if isinstance(entry, dict) else None
        entries += (
            [entry | {"file": n} for n in names] if names and isinstance(names, list) else [entry]
        )
    return tuple(parse_layer(key, entry, section, folder) for entry in entries)


def parse_layer(key: str, entry: Any, section: dict[str, Any], folder: Path) -> MapFile:
    """Read a file's name, or its keys. The `map` section hands some of its own down."""
    with naming(key):
        own = entry if isinstance(entry, dict) else {"file": entry}
        own = checked_keys(own, (*_LAYER_KEYS, *_OWN_KEYS.get(key, ())))
        inherited = {name: section[name] for name in ("crs", "hazard_radius") if name in section}
        settings = replace(
            _settings(inherited | own),
            crs_is_inherited="crs" not in own,
            usual_columns=_USUAL_COLUMNS.get(key, ()),
        )
        names = [*as_list(section.get("leave_out")), *as_list(own.get("leave_out"))]
        if (nodata := own.get("nodata")) is not None:
            none = str(nodata).lower() in ("none", "nan")
            nodata = math.nan if none else parse_quantity(str(nodata), "", "nodata")
        unit = str(own["unit"]) if "unit" in own else None
        path = named_file(own.get("file"), folder)
        return MapFile(path, settings, tuple(map(str, names)), unit, nodata, _classes(own))


def _classes(keys: dict[str, Any]) -> tuple[tuple[str, str], ...]:
    """Read a table of classes, which a flag gives as `3=0.25,4=0.5`."""
    table = keys.get("classes", {})
    if isinstance(table, str):
        table = dict(item.partition("=")[::2] for item in split_list(table))
    if not isinstance(table, dict):
        raise InputError("classes must give each class its visibility, as {3: 0.25, 4: 0.5}")
    return tuple((str(name), str(value)) for name, value in table.items())


def _settings(keys: dict[str, Any]) -> MapSettings:
    values = {
        name: parse_setting(declaration, keys[name])
        for name, declaration in declared(MapSettings).items()
        if name in keys
    }
    return MapSettings(**values | {"first_row": values.get("first_row", "north").lower()})


def named_file(name: Any, folder: Path) -> Path:
    """Return the file that a YAML file in `folder` names."""
    if isinstance(name, Path):
        return name
    if not isinstance(name, str) or "\0" in name:
        raise InputError(f"a file's name is needed here, not {name!r}")
    if name.startswith("~/"):
        return Path(name).expanduser()
    as_typed = folder / name
    return as_typed if as_typed.exists() else folder / name.replace("\\", "/")  # from Windows
