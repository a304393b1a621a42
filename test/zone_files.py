"""Zones, written in each format that a no-fly file may have. Places are metres from LAT, LON."""

import io
import json
import zipfile
from typing import NamedTuple

import numpy as np
import pytest
import shapely
from pyproj import Transformer

from fieldwork import at, local_geotiff, scenario_in, written
from uav_planner.geometry.legs import in_no_fly


class Zone(NamedTuple):
    """`shape` is a Shapely polygon, line or point, and `floor` is metres above the ground."""

    shape: object
    radius: float | None = None
    floor: float = 0
    name: str = "Zone"


SQUARE = Zone(shapely.box(400, 400, 600, 600), name="Quarry")
SOUTH = Zone(shapely.box(400, 100, 600, 200), name="Yard")


def search(folder, map_keys, **keys):
    """Load a search of a square kilometre, whose station is at (50, 50)."""
    local_geotiff(folder / "m.tif", np.ones((10, 10)), 100)
    return scenario_in(folder, {"file": "m.tif", **map_keys}, (9, 0), **keys)


def load(folder, name, **keys):
    return search(folder, {"no_fly": {"file": name, **keys}})


def bars(scenario, *places):
    return in_no_fly(scenario.no_fly, np.array(places, float)).tolist()


def on_earth(shape, crs=None):
    def place(points):
        lon, lat = np.array([at(*point) for point in points]).T
        system = Transformer.from_crs(4326, crs or 4326, always_xy=True)
        return np.column_stack(system.transform(lon, lat))

    return shapely.transform(shape, place)


def rings_of(shape, crs=None):
    shape = on_earth(shape, crs)
    rings = shapely.get_rings(shape) if shape.geom_type == "Polygon" else [shape]
    return [shapely.get_coordinates(ring).tolist() for ring in rings]


def collection(features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def as_geojson(zones, **members):
    features = [
        {
            "type": "Feature",
            "properties": {"name": zone.name, "radius": zone.radius},
            "geometry": on_earth(zone.shape).__geo_interface__,
        }
        for zone in zones
    ]
    return collection(features, **members)


def as_ed318(zones, reference="AGL", uom="m"):
    features = []
    for zone in zones:
        layer = {"lower": zone.floor, "lowerReference": reference, "upper": 9999, "uom": uom}
        extent = {"extent": {"subType": "Circle", "radius": zone.radius}} if zone.radius else {}
        geometry = on_earth(zone.shape).__geo_interface__ | extent | {"layer": layer}
        properties = {"name": [{"text": zone.name, "lang": "en"}], "type": "PROHIBITED"}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return collection(features)


def as_ed269(zones):
    features = []
    for zone in zones:
        rings = rings_of(zone.shape)
        circle = {"type": "Circle", "center": rings[0][0], "radius": zone.radius}
        volume = {
            "uomDimensions": "M",
            "lowerLimit": zone.floor,
            "lowerVerticalReference": "AGL",
            "horizontalProjection": circle
            if zone.radius
            else {"type": "Polygon", "coordinates": rings},
        }
        features.append({"identifier": "Z", "name": zone.name, "geometry": [volume]})
    return json.dumps({"title": "Zones", "features": features})


def as_esri(zones):
    features = []
    for zone in zones:
        kind = zone.shape.geom_type
        clockwise = shapely.normalize(zone.shape) if kind == "Polygon" else zone.shape
        rings = rings_of(clockwise, 3857)
        geometry = {
            "Polygon": {"rings": rings[::-1]},
            "LineString": {"paths": rings},
            "Point": dict(zip("xy", rings[0][0], strict=True)),
        }[kind]
        attributes = {"NAME": zone.name, "RADIUS_KM": zone.radius and zone.radius / 1000}
        features.append({"attributes": attributes, "geometry": geometry})
    return json.dumps({"spatialReference": {"wkid": 102100}, "features": features})


def placemark(zone):
    texts = [" ".join(f"{x},{y},0" for x, y in ring) for ring in rings_of(zone.shape)]
    rings = [f"<coordinates>{text}</coordinates>" for text in texts]
    if (kind := zone.shape.geom_type) == "Polygon":
        sides = ["outerBoundaryIs"] + ["innerBoundaryIs"] * (len(rings) - 1)
        rings = [
            f"<{side}><LinearRing>{ring}</LinearRing></{side}>"
            for side, ring in zip(sides, rings, strict=True)
        ]
    said = f"<description>Radius: {zone.radius} m</description>" if zone.radius else ""
    return f"<Placemark><name>{zone.name}</name>{said}<{kind}>{''.join(rings)}</{kind}></Placemark>"


def link(address, name="Layer"):
    return f"<NetworkLink><name>{name}</name><Link><href>{address}</href></Link></NetworkLink>"


def as_kml(zones, more=""):
    marks = "\n".join(map(placemark, zones))
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}{more}</Document></kml>'


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text, method)
    return content.getvalue()


def as_kmz(zones):
    first = as_kml(zones[:1], link("layers/rest.kml"))
    return zipped({"doc.kml": first, "layers/rest.kml": as_kml(zones[1:])})


def openair_place(east, north):
    def angle(degrees, letters):
        minutes, seconds = divmod(round(abs(degrees) * 3600, 3), 60)
        return (
            f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f} {letters[int(degrees < 0)]}"
        )

    lon, lat = at(east, north)
    return f"{angle(lat, 'NS')} {angle(lon, 'EW')}"


def as_openair(zones):
    lines = ["* Airspace, in lat and lon"]
    for zone in zones:
        lines += ["AC R", f"AN {zone.name}", f"AL {zone.floor:g}m AGL", "AH FL100"]
        places = [openair_place(*point) for point in shapely.get_coordinates(zone.shape)]
        if zone.radius:
            lines += [f"V X={places[0]}", f"DC {zone.radius / 1852:.6f}"]
        else:
            lines += [f"DP {place}" for place in places]
    return "\n".join(lines) + "\n"


def as_table(zones):
    rows = (
        f"{zone.name},{lat},{lon},{zone.radius / 0.3048 if zone.radius else ''}\n"
        for zone in zones
        for lon, lat in rings_of(zone.shape)[0]
    )
    return "name,lat,lon,radius (ft)\n" + "".join(rows)


def write_layer(path, zones, crs=27700, layer=None):
    """Write a shapefile, or add a layer to a GeoPackage."""
    pytest.importorskip("pyogrio").raw.write(
        path,
        shapely.to_wkb([on_earth(zone.shape, crs) for zone in zones]),
        [
            np.array([zone.name for zone in zones], object),
            np.array([zone.radius for zone in zones], float),
        ],
        ["NAME", "RADIUS"],
        layer=layer,
        crs=f"EPSG:{crs}",
        geometry_type=zones[0].shape.geom_type,
    )
    return path


def by_kind(zones):
    kinds = sorted({zone.shape.geom_type for zone in zones})
    return {kind: [zone for zone in zones if zone.shape.geom_type == kind] for kind in kinds}


def write_geopackage(path, zones):
    for crs, (kind, alike) in zip((27700, 32630, 4326), by_kind(zones).items(), strict=False):
        write_layer(path, alike, crs, kind)
    return path


def write_zipped_shapefiles(path, zones):
    (folder := path.with_suffix("")).mkdir()
    for kind, alike in by_kind(zones).items():
        write_layer(folder / f"{kind}.shp", alike)
    return written(path, zipped({f"z/{file.name}": file.read_bytes() for file in folder.iterdir()}))
