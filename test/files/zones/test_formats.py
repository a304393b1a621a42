"""Every format of no-fly file bars the ground that it draws, and little else."""

import json
import sqlite3

import numpy as np
import pytest
import shapely

import zone_files as files
from fieldwork import LAT, LON, at, scenario_in, written
from uav_planner.errors import InputError
from zone_files import SOUTH, SQUARE, Zone, as_kml, bars, link, load, openair_place, zipped

FRAME = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +datum=WGS84"


def random_zones(random, kinds):
    zones = []
    for kind in kinds.split() * 2:
        centre, size = random.uniform(400, 1100, 2), random.uniform(40, 200)
        angles = np.linspace(0, 2 * np.pi, 8)[:-1] + random.uniform(0, 0.5, 7)
        star = (
            centre + (np.c_[np.cos(angles), np.sin(angles)].T * random.uniform(0.6, 1, 7)).T * size
        )
        zones.append(
            {
                "polygon": Zone(shapely.Polygon(star)),
                "holed": Zone(shapely.Polygon(star, [(star + centre) / 2])),
                "circle": Zone(shapely.Point(centre), round(size, 1)),
                "wire": Zone(shapely.LineString(star[::3])),
                "mast": Zone(shapely.Point(centre)),
            }[kind]
        )
    return zones


def text(writer):
    return lambda path, zones: written(path, writer(zones))


