"""Masts and circles, however a file names them and their radii."""

import json

import pytest
import shapely

from fieldwork import at, written
from uav_planner.errors import InputError
from uav_planner.files.maps.vectors.properties import radius_of, with_described
from zone_files import Zone, as_kml, bars, load, on_earth, openair_place

LON, LAT = at(500, 500)


@pytest.mark.parametrize(
    ("properties", "metres"),
    [
        ({"radius (kilometres)": 2}, 2000),
        ({"radius_kil": 2}, 2000),
        ({"radiusnm": 2}, 3704),
        ({"rad_nm": 2}, 3704),
        ({"radius in nautical miles": 2}, 3704),
        ({"radius_yd": 100}, 91.44),
        ({"radius": "2 nautical miles"}, 3704),
        ({"radius_km": "200 m"}, 200),
        ({"valradius": 2, "uomradius": "NM"}, 3704),
        ({"radius": 100, "radius_uni": "FT"}, 30.48),
        ({"radius": 2, "unit": "km"}, 2000),
        ({"radius": 100, "height": 300, "uom": "ft"}, 100),
        ({"radius": 100, "unit": "NM rescue"}, 100),
        ({"radius": 100, "radio": 121.5, "r_code": 900}, 100),
    ],
)
def test_radius_is_in_the_unit_that_its_value_its_name_or_another_property_gives(
    properties, metres
):
    assert radius_of(properties) == pytest.approx(metres)


def test_unit_of_a_radius_that_is_not_known_is_refused():
    with pytest.raises(InputError, match="radius_unit must be"):
        radius_of({"radius": 2, "radius_unit": "leagues"})


@pytest.mark.parametrize(
    "words", ["Safety radius: 200 m", "Height: 9 m, Radius: 200 m, lit", "Radius [km] = 0,2"]
)
def test_radius_may_be_among_other_words(words):
    assert radius_of(with_described({"description": words})) == 200


def test_radius_that_is_only_spoken_of_is_a_warning(tmp_path):
    written(tmp_path / "n.kml", as_kml([Zone(shapely.Point(500, 500), name="2 km radius of mast")]))
    assert "Barred to only 30 m" in load(tmp_path, "n.kml").warnings[0]


def test_z_of_a_named_place_is_no_weight(tmp_path):
    written(tmp_path / "n.csv", "name,x,y,z\nA,500,500,0\nB,800,900,35\n")
    assert bars(load(tmp_path, "n.csv"), (528, 500), (800, 860)) == [True, False]


def test_circle_may_name_its_unit_beside_its_radius(tmp_path):
    circle = {"type": "Circle", "coordinates": [LON, LAT], "radius": 0.2}
    written(tmp_path / "n.json", json.dumps(circle))
    assert "under 10 m" in load(tmp_path, "n.json").warnings[0]
    written(tmp_path / "n.json", json.dumps(circle | {"properties": {"radius_units": "km"}}))
    assert bars(load(tmp_path, "n.json"), (698, 500), (704, 500)) == [True, False]


@pytest.mark.parametrize("name", ["Summit mast", "Total garage", "Mast # 3"])
def test_no_name_makes_a_row_a_total_or_a_comment(tmp_path, name):
    lat, north, lon, west = openair_place(500, 500).split()
    written(tmp_path / "n.csv", f"name,lat,lon\nA,51.2,-2.7\n{name},{lat}{north},{lon}{west}\n")
    assert bars(load(tmp_path, "n.csv"), (500, 500)) == [True]


def test_row_that_is_taken_for_a_comment_is_a_warning(tmp_path):
    written(tmp_path / "n.csv", f"name,lat,lon\n# surveyed\n#1,{LAT},{LON}\nB,51.2,-2.7\n")
    assert load(tmp_path, "n.csv").warnings == (
        "n.csv: Taken for a comment, and so not read: line 3.",
    )


@pytest.mark.parametrize("place", [(LON, LAT), (LAT, LON)])
def test_degrees_under_x_and_y_are_not_taken_for_metres(tmp_path, place):
    written(tmp_path / "n.csv", "X,Y,radius\n{},{},12\n".format(*place))
    with pytest.raises(InputError, match="look like degrees"):
        load(tmp_path, "n.csv")


def test_table_in_a_coordinate_system_may_be_in_kilometres(tmp_path):
    x, y = shapely.get_coordinates(on_earth(shapely.Point(500, 500), 27700))[0] / 1000
    written(tmp_path / "n.csv", f"Easting (km),Northing (km)\n{x},{y}\n")
    assert bars(load(tmp_path, "n.csv", crs="EPSG:27700"), (500, 500)) == [True]


def test_gpx_has_wires_and_marks_with_their_radii(tmp_path):
    def point(tag, east, north, inner=""):
        lon, lat = at(east, north)
        return f'<{tag} lat="{lat}" lon="{lon}">{inner}</{tag}>'

    alarm = "<extensions><x:WaypointExtension><x:Proximity>90</x:Proximity>"
    marks = point("wpt", 200, 800, f"{alarm}</x:WaypointExtension></extensions>")
    marks += point("wpt", 800, 800, "<desc>Radius: 0.1 km</desc>")
    route = f"<rte>{point('rtept', 0, 300)}{point('rtept', 900, 300)}</rte>"
    track = f"<trk><trkseg>{point('trkpt', 0, 500)}{point('trkpt', 900, 500)}</trkseg></trk>"
    written(tmp_path / "n.gpx", f"<gpx>{marks}{route}{track}</gpx>")
    places = (288, 800), (702, 800), (500, 328), (500, 472), (500, 400)
    assert bars(load(tmp_path, "n.gpx"), *places) == [True, True, True, True, False]
