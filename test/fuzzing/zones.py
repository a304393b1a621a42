"""No-fly files and terrain, each laid over a small map."""

import contextlib
import functools
import json
import sqlite3
import zipfile

import numpy as np
import shapely

import zone_files as files
from fieldwork import geotiff, written
from fuzzing.harness import Target
from uav_planner.files.maps.priors.prior import load_prior
from uav_planner.files.maps.source import parse_source
from uav_planner.files.zones.layers import load_layers
from uav_planner.geometry.frames import Point
from uav_planner.model.fleet import Uav
from uav_planner.model.settings import Settings
from zone_files import Zone

MAP = {"last_seen": "51.117,-2.705", "radii": "10,20,30", "resolution": 10}
AREAS = [
    Zone(shapely.box(20, 20, 60, 60) - shapely.box(30, 30, 40, 40)),
    Zone(shapely.Point(-60, 30), 25, floor=300),
]
ZONES = [
    *AREAS,
    Zone(shapely.LineString([(-90, -70), (0, -60), (90, -70)])),
    Zone(shapely.Point(9, 0)),
]
MORE_KML = (
    "<Placemark><description><![CDATA[<table><tr><td>POA</td><td>5%</td></tr></table>]]>"
    "</description><gx:Track><when>2020</when><gx:coord>-2.706 51.1175 9</gx:coord></gx:Track>"
    "<LinearRing><coordinates>1.0,2,0,1.5,2,0,1.5,3,0</coordinates></LinearRing></Placemark>"
    "<GroundOverlay><LatLonBox><west>1</west><south>1</south><east>2</east><north>2</north>"
    "</LatLonBox></GroundOverlay>"
)
ARCS = (
    "AC D\nAN Arcs\nAL FL65\nV D=-\nV X=51:07.1N 002:42.3W\nDA 0.02,10,200\n"
    "DB 51:07:06 N 2:42:19 W, 51:07:07 N 2:42:18 W\nAC A\nV W=1\nDY 50:00N 2:00W\nDY 50:30N 2:00W\n"
)
GPX = (
    '<gpx><wpt lat="51.1174" lon="-2.705"><name>Mast</name><desc>radius: 15m</desc></wpt>\n'
    '<trk><trkseg><trkpt lat="51.1164" lon="-2.706"/>\n<trkpt lat="51.1164" lon="-2.704"/>'
    '</trkseg></trk>\n<rte><rtept lat="51.2" lon="-2"/><rtept lat="51.3" lon="-2"/></rte></gpx>'
)
GRID = "ncols 2\nnrows 2\nxllcorner 520400\nyllcorner 5662700\ncellsize 200\n100 0\n300 400\n"


@functools.cache
def small_map():
    return load_prior(parse_source(MAP, None))


def reader(key, names=None):
    def read(path):
        source = parse_source(MAP | {key: names or path.name}, path.parent)
        station = Point(*small_map().origin.to_map(51.117, -2.705))
        return load_layers(source, small_map(), Settings(range=500), [Uav("a", station)])

    return read


def kml(folder):
    written(folder / "beside.kml", files.as_kml(AREAS))
    return [files.as_kml(ZONES, MORE_KML), files.as_kml(ZONES[2:], files.link("beside.kml"))]


def kmz(folder):
    first = files.as_kml(ZONES[:1], files.link("in.kmz"))
    nested = {"doc.kml": first, "in.kmz": files.as_kmz(ZONES)}
    return [files.as_kmz(ZONES), files.zipped(nested, zipfile.ZIP_STORED)]


def in_json(folder):
    mixed = json.loads(
        files.as_geojson([Zone(shapely.GeometryCollection([z.shape for z in ZONES]))])
    )
    texts = files.as_geojson(ZONES), files.as_ed318(AREAS), files.as_ed269(AREAS)
    return [*texts, files.as_esri(ZONES), json.dumps([mixed])]


def curves(_):
    steps = [[0, 70], {"a": [[0, 30], [0, 50], 0, 1]}, {"c": [[-30, 30], [-15, 20]]}]
    steps += [{"b": [[0, 70], [-50, 40], [-20, 80]]}]
    frame = {"wkt": "+proj=aeqd +lat_0=51.117 +lon_0=-2.705"}
    drawn = [{"geometry": {key: [steps]}} for key in ("curveRings", "curvePaths")]
    return [json.dumps({"features": drawn, "spatialReference": frame})]


def tables(folder):
    return [files.as_table(ZONES[1::2]), "Masts\nname;x;y;radius\n;m;m;km\nA;5;6;0,01\nTotal;;;1\n"]


def shapefile(suffix):
    def seeds(folder):
        return [files.write_layer(folder / "z.shp", AREAS[:1] * 2).with_suffix(suffix).read_bytes()]

    return seeds


def geopackage(folder):
    path = files.write_geopackage(folder / "seed.gpkg", AREAS)
    with contextlib.closing(sqlite3.connect(path)) as database:  # small, for changes to tell
        database.executescript("PRAGMA page_size = 512; VACUUM")
    return [path.read_bytes()]


def archive(folder):
    shapefile(".shp")(folder)
    parts = {path.name: path.read_bytes() for path in sorted(folder.glob("z.???"))}
    return [files.zipped(parts, zipfile.ZIP_STORED)]


def heights(folder):
    values, place = np.arange(256).reshape(16, 16) * 3, (30, 0, 520400, 0, -30, 5663100)
    geotiff(folder / "beside.tif", values, "EPSG:32630", (30, 0, 520650, 0, -30, 5663100))
    return [
        geotiff(folder / "seed.tif", values, "EPSG:32630", place, **profile).read_bytes()
        for profile in ({}, {"compress": "deflate", "nodata": 3})
    ]


def srtm(folder):
    tile = np.arange(121).astype(">i2").tobytes()
    return [files.zipped({"N51W003.hgt": tile}, method) for method in (0, zipfile.ZIP_DEFLATED)]


def prj(folder):
    written(folder / "dem.asc", GRID)
    keywords = "Projection UTM\nZone 30\nDatum WGS84\nZunits FEET\nUnits METERS\nParameters\n"
    return [keywords, files.Transformer.from_crs(4326, 32630).target_crs.to_wkt("WKT1_ESRI")]


NO_FLY = reader("no_fly")
TARGETS = {
    "kml": Target("z.kml", NO_FLY, kml),
    "kmz": Target("z.kmz", NO_FLY, kmz),
    "json-zones": Target("z.json", NO_FLY, in_json),
    "esri-curves": Target("z.json", NO_FLY, curves),
    "gpx": Target("z.gpx", NO_FLY, lambda _: [GPX]),
    "openair": Target(
        "z.air", NO_FLY, lambda _: [files.as_openair([files.SQUARE, AREAS[1]]), ARCS]
    ),
    "circles": Target("z.csv", NO_FLY, tables),
    "shapefile": Target("z.shp", NO_FLY, shapefile(".shp")),
    "shapefile-table": Target("z.dbf", reader("no_fly", "z.shp"), shapefile(".dbf")),
    "shapefile-zip": Target("all.zip", NO_FLY, archive),
    "geopackage": Target("z.gpkg", NO_FLY, geopackage),
    "terrain-geotiff": Target("dem.tif", reader("terrain", ["dem.tif", "beside.tif"]), heights),
    "terrain-srtm": Target("N51W003.hgt.zip", reader("terrain"), srtm),
    "terrain-prj": Target("dem.prj", reader("terrain", "dem.asc"), prj),
}
