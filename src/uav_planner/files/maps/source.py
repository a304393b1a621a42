"""The `map` section of a scenario: which files to read, and what they leave unsaid."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uav_planner.errors import InputError
from uav_planner.files.parsing.coordinates import LatLon, parse_lat_lon, parse_origin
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
        None, "Coordinate system, such as EPSG:32630, for a map that does not say.", kind=str
    )
    weight: str | None = setting(
        None, "The polygons' property, or the table's column, that holds the weights.", kind=str
    )

    labels: str | None = setting(
        None, "Which numbers round a CSV matrix are labels: none, top, left or both.", kind=str
    )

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


@dataclass(frozen=True, kw_only=True)
class MapSource:
    """A map comes from `file`, from `last_seen` and `radii` in metres, or else from `area`."""

    settings: MapSettings
    file: MapFile | None = None
    last_seen: LatLon | None = None
    radii: tuple[float, ...] = ()
    origin: GeoOrigin | None = None
    no_fly: tuple[MapFile, ...] = ()
    area: MapFile | None = None
    terrain: MapFile | None = None

    def __post_init__(self) -> None:
        if self.file and self.last_seen:
            raise InputError("give a map file or a last-seen point, not both")
        if bool(self.last_seen) != bool(self.radii):
            raise InputError(
                "last_seen and radii go together, as in "
                "--last-seen 51.117,-2.705 --radii 0.7km,1.6km,3.2km"
            )
        if not (self.file or self.last_seen or self.area):
            raise InputError("there is no map: give its file, or a last-seen point and radii")

    @property
    def paths(self) -> list[Path]:
        """Every file that is named."""
        return [file.path for file in (self.file, self.area, self.terrain, *self.no_fly) if file]


_KEYS = ("file", "no_fly", "area", "terrain", "origin", "last_seen", "radii")
_LAYER_KEYS = ("file", "band", "crs", "weight", "labels", "resolution")


def parse_source(section: Any, folder: Path) -> MapSource:
    """Read a `map` section. Names in text are relative to `folder`, and a `Path` stands as is."""
    with naming("map"):
        keys = checked_keys(section or {}, [*_KEYS, *declared(MapSettings)])
        settings = _settings(keys)

        def layer(key: str, entry: Any) -> MapFile:
            with naming(key):
                own = entry if isinstance(entry, dict) else {"file": entry}
                own = {"crs": settings.crs} | checked_keys(own, _LAYER_KEYS)
                return MapFile(named_file(own.get("file"), folder), _settings(own))

        no_fly = keys.get("no_fly", [])
        no_fly = no_fly if isinstance(no_fly, list) else [no_fly]
        radii = split_list(keys.get("radii", []))
        return MapSource(
            settings=settings,
            file=MapFile(named_file(keys["file"], folder), settings) if "file" in keys else None,
            last_seen=parse_lat_lon(keys["last_seen"], "last_seen")
            if "last_seen" in keys
            else None,
            radii=tuple(parse_quantity(radius, "m", "each of radii") for radius in radii),
            origin=parse_origin(keys["origin"]) if "origin" in keys else None,
            no_fly=tuple(layer("no_fly", entry) for entry in no_fly),
            area=layer("area", keys["area"]) if "area" in keys else None,
            terrain=layer("terrain", keys["terrain"]) if "terrain" in keys else None,
        )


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
