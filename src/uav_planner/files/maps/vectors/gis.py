"""Shapefiles, loose or zipped, and GeoPackages, through pyogrio."""

import contextlib
import math
import re
import sqlite3
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from uav_planner.errors import InputError, require
from uav_planner.files.maps.projection import WGS84, on_earth_or_refused
from uav_planner.files.maps.readers.prj import read_prj
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.vectors.drawing import Drawing, Feature, Part, ring_of
from uav_planner.files.maps.vectors.properties import lower_case, title_of, with_described
from uav_planner.files.parsing.archive import Archive
from uav_planner.files.parsing.staging import beside, scratch_folder, staged
from uav_planner.files.parsing.text import check_file, naming

_MAX_BYTES = 200_000_000
_COMPANIONS = (".shx", ".dbf", ".cpg")
_OTHER_SHAPES = (
    ".kml", ".kmz", ".geojson", ".gpx", ".air", ".openair", ".zip",
    ".gml", ".tab", ".mif", ".fgb", ".gdbtable", ".dxf",
)  # fmt: skip
_PERHAPS_SHAPES = (".json", ".csv")
_SHAPEFILE, _SQLITE = b"\0\0\x27\x0a", b"SQLite format 3\0"  # what each starts with
_STORED = re.compile(
    r"create (table|(unique )?index|trigger"
    r"""|virtual table ("[^"]*"|'[^']*'|\w+) using "?rtree\b)"""
)
# A bracket only groups after these. Any other, or a comment, may be or hide a function's call.
_GROUP = re.compile(r"(?:[,+=|]|\b(?:select|as|in|on|and|or|where|from))[ (]*\(")
_CALL = re.compile(r"\(|--|/\*")

Layer = tuple[list[Feature], str]  # with its coordinate system


def read(path: Path, settings: MapSettings) -> Drawing:
    """Read every layer that has shapes."""
    check_file(path, _MAX_BYTES)
    suffix = path.suffix.lower()
    layers, said = (
        _zipped(path, settings) if suffix == ".zip" else (_layers(path, settings, ""), ())
    )
    systems = {crs for _, crs in layers}
    if len(systems) > 1:
        for features, crs in layers:
            _to_degrees(features, crs)
    kind = {".shp": "shapefile", ".gpkg": "GeoPackage", ".zip": "ZIP archive"}[suffix]
    features = [feature for layer, _ in layers for feature in layer]
    return Drawing(features, kind, systems.pop() if len(systems) == 1 else WGS84, warnings=said)


def _zipped(path: Path, settings: MapSettings) -> tuple[list[Layer], tuple[str, ...]]:
    """Return an archive's layers, and a warning if it may hold more."""
    layers, room = [], _MAX_BYTES
    with path.open("rb") as file:
        archive = Archive(file, "ZIP")
        for name in archive.names:
            if name.lower().endswith(_OTHER_SHAPES):
                raise InputError(f"it holds {name:.60}: unpack it, and name each file of shapes")
        for name in (name for name in archive.names if name.lower().endswith((".shp", ".gpkg"))):
            stem, _, own = name.rpartition(".")
            with scratch_folder() as folder, naming(name):
                for suffix in (f".{own.lower()}", ".prj", *_COMPANIONS):
                    if entry := archive.find(stem + suffix):
                        room -= (folder / f"layer{suffix}").write_bytes(archive.read(entry, room))
                layers += _layers(folder / f"layer.{own.lower()}", settings, f" of {name:.60}")
    if not layers:
        raise InputError("it has no shapefile or GeoPackage inside: unpack it, and name its file")
    unread = ", ".join(name for name in archive.names if name.lower().endswith(_PERHAPS_SHAPES))
    return layers, (f"Not read, so unpack any that has shapes: {unread:.200}.",) * bool(unread)


def _layers(path: Path, settings: MapSettings, where: str) -> list[Layer]:
    pyogrio = require("pyogrio", "Reading a shapefile or a GeoPackage")
    is_package = path.suffix.lower() == ".gpkg"
    kind = "GeoPackage" if is_package else "shapefile"
    with path.open("rb") as file:
        # GDAL goes by the content, and some of its formats can name other files and addresses.
        if not file.read(16).startswith(_SQLITE if is_package else _SHAPEFILE):
            raise InputError(f"this is not a {kind}, or it is damaged")
    if not is_package:
        _check_whole(path)
    faults = pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error
    layers = []
    with staged(path, ("-wal",) if is_package else _COMPANIONS) as copy, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            if is_package:
                _refuse_code(copy)
            names = [name for name, shapes in pyogrio.list_layers(copy) if shapes]
            for name in names:
                meta, _, shapes, columns = pyogrio.raw.read(copy, layer=name, force_2d=True)
                label = f" of {name:.60}{where}" if len(names) > 1 else where
                features = list(_features(shapes, meta["fields"], columns, label))
                declared = meta["crs"] if is_package else read_prj(path, settings).crs
                layers.append((features, _crs(declared, features, settings)))
        except InputError:
            raise
        except (*faults, ValueError, LookupError, OverflowError, RuntimeError) as error:
            cause = str(error).replace(str(copy), path.name)
            raise InputError(f"this {kind} is damaged ({cause:.200})") from None
    return layers


