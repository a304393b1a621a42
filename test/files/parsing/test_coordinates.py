import random

import pyproj
import pytest

from uav_planner.errors import InputError
from uav_planner.files.parsing.coordinates import parse_lat_lon

WELLS = 51.117, -2.705


def metres_from(text, place):
    lat, lon = parse_lat_lon(text, "place")
    return pyproj.Geod(ellps="WGS84").inv(lon, lat, place[1], place[0])[2]


@pytest.mark.parametrize(
    "text",
    [
        "51.117 -2.705", "51,117 -2,705", "(51.117, -2.705)", "lat 51.117000, lon -2.705000",
        "Longitude: -2.705 Latitude: 51.117", "2.705W 51.117N", "N51.117 W2.705",
        "51.117°N, 2.705°W",
        "51 07.020 -2 42.300", "51° 07.02' N 002° 42.30' W", "N 51 07.020, W 2 42.300",
        "51-07.02N 002-42.30W", "51:07:01N 2:42:18W", "51 07,02N 2 42,30W", "51 7 1 -2 42 18",
        "51 deg 7.02 min north, 2 deg 42.3 min west", "51.117 -2 42.3",
        "510701N 0024218W", "510701.2N0024218.0W", "N510701 W0024218", "510701N/0024218W",
        "5107.02N 00242.30W", "5107.020,N,00242.300,W",
        "30U 520648 5662877", "30 U 0520648E 5662877N", "UTM 30N 520648mE, 5662877mN",
        "51d07m01sN 2d42m18sW", "51*07.02'N 2*42.30'W", "geo:51.117,-2.705", "PSN 510701N 0024218W",
        "520648E 5662877N 30U", "520648, 5662877, zone 30 north", "30U E: 520648 N: 5662877",
        "zone 30 north E 520648.2 N 5662877.4",
        "30U WB 20648 62877", "30uwb2064862877", "USNG: 30U WB 2064 6287",
        "ST 50750 35538", "st50753553", "ST 5075 3553",
    ],
)  # fmt: skip
def test_one_place_in_every_notation(text):
    assert metres_from(text, WELLS) < 10


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("46 36 8 06", (46.6, 8.1)),
        ("46° 36.0' 8° 06.0'", (46.6, 8.1)),
        ("-0 30 -0 15", (-0.5, -0.25)),
        ("5107N00242W005", (51 + 7 / 60, -2.7)),
        ("3352S 15112E", (-33 - 52 / 60, 151.2)),
        ("56H 500000 6250000", (-33.89036, 153)),
        ("56S 500000 6250000", (-33.89036, 153)),  # band S has no such northing
    ],
)
def test_other_places(text, place):
    assert metres_from(text, place) < 10


@pytest.mark.parametrize(
    ("coarse", "centre"),
    [("ST 507 355", "ST 50750 35550"), ("30U WB 20 62", "30U 520500 5662500")],
)
def test_square_stands_for_its_centre(coarse, centre):
    assert metres_from(coarse, parse_lat_lon(centre, "centre")) < 1


def test_utm_anywhere_agrees_with_the_epsg_s_zones():
    chance = random.Random(1)
    for _ in range(10):
        lat, lon = chance.uniform(-79, 31), chance.uniform(-180, 180)
        zone, band = int(lon + 180) // 6 + 1, "CDEFGHJKLMNPQR"[int(lat + 80) // 8]
        x, y = pyproj.Proj(f"EPSG:{(32600 if lat > 0 else 32700) + zone}")(lon, lat)
        assert metres_from(f"{zone}{band} {x:.0f} {y:.0f}", (lat, lon)) < 1


@pytest.mark.parametrize(
    ("text", "both"),
    [
        ("11S 500000 3762156", ("lat 34.0000", "lat -56.28")),
        ("30 520648 5662877", ("lat 51.11", "lat -39.18")),
        ("46 36 8", ("lon 36.1333", "lat 46.6000")),
    ],
)
def test_what_could_be_two_places_is_refused_with_both_and_how_to_write_each(text, both):
    with pytest.raises(InputError) as refusal:
        parse_lat_lon(text, "place")
    message = str(refusal.value)
    assert all(place in message for place in both)
    for words in message.split('"')[1::2]:
        assert f'{parse_lat_lon(words, "place")} (write "{words}")' in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("30T 520648 5662877", "not in UTM zone 30 T"),
        ("30U 5662877 520648", "easting comes first"),
        ("61U 520648 5662877", "no UTM zone 61"),
        ("30U WB 2064 62877", "as many of northing"),
        ("30U WL 20648 62877", "no square"),
        ("30U AB 20648 62877", "no square"),
        ("WB 20648 62877", "needs its zone"),
        ("350750,135538", "metres on a grid"),
        ("E 350750 N 135538", "metres on a grid"),
        ("510701N 12218W", "a digit may be missing"),
        ("46 36 8 66", "not a longitude"),
        ("51.117,-2.705,80", "longitude"),
    ],
)
def test_slip_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_lat_lon(text, "place")
