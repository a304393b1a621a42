import json
import zipfile

import numpy as np
import pytest

from fieldwork import (
    LAT,
    LON,
    at,
    centre_on_earth,
    geojson,
    local_geotiff,
    metres_between,
    read_map,
    ring,
    scenario_in,
    written,
)
from uav_planner.errors import InputError
from uav_planner.files.maps.priors.prior import load_prior
from uav_planner.files.maps.source import parse_source
from uav_planner.geometry.resampling import round_outward

WOOD, POND, FIELD = ring(0, 0, 300, 300), ring(100, 100, 200, 200), ring(400, 0, 600, 100)
EXPECTED = np.array([[5, 5, 5, 0, 0, 0], [5, 0, 5, 0, 0, 0], [5, 5, 5, 0, 15, 15]]) / 100


def kml(*areas):
    def boundary(side, corners):
        text = "\n".join(f"{lon}, {lat},0" for lon, lat in corners)
        return f"<{side}><LinearRing><coordinates>{text}</coordinates></LinearRing></{side}>"

    marks = (
        f"<Placemark>{data}<Polygon>{boundary('outerBoundaryIs', rings[0])}"
        f"{''.join(boundary('innerBoundaryIs', hole) for hole in rings[1:])}</Polygon></Placemark>"
        for rings, data in areas
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{"".join(marks)}</Folder></kml>'


def test_geojson_weight_is_spread_over_its_polygon_but_not_its_hole(tmp_path):
    areas = ([WOOD, POND], {"Weight": 0.4}), ([FIELD], {"weight": "30%"})
    prior = read_map(geojson(tmp_path / "m.geojson", *areas), resolution=100)
    assert prior.map.values == pytest.approx(EXPECTED, abs=1e-4)
    assert metres_between((prior.origin.lon, prior.origin.lat), (LON, LAT)) < 0.05


@pytest.mark.parametrize("name", ["m.kml", "m.kmz"])
def test_kml_weight_may_be_data_or_a_line_of_the_description(tmp_path, name):
    text = kml(
        ([WOOD, POND], '<ExtendedData><Data name="POA"><value>0.4</value></Data></ExtendedData>'),
        ([FIELD], "<description>By the lane&lt;br&gt;POA: 0,3</description>"),
    )
    written(tmp_path / "m.kml", text)
    with zipfile.ZipFile(tmp_path / "m.kmz", "w") as archive:
        archive.writestr("doc.kml", text)
    assert read_map(tmp_path / name, resolution=100).map.values == pytest.approx(EXPECTED, abs=1e-4)


def test_closed_line_is_an_area_and_a_point_is_named_as_left_out(tmp_path):
    shapes = [
        {"type": "LineString", "coordinates": WOOD},
        {"type": "Point", "coordinates": WOOD[0]},
    ]
    prior = read_map(written(tmp_path / "m.json", json.dumps(shapes)), resolution=100)
    assert prior.map.values == pytest.approx(np.full((3, 3), 1 / 9), abs=1e-3)
    assert any("leaves out feature 2" in note for note in prior.notes)


def test_polygon_over_the_date_line_is_the_short_way_round(tmp_path):
    corners = [[179.99, -16.8], [-179.99, -16.8], [-179.99, -16.79], [179.99, -16.79]]
    prior = read_map(geojson(tmp_path / "m.geojson", ([corners], {})))
    assert metres_between(centre_on_earth(prior), (180, -16.795)) < 0.5


@pytest.mark.parametrize(
    ("areas", "cause"),
    [
        ([([WOOD], {"p": 0.5}), ([FIELD], {"name": "Field"})], r"feature 2 \(Field\): it has no p"),
        ([([WOOD], {"p": -1})], "0 or more"),
        ([([WOOD], {"p": 1, "weight": 2})], "both p and weight"),
        ([([WOOD[:2]], {})], "three corners"),
        ([(WOOD, {})], "each corner must be a longitude and a latitude"),
        ([([[[-33.9, 151.2], [-33.8, 151.2], [-33.8, 151.3]]], {})], "look swapped"),
        ([], "no polygons"),
    ],
)
def test_bad_polygons_are_refused_with_their_cause(tmp_path, areas, cause):
    with pytest.raises(InputError, match=f"m.geojson: .*{cause}"):
        read_map(geojson(tmp_path / "m.geojson", *areas))


def barred(folder, station=(0, 5), **keys):
    local_geotiff(folder / "m.tif", np.ones((4, 6)), 100)
    scenario = scenario_in(folder, {"file": "m.tif", **keys}, station)
    return round_outward(scenario.no_fly[0], scenario.map.grid).astype(int).tolist()


def test_no_fly_polygon_is_rounded_outward_and_keeps_its_hole(tmp_path):
    written(tmp_path / "n.kml", kml(([ring(0, 0, 310, 300), POND], "")))
    assert barred(tmp_path, no_fly="n.kml") == [
        [0, 0, 0, 0, 0, 0],
        [1, 1, 1, 1, 0, 0],
        [1, 0, 1, 1, 0, 0],
        [1, 1, 1, 1, 0, 0],
    ]


def test_area_bars_every_cell_that_is_not_wholly_inside_it(tmp_path):
    geojson(tmp_path / "a.geojson", ([ring(250, 200, 700, 500)], {}))
    assert barred(tmp_path, area="a.geojson") == [[1, 1, 1, 0, 0, 0]] * 2 + [[1] * 6] * 2


def test_no_fly_file_with_swapped_coordinates_is_not_passed_over(tmp_path):
    geojson(tmp_path / "n.geojson", ([[corner[::-1] for corner in WOOD]], {}))
    with pytest.raises(InputError, match="swapped"):
        barred(tmp_path, no_fly="n.geojson")


def test_station_in_a_no_fly_area_is_named_with_its_file(tmp_path):
    geojson(tmp_path / "n.geojson", ([WOOD], {}))
    with pytest.raises(InputError, match=r"a: its station is in a no-fly area of .*n\.geojson"):
        barred(tmp_path, station=(3, 0), no_fly="n.geojson")


def test_last_seen_map_has_each_share_within_its_radius(tmp_path):
    keys = {"last_seen": f"{LAT},{LON}", "radii": "0.7km,1.6km,3.2km"}
    prior = load_prior(parse_source(keys, tmp_path), swath=60)
    grid, values = prior.map.grid, prior.map.values
    offsets = grid.centres(np.argwhere(values >= 0)) - prior.origin.to_map(LAT, LON)
    within = [values.ravel()[np.hypot(*offsets.T) <= radius].sum() for radius in (700, 1600, 3200)]
    assert within == pytest.approx([0.25, 0.5, 0.75], abs=0.01)
    assert metres_between(centre_on_earth(prior), at(0, 0)) < 0.5


@pytest.mark.parametrize(
    "description",
    [
        "<table><tr><td>Name</td><td>A</td></tr>\n<tr>\n<td>POA</td>\n<td>{}%</td></tr></table>",
        "<table><tr><th>Name</th><th>POA (%)</th></tr><tr><td>A</td><td>{}</td></tr></table>",
        "Steep<br><b>POA:</b>&nbsp;{}%",
    ],
)
def test_weight_may_be_in_the_markup_of_a_description(tmp_path, description):
    said = (f"<description><![CDATA[{description.format(n)}]]></description>" for n in (40, 30))
    text = kml(*zip(([WOOD, POND], [FIELD]), said, strict=True))
    prior = read_map(written(tmp_path / "m.kml", text), resolution=100)
    assert prior.map.values == pytest.approx(EXPECTED, abs=1e-4)


def test_caltopo_feature_has_its_weight_in_its_description_and_is_named_by_its_title(tmp_path):
    wood = [WOOD, POND], {"title": "AA", "description": "Dense\nPOA: 40%"}
    path = geojson(tmp_path / "m.json", wood, ([FIELD], {"title": "AB", "description": "POA: 0.3"}))
    assert read_map(path, resolution=100).map.values == pytest.approx(EXPECTED, abs=1e-4)
    with pytest.raises(InputError, match=r"feature 2 \(AB\): it has no poa"):
        read_map(geojson(path, wood, ([FIELD], {"title": "AB"})))
