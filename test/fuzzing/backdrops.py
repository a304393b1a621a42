"""Basemaps: MBTiles and GeoTIFF."""

from basemaps import mbtiles
from fieldwork import LAT, LON, local_geotiff
from fuzzing.harness import Target
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.report.backdrop.basemap import basemap_image
from uav_planner.report.drawing import View


def read(path):
    strip = View(west=0, north=50, scale=10, height=20)  # few pixels, to be quick
    return basemap_image(str(path), GeoOrigin(LAT, LON), strip)


TARGETS = {
    "mbtiles": Target(
        "basemap.mbtiles",
        read,
        lambda folder: [
            mbtiles(folder / "seed.mbtiles", (LON, LAT), {13: 0}, attribution="A").read_bytes()
        ],
    ),
    "basemap_geotiff": Target(
        "basemap.tif",
        read,
        lambda folder: [local_geotiff(folder / "seed.tif", [[1, 2], [3, 4]], 50).read_bytes()],
    ),
}