ALL = "polygon holed circle wire mast"
FORMATS = {
    "n.geojson": (text(files.as_geojson), ALL),
    "ed318.json": (text(files.as_ed318), "holed circle"),
    "ed269.json": (text(files.as_ed269), "holed circle"),
    "esri.json": (text(files.as_esri), ALL),
    "n.kml": (text(as_kml), ALL),
    "n.kmz": (text(files.as_kmz), ALL),
    "openair.txt": (text(files.as_openair), "polygon circle"),
    "n.csv": (text(files.as_table), "circle mast"),
    "n.shp": (files.write_layer, "polygon holed"),
    "n.zip": (files.write_zipped_shapefiles, ALL),
    "n.gpkg": (files.write_geopackage, ALL),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", FORMATS)
def test_random_zones_are_barred_whole_and_to_within_a_few_metres(tmp_path, name, seed):
    random = np.random.default_rng(seed)
    write, kinds = FORMATS[name]
    zones = random_zones(random, kinds)
    write(tmp_path / name, zones)
    places = random.uniform(0, 1000, (5000, 2))
    outside = np.min(
        [
            shapely.distance(zone.shape, shapely.points(places))
            - (zone.radius or 30 * (zone.shape.geom_type != "Polygon"))
            for zone in zones
        ],
        axis=0,
    )
    barred = np.array(bars(load(tmp_path, name), *places))
    assert (outside <= 0).sum() > 20
    assert barred[outside <= 0].all()
    assert not barred[outside > 3].any()


@pytest.mark.parametrize("address", ["layers/b c.kml", "layers%2Fb%20c.kml", "layers\\b c.kml"])
def test_link_is_followed_to_a_file_beside_it_and_back(tmp_path, address):
    (tmp_path / "layers").mkdir()
    written(tmp_path / "layers/b c.kml", as_kml([SQUARE], link("../n.kml")))
    written(tmp_path / "n.kml", as_kml([SOUTH], link(address)))
    assert bars(load(tmp_path, "n.kml"), (500, 500), (500, 150), (500, 300)) == [True, True, False]


def test_archive_is_read_with_its_neighbour_and_the_layers_that_nothing_links_to(tmp_path):
    written(tmp_path / "beside.kml", as_kml([SOUTH]))
    entries = {"doc.kml": as_kml([], link("../beside.kml")), "old.kml": as_kml([SQUARE])}
    written(tmp_path / "n.kmz", zipped(entries | {"__MACOSX/._doc.kml": b"\0\5"}))
    assert bars(load(tmp_path, "n.kmz"), (500, 500), (500, 150)) == [True, True]


@pytest.mark.parametrize(
    "address", ["https://zones.invalid/z.kml", "../outside.kml", "{}/outside.kml", "alias.kml", "x"]
)
def test_link_that_leads_out_of_the_folder_stops_the_run_unless_left_out(tmp_path, address):
    (folder := tmp_path / "search").mkdir()
    (folder / "alias.kml").symlink_to(written(tmp_path / "outside.kml", as_kml([SQUARE])))
    written(folder / "n.kml", as_kml([SOUTH], link(address.format(tmp_path), "Live")))
    with pytest.raises(InputError, match=r"link 1 \(Live\): it links to .*--leave-out 'Live'"):
        load(folder, "n.kml")
    scenario = load(folder, "n.kml", leave_out="live")
    assert bars(scenario, (500, 500), (500, 150)) == [False, True]
    assert "open to flight: link 1 (Live)" in scenario.warnings[0]


KML = as_kml([SQUARE])
SECOND = as_kml([SOUTH]).partition("<Polygon>")[2].partition("</Polygon>")[0]


@pytest.mark.parametrize(
    "content",
    [
        KML.replace("<Document>", '<Document xsi:schemaLocation="a b">'),
        KML.replace(",0 ", ",0,"),
        KML.replace(",0 ", ",").replace(",0<", "<"),
        KML.replace("<Polygon>", f"<Polygon>{SECOND}"),
        KML.replace("<Polygon><outerBoundaryIs>", "").replace("</outerBoundaryIs></Polygon>", ""),
    ],
    ids=["undeclared prefix", "commas", "commas, no heights", "two outlines", "bare ring"],
)
def test_kml_that_google_earth_draws_is_read(tmp_path, content):
    written(tmp_path / "n.kml", content)
    assert bars(load(tmp_path, "n.kml"), (405, 595), (595, 405), (395, 500)) == [True, True, False]


def understated(content):
    at = content.rfind(b"PK\x01\x02") + 24
    return content[:at] + (1000).to_bytes(4, "little") + content[at + 4 :]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("n.kml", KML.replace(".", ",").replace("www,opengis,net", ""), "with decimal points"),
        (
            "n.kml",
            "<kml>" + "<Placemark>" * 999 + "</Placemark>" * 999 + "</kml>",
            "inside another",
        ),
        ("n.kmz", understated(zipped({"doc.kml": KML + " " * 10**6})), "damaged"),
        ("n.json", '{"error": {"message": "Token required"}}', "Token required"),
        ("n.json", files.as_geojson([SQUARE], crs="+init=/etc/list:1"), "names another file"),
        ("n.json", '{"geometryType": "", "transform": {}, "features": []}', "are pixels"),
        ("n.json", '{"c": [' * 20_001, "over 20,000 curves"),
        ("n.air", "AC R\nAN A\nDP 51:07 N 2:42\n", r"\(A\): line 3: .* is not a position"),
        ("n.csv", "lat,lon,radius\n51.12,-2.7,wide\n", "line 2: its radius must be a number"),
        ("n.csv", "x,y,radius\n520648,5662877,50\n", "name its system"),
        ("n.csv", "x,y,x old\nm,m,m\n5,6,7\n", "line 2 has no numbers"),
        ("n.csv", "x,y,x old,p\nm,m,m\n5,6,7,1\n", "line 2 has no numbers"),
        ("n.gpkg", "<OGRVRTDataSource></OGRVRTDataSource>", "not a GeoPackage"),
        ("n.shp", "<OGRVRTDataSource></OGRVRTDataSource>", "not a shapefile"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_bad_file_is_refused_with_its_cause(tmp_path, name, content, cause):
    written(tmp_path / name, content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        load(tmp_path, name)


@pytest.mark.parametrize(
    "members", [{"properties": {"exceededTransferLimit": True}}, {"numberMatched": 40}]
)
def test_download_that_was_cut_short_is_a_warning(tmp_path, members):
    written(tmp_path / "n.json", files.as_geojson([SQUARE], **members))
    assert "cut short" in load(tmp_path, "n.json").warnings[0]


def test_every_list_of_zones_in_a_file_is_read(tmp_path):
    more = json.loads(files.as_ed269([SQUARE]))["features"]
    written(tmp_path / "n.json", files.as_geojson([SOUTH], UASZoneList=more))
    assert bars(load(tmp_path, "n.json"), (500, 500), (500, 150)) == [True, True]


def test_esri_ring_that_runs_the_wrong_way_is_still_an_outline(tmp_path):
    rings = [files.rings_of(SQUARE.shape)[0], files.rings_of(SOUTH.shape)[0][::-1]]
    written(tmp_path / "n.json", json.dumps({"features": [{"geometry": {"rings": rings}}]}))
    assert bars(load(tmp_path, "n.json"), (500, 500), (500, 150)) == [True, True]


@pytest.mark.parametrize("way", "+-")
@pytest.mark.parametrize(
    "arc", ["DA 0.1,0,180", f"DB {openair_place(500, 685.2)}, {openair_place(500, 314.8)}"]
)
def test_openair_arc_turns_the_way_that_it_is_told(tmp_path, arc, way):
    written(tmp_path / "n.air", f"AC P\nAN Half\nV X={openair_place(500, 500)}\nV D={way}\n{arc}\n")
    barred = bars(load(tmp_path, "n.air"), (680, 500), (320, 500), (692, 500))
    assert barred == [way == "+", way == "-", False]


def test_openair_airway_has_its_width(tmp_path):
    ends = "".join(f"DY {openair_place(500, north)}\n" for north in (-5000, 5000))
    written(tmp_path / "n.air", f"AC A\nAN Airway\nV W=0.2\n{ends}")
    assert bars(load(tmp_path, "n.air"), (680, 500), (692, 500)) == [True, False]


def test_table_may_be_in_the_metres_of_a_map_with_no_place_on_earth(tmp_path):
    written(tmp_path / "m.csv", "1,1,1\n" * 3)
    written(tmp_path / "n.csv", "Masts\nx;y;Radius\n200;150;40,5\n")
    scenario = scenario_in(tmp_path, {"file": "m.csv", "resolution": 100, "no_fly": "n.csv"})
    assert bars(scenario, (240, 150), (243, 150)) == [True, False]


def test_table_of_cells_keeps_its_meaning(tmp_path):
    rows = [f"{x},{y},{int(x == y == 500)}\n" for x in (300, 500, 700) for y in (300, 500, 700)]
    written(tmp_path / "n.csv", "x,y,value\n" + "".join(rows))
    assert bars(load(tmp_path, "n.csv"), (590, 590), (300, 300)) == [True, False]


def test_shapefile_with_no_prj_needs_its_crs(tmp_path):
    files.write_layer(tmp_path / "n.shp", [SQUARE])
    (tmp_path / "n.prj").unlink()
    with pytest.raises(InputError, match="names no coordinate system"):
        load(tmp_path, "n.shp")
    assert bars(load(tmp_path, "n.shp", crs="EPSG:27700"), (500, 500)) == [True]


def test_name_that_means_something_to_gdal_is_only_a_name(tmp_path):
    files.write_layer(tmp_path / "n.gpkg", [SQUARE]).rename(tmp_path / "zip:a.zip!b.gpkg")
    assert bars(load(tmp_path, "zip:a.zip!b.gpkg"), (500, 500)) == [True]


def test_geopackage_may_have_views_but_none_that_calls_a_function(tmp_path):
    database = sqlite3.connect(files.write_layer(tmp_path / "n.gpkg", [SQUARE]))
    database.execute("CREATE VIEW plain AS SELECT 2 + (CASE fid WHEN 1 THEN 1 END) FROM n")
    assert bars(load(tmp_path, "n.gpkg"), (500, 500)) == [True]
    database.execute("CREATE VIEW more AS SELECT upper (name) FROM n")
    database.close()
    with pytest.raises(InputError, match="'more' is a view"):
        load(tmp_path, "n.gpkg")


def test_picture_laid_over_the_map_stops_the_run(tmp_path):
    (west, south), (east, north) = at(0, 0), at(500, 500)
    sides = {"west": west, "south": south, "east": east, "north": north}
    box = "".join(f"<{side}>{degrees}</{side}>" for side, degrees in sides.items())
    overlay = f"<GroundOverlay><LatLonBox>{box}</LatLonBox></GroundOverlay>"
    written(tmp_path / "n.kml", as_kml([SQUARE], overlay))
    with pytest.raises(InputError, match="overlay 1: it is a picture"):
        load(tmp_path, "n.kml")


def curved(folder, key, *steps):
    """Load a shape in Esri's curves, whose places are metres east and north."""
    geometry = {key: [list(steps)], "spatialReference": {"wkt": FRAME}}
    written(folder / "n.json", json.dumps({"features": [{"geometry": geometry}]}))
    return load(folder, "n.json")


@pytest.mark.parametrize(
    ("curve", "west", "east"),
    [
        ({"a": [[500, 700], [500, 500], 0, 1]}, True, True),
        ({"a": [[500, 300], [500, 500], 0, 1, 0, 200, 1]}, False, True),
        ({"a": [[500, 300], [500, 500], 0, 0]}, True, False),
        ({"c": [[500, 300], [660, 620]]}, False, True),
        ({"c": [[500, 300], [340, 380]]}, True, False),
        ({"c": [[500, 700], [500, 300]]}, True, True),
        ({"b": [[500, 300], [500 + 800 / 3, 700], [500 + 800 / 3, 300]]}, False, True),
    ],
)
def test_esri_curve_bulges_the_way_that_it_is_told(tmp_path, curve, west, east):
    scenario = curved(tmp_path, "curveRings", [500, 700], curve, [500, 700])
    barred = bars(scenario, (302, 500), (698, 500), (296, 500), (704, 500))
    assert barred == [west, east, False, False]


def test_esri_ellipse_stops_the_run(tmp_path):
    with pytest.raises(InputError, match="returnTrueCurves=false"):
        curved(tmp_path, "curvePaths", [500, 700], {"a": [[500, 300], [500, 500], 0, 1, 0, 9, 0.5]})


def test_openair_floor_that_may_be_the_next_airspaces_leaves_nothing_open(tmp_path):
    lines = files.as_openair([SQUARE, SOUTH._replace(floor=900)]).split("\n")
    for at_class in (n for n, line in enumerate(lines.copy()) if line == "AC R"):
        lines.insert(at_class + 3, lines.pop(at_class))
    written(tmp_path / "n.air", "\n".join(lines))
    assert bars(load(tmp_path, "n.air"), (500, 500)) == [True]


def test_further_outlines_and_islands_that_are_listed_as_holes_are_barred(tmp_path):
    rings = [shapely.box(500 - side, 500 - side, 500 + side, 500 + side) for side in (200, 90, 30)]
    polygon = shapely.Polygon(rings[0].exterior, [r.exterior for r in (*rings[1:], SOUTH.shape)])
    written(tmp_path / "n.json", files.as_geojson([Zone(polygon)]))
    places = (500, 650), (500, 560), (500, 500), (500, 150)
    assert bars(load(tmp_path, "n.json"), *places) == [True, False, True, True]


def test_hole_that_lies_over_the_edge_of_an_area_opens_no_ground(tmp_path):
    area = shapely.Polygon(shapely.box(-50, -50, 450, 900).exterior, [SQUARE.shape.exterior])
    written(tmp_path / "a.json", files.as_geojson([Zone(area)]))
    scenario = files.search(tmp_path, {"area": "a.json"})
    assert bars(scenario, (425, 500), (550, 500), (300, 500)) == [True, True, False]


def test_kml_shape_that_is_in_no_placemark_is_barred(tmp_path):
    other = files.placemark(SQUARE).replace("Placemark", "S_zones")
    written(tmp_path / "n.kml", as_kml([SOUTH], other))
    assert bars(load(tmp_path, "n.kml"), (500, 500), (500, 150)) == [True, True]


@pytest.mark.parametrize(
    ("suffix", "cause"),
    [(".shp", "cut short"), (".shx", "lists 1 shapes"), (".dbf", r"its \.dbf file 1")],
)
def test_shapefile_that_has_lost_a_shape_is_refused(tmp_path, suffix, cause):
    part = files.write_layer(tmp_path / "n.shp", [SQUARE, SOUTH]).with_suffix(suffix)
    other = files.write_layer(tmp_path / "one.shp", [SQUARE]).with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:-40] if suffix == ".shp" else other.read_bytes())
    with pytest.raises(InputError, match=cause):
        load(tmp_path, "n.shp")


def test_archive_names_the_shapes_in_it_that_are_not_read(tmp_path):
    files.write_layer(tmp_path / "n.shp", [SQUARE])
    parts = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    written(tmp_path / "n.zip", zipped(parts | {"masts.csv": ""}))
    assert "masts.csv" in load(tmp_path, "n.zip").warnings[0]
    written(tmp_path / "n.zip", zipped(parts | {"north.zip": ""}))
    with pytest.raises(InputError, match=r"it holds north\.zip"):
        load(tmp_path, "n.zip")
