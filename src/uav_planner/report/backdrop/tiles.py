"""Web Mercator tiles, from an MBTiles file or from a server that the user names."""

import html
import http.client
import io
import itertools
import math
import re
import sqlite3
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import numpy as np

from uav_planner import __version__
from uav_planner.errors import InputError, require
from uav_planner.files.parsing.text import check_file, naming
from uav_planner.geometry.frames import Floats

_SIDE = 256  # pixels of a tile
_DEEPEST = 19  # the last zoom that servers commonly have
_MOST_FETCHED, _MOST_READ = 64, 400  # tiles in a picture, from a server and from a file
_COARSER_TRIES = 6  # zooms that are tried below the one that suits
_TIMEOUT, _PATIENCE = 10.0, 60.0  # seconds for a server's answer, and for all the tiles
_LARGEST_TILE = 4_000_000  # bytes
_LARGEST_SIDE = 2048  # pixels


class Excerpt(NamedTuple):
    """An RGBA picture, the column and row in it of each point asked for, and its credit."""

    image: Any
    col: Floats
    row: Floats
    credit: str


class Tiles(NamedTuple):
    """`read(zoom, x, y)` gives a tile's bytes, or None where there is none. y counts from north."""

    read: Callable[[int, int, int], bytes | None]
    zooms: Sequence[int]
    most: int
    credit: str


def is_tiles(source: str) -> bool:
    """Whether a basemap is a server's address or an MBTiles file."""
    return "://" in source or source.lower().endswith(".mbtiles")


@contextmanager
def open_tiles(source: str) -> Iterator[Tiles]:
    """Yield the tiles of an address or a file. Any fault in reading them is an `InputError`."""
    if "://" in source:
        yield _server(source)
        return
    check_file(Path(source))
    with naming(source):
        try:
            address = Path(source).resolve().as_uri() + "?mode=ro&immutable=1"
            with closing(sqlite3.connect(address, uri=True)) as database:
                yield _mbtiles(database, Path(source).name)
        except (sqlite3.Error, UnicodeError) as error:
            raise InputError(f"this is not an MBTiles file, or it is damaged ({error})") from None