def _check_whole(path: Path) -> None:
    """GDAL reads as many shapes as the shortest of a shapefile's files has, and says nothing."""
    heads = {}
    for suffix in (".shp", ".shx", ".dbf"):
        if (part := path if suffix == ".shp" else beside(path, suffix)) is None:
            raise InputError(f"its {suffix} file is missing: keep a shapefile's files together")
        with part.open("rb") as file:
            heads[suffix] = file.read(28)
        if suffix != ".dbf" and part.stat().st_size < 2 * int.from_bytes(heads[suffix][24:], "big"):
            raise InputError(f"its {suffix} file is cut short: download it again")
    shapes = (int.from_bytes(heads[".shx"][24:], "big") - 50) // 4  # in words of two bytes
    if shapes != (rows := int.from_bytes(heads[".dbf"][4:8], "little")):
        raise InputError(
            f"its .shx file lists {shapes} shapes, and its .dbf file {rows}: export it again"
        )


def _refuse_code(path: Path) -> None:
    """Views and virtual tables run code, of which GDAL has some that opens files and links."""
    with contextlib.closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        rows = database.execute("SELECT name, sql FROM sqlite_master WHERE sql IS NOT NULL")
        for name, sql in rows.fetchall():
            words = " ".join(str(sql).lower().split())
            plain_view = words.startswith("create view") and not _CALL.search(_GROUP.sub("", words))
            if not (plain_view or _STORED.match(words)):
                raise InputError(
                    f"its {name!r:.60} is a view that calls a function, or a virtual table, which "
                    "is not read: export the layer as a file of its own"
                )


def _features(shapes: Any, fields: Any, columns: Any, where: str) -> Iterator[Feature]:
    values = [column.tolist() for column in columns]
    with np.errstate(invalid="ignore"):
        geometries = shapely.from_wkb(shapes, on_invalid="ignore")
    for number, (stored, shape, *row) in enumerate(zip(shapes, geometries, *values, strict=True)):
        filled = (None if isinstance(each, float) and math.isnan(each) else each for each in row)
        properties = with_described(lower_case(dict(zip(fields, filled, strict=True))))
        parts = [] if shape is None else list(_parts(shape))
        if shape is None and stored is not None:
            parts = [Part("other", [], fault="its shape is damaged")]
        yield Feature(f"feature {number + 1}{where}", title_of(properties), properties, parts)


def _parts(shape: Any) -> Iterator[Part]:
    kind = shape.geom_type
    if kind == "Polygon":
        rings = shapely.get_rings(shape) if shapely.get_num_interior_rings(shape) else [shape]
        yield Part("polygon", [ring_of(shapely.get_coordinates(ring)) for ring in rings])
    elif kind in ("Point", "LineString"):
        ring = ring_of(shapely.get_coordinates(shape))
        yield Part("point" if kind == "Point" else "line", [ring])
    else:
        for each in shape.geoms:
            yield from _parts(each)


def _crs(declared: str | None, features: list[Feature], settings: MapSettings) -> str:
    if declared and "undefined" not in declared[:40].lower():
        return declared
    rings = [ring for feature in features for part in feature.parts for ring in part.rings]
    in_degrees = not any((np.abs(ring[:, :2]) > (360, 90)).any() for ring in rings)
    if settings.crs and not (in_degrees and settings.crs_is_inherited):
        return settings.crs
    if not in_degrees:
        raise InputError(
            "it names no coordinate system: put its .prj file beside it, or name the system, "
            "as in {file: …, crs: EPSG:27700}"
        )
    return WGS84


def _to_degrees(features: list[Feature], crs: str) -> None:
    rings = [ring for feature in features for part in feature.parts for ring in part.rings]
    for ring in rings:
        ring[:, 1], ring[:, 0] = on_earth_or_refused(crs).to_earth(ring[:, 0], ring[:, 1])
