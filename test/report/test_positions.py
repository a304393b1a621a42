import pytest

from fieldwork import LAT, LON, metres_between
from uav_planner.errors import InputError
from uav_planner.files.parsing.coordinates import parse_lat_lon
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.report.positions import check_grid, position

pytest.importorskip("pygeodesy")
SOMERSET, SYDNEY = GeoOrigin(LAT, LON), GeoOrigin(-33.9, 151.2)


@pytest.mark.parametrize(
    ("grid", "origin"),
    [
        *((grid, at) for grid in ("ddm", "dms", "utm", "MGRS") for at in (SOMERSET, SYDNEY)),
        ("osgb", SOMERSET),
    ],
)
def test_position_is_read_back_as_the_same_place(grid, origin):
    text = position(300, -200, origin, grid)
    assert text != position(300, -200, origin)
    assert metres_between(parse_lat_lon(text, "pad")[::-1], origin.to_earth(300, -200)[::-1]) < 3


def test_minutes_carry_into_degrees():
    assert position(0, 0, GeoOrigin(50.9999999, -0.5), "ddm") == "51°00.000'N 0°30.000'W"


def test_easting_comes_first_in_a_system_that_lists_the_northing_first():
    assert position(0, 0, GeoOrigin(-41, 173), "epsg:2193").startswith("E 1600000 N 546")


@pytest.mark.parametrize(
    ("grid", "origin", "cause"),
    [
        ("mgsr", SOMERSET, "did you mean 'mgrs'"),
        ("osgb", SYDNEY, "does not reach"),
        ("EPSG:27700", SYDNEY, "does not reach"),
        ("EPSG:4326", SYDNEY, "no eastings"),
        ("EPSG:1", SYDNEY, "not a known"),
        ("utm", None, "place on Earth"),
    ],
)
def test_grid_that_cannot_be_written_is_refused(grid, origin, cause):
    with pytest.raises(InputError, match=cause):
        check_grid(grid, origin)