def mosaic(tiles: Tiles, lat: Floats, lon: Floats, pixels: int) -> Excerpt | None:
    """Return the tiles round some points, about `pixels` across, or None if there are none.

    Coarser tiles fill the gaps among finer ones.
    """
    # In widths of the world, unwrapped so that a view over the antimeridian stays whole.
    east = (lon.flat[0] + (lon - lon.flat[0] + 180) % 360) / 360
    south = (1 - np.arcsinh(np.tan(np.radians(lat.clip(-85.05, 85.05)))) / math.pi) / 2

    def spans(zoom: int) -> list[range]:
        return [
            range(math.floor(at.min() * 2**zoom), math.floor(at.max() * 2**zoom) + 1)
            for at in (east, south)
        ]

    suits = round(math.log2(pixels / _SIDE / np.ptp(east)))
    usable = [zoom for zoom in tiles.zooms if math.prod(map(len, spans(zoom))) <= tiles.most]
    if not usable:
        raise InputError("its tiles are too fine for so large a search: add coarser zooms to it")
    finest = min((zoom for zoom in usable if zoom >= suits), default=max(usable))
    images = require("PIL.Image", "The report", "pillow")
    across, down = spans(finest)
    picture = images.new("RGBA", (_SIDE * len(across), _SIDE * len(down)))
    gaps = set(itertools.product(across, down))
    for zoom in sorted((z for z in usable if z <= finest), reverse=True)[: 1 + _COARSER_TRIES]:
        parts = 2 ** (finest - zoom)
        for x, y in sorted({(x // parts, y // parts) for x, y in gaps}):
            if content := tiles.read(zoom, x % 2**zoom, y):
                tile = _decoded(content)
                for i, j in [gap for gap in gaps if (gap[0] // parts, gap[1] // parts) == (x, y)]:
                    box = (np.array([0, 0, 1, 1]) + [i % parts, j % parts] * 2) / parts
                    part = tile.resize((_SIDE, _SIDE), box=tuple(box * (tile.size * 2)))
                    picture.paste(part, (_SIDE * (i - across[0]), _SIDE * (j - down[0])))
                    gaps.remove((i, j))
    if len(gaps) == len(across) * len(down):
        return None
    col, row = east * 2**finest - across[0], south * 2**finest - down[0]
    return Excerpt(picture, _SIDE * col, _SIDE * row, tiles.credit)


def _decoded(content: bytes) -> Any:
    images = require("PIL.Image", "The report", "pillow")
    try:
        with images.open(io.BytesIO(content), formats=["PNG", "JPEG", "WEBP"]) as tile:
            if max(tile.size) <= _LARGEST_SIDE:
                return tile.convert("RGBA")
    except (OSError, ValueError, SyntaxError, images.DecompressionBombError):
        pass
    raise InputError("a tile is not a small PNG, JPEG or WebP picture")


def _mbtiles(database: sqlite3.Connection, name: str) -> Tiles:
    until = time.monotonic() + _PATIENCE
    database.set_progress_handler(lambda: time.monotonic() > until, 100_000)  # a view may not end
    metadata = dict(database.execute("SELECT name, value FROM metadata LIMIT 1000"))
    if metadata.get("format") in ("pbf", "mvt"):
        raise InputError("it holds vector tiles: export it as raster tiles, in PNG or JPEG")
    at_zoom = "SELECT CAST(tile_data AS BLOB) FROM tiles WHERE zoom_level = ?"
    zooms = [zoom for zoom in range(25) if database.execute(at_zoom, [zoom]).fetchone()]
    if not zooms:
        raise InputError("it holds no tiles")

    def read(zoom: int, x: int, y: int) -> bytes | None:
        query = f"{at_zoom} AND tile_column = ? AND tile_row = ?"
        found = database.execute(query, [zoom, x, 2**zoom - 1 - y]).fetchone()  # rows run north
        return found[0] if found else None

    credit = html.unescape(re.sub("<[^<>]*>", "", str(metadata.get("attribution") or "")))
    return Tiles(read, zooms, _MOST_READ, credit.strip()[:300] or name)


def _server(template: str) -> Tiles:
    """Only the host is ever repeated, since the rest of an address may hold a key."""
    template = re.sub(r"(?i)\{(z|x|-?y|s)\}", lambda name: name[0].lower(), template)
    template = template.replace("{s}", "a").replace("{r}", "")
    try:
        parts = urlsplit(template)
        host = parts.hostname if parts.scheme in ("http", "https") and not parts.username else None
    except ValueError:
        host = None
    if not (host and "{z}" in template and "{x}" in template and re.search(r"\{-?y\}", template)):
        raise InputError("a tile address must be like https://HOST/{z}/{x}/{y}.png")
    until = time.monotonic() + _PATIENCE

    def read(zoom: int, x: int, y: int) -> bytes | None:
        address = template
        for name, number in {"{z}": zoom, "{x}": x, "{y}": y, "{-y}": 2**zoom - 1 - y}.items():
            address = address.replace(name, str(number))
        if time.monotonic() > until:
            raise InputError(f"{host} took over {_PATIENCE:g} s")
        try:
            request = urllib.request.Request(
                address, None, {"User-Agent": f"uav_planner/{__version__}"}
            )
            with urllib.request.urlopen(request, timeout=_TIMEOUT) as answer:
                return answer.read(_LARGEST_TILE)
        except urllib.error.HTTPError as error:
            if error.code == 404:
                return None
            raise InputError(f"{host} answered with error {error.code}") from None
        except OSError as error:
            raise InputError(f"{host} did not answer ({getattr(error, 'reason', error)})") from None
        except (ValueError, http.client.HTTPException):
            raise InputError(f"the address or the answer of {host} is not valid") from None

    return Tiles(read, range(_DEEPEST + 1), _MOST_FETCHED, host)
