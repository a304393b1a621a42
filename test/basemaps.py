"""Tiles that are red to the north-east of a point, and blue elsewhere."""

import io
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from pyproj import Transformer

WORLD = 2 * np.pi * 6_378_137  # metres across Web Mercator
RED, BLUE = (220, 30, 30), (30, 30, 220)
TO_MERCATOR = Transformer.from_crs(4326, 3857, always_xy=True)


def tile(corner, zoom, x, y):
    """Return a PNG. `corner` is the longitude and latitude of the red quarter's corner."""
    east, north = TO_MERCATOR.transform(*corner)
    pixels = (np.arange(256) + 0.5) / 256
    is_east = (((x + pixels) / 2**zoom - 0.5) * WORLD - east) % WORLD < WORLD / 2
    is_north = (0.5 - (y + pixels) / 2**zoom) * WORLD > north
    colours = np.array([BLUE, RED], np.uint8)[np.outer(is_north, is_east).astype(int)]
    pytest.importorskip("PIL.Image").fromarray(colours).save(png := io.BytesIO(), "png")
    return png.getvalue()


def mbtiles(path, corner, reaches, **metadata):
    """Write the tiles round the corner. `reaches` has, for each zoom, how many to each side."""
    east, north = TO_MERCATOR.transform(*corner)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE metadata (name, value)")
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        database.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
        for zoom, reach in reaches.items():
            middle = np.floor((np.array([east, north]) / WORLD + 0.5) * 2**zoom).astype(int)
            for step in np.ndindex(2 * reach + 1, 2 * reach + 1):
                x, up = ((middle + step - reach) % 2**zoom).tolist()
                row = zoom, x, up, tile(corner, zoom, x, 2**zoom - 1 - up)
                database.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", row)
    return path
