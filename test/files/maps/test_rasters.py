import math

import numpy as np
import pytest
from pyproj import CRS, Transformer

from fieldwork import centre_on_earth, geotiff, metres_between, read_map, scenario_in, written
from uav_planner.errors import InputError, TooLarge

TURN = 30 * math.cos(0.5), 30 * math.sin(0.5)
SYSTEMS = {
    "UTM, far from its meridian": (32630, (30, 0, 700_000, 0, -30, 5_670_000)),
    "UTM south": (32756, (30, 0, 330_000, 0, -30, 6_250_000)),
    "degrees": (4326, (0.0003, 0, -2.72, 0, -0.0003, 51.13)),
    "degrees over the date line": (4326, (0.0003, 0, 179.98, 0, -0.0003, -16.8)),
    "Web Mercator": (3857, (50, 0, 1_100_000, 0, -50, 8_400_000)),
    "US feet": (2227, (100, 0, 6_000_000, 0, -100, 2_100_000)),
    "oblong pixels": (32630, (40, 0, 520_000, 0, -15, 5_670_000)),
    "turned pixels": (32630, (TURN[0], TURN[1], 520_000, TURN[1], -TURN[0], 5_670_000)),
    "south first": (32630, (30, 0, 520_000, 0, 30, 5_670_000)),
}


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("cell", [(3, 4), (110, 150)])
def test_hotspot_lies_where_pyproj_puts_it(tmp_path, system, cell):
    code, (a, b, c, d, e, f) = SYSTEMS[system]
    rows, cols = np.indices((120, 160))
    values = np.exp(-((rows - cell[0]) ** 2 + (cols - cell[1]) ** 2) / 2)
    values *= (abs(rows - cell[0]) <= 3) & (abs(cols - cell[1]) <= 3)
    values *= 0.8 / values.sum()
    prior = read_map(geotiff(tmp_path / "m.TIF", values, f"EPSG:{code}", (a, b, c, d, e, f)))
    row, col = np.add(cell, 0.5)
    to_earth = Transformer.from_crs(code, 4326, always_xy=True)
    expected = to_earth.transform(a * col + b * row + c, d * col + e * row + f)
    assert metres_between(centre_on_earth(prior), expected) < 0.5
    assert prior.map.values.sum() == pytest.approx(0.8)


def test_web_mercator_metre_is_half_a_metre_at_sixty_degrees(tmp_path):
    path = geotiff(tmp_path / "m.tif", np.ones((4, 4)), "EPSG:3857", (50, 0, 0, 0, -50, 8_399_838))
    assert read_map(path).map.grid.resolution == pytest.approx(25, rel=0.005)


def test_band_must_be_chosen_and_no_data_is_zero(tmp_path):
    bands = [[[0.1, 0.2]], [[-9999, 0.3]]]
    path = geotiff(tmp_path / "m.tif", bands, None, (30, 0, 0, 0, -30, 30), nodata=-9999)
    with pytest.raises(InputError, match=r"2 bands.*map\.band"):
        read_map(path)
    assert read_map(path, band=2).map.values == pytest.approx(np.array([[0, 0.3]]))


GRID = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 30\nNODATA_value -1\n"
VALUES = "0.1 0.2 -1\n0 0.3 0.25\n"


@pytest.mark.parametrize(
    "text",
    [
        GRID + VALUES,
        (GRID + VALUES).upper().replace(".", ",").replace("\n", "\r\n"),
        GRID.replace("corner 100", "center 115").replace("corner 200", "center 215") + VALUES,
        GRID.replace("cellsize 30", "dx 30\ndy 30") + VALUES.replace(" ", "\n"),
    ],
)
def test_ascii_grid(tmp_path, text):
    prior = read_map(written(tmp_path / "m.asc", text)).map
    assert prior.values.tolist() == [[0.1, 0.2, 0], [0, 0.3, 0.25]]
    assert prior.grid.centre((0, 0))[:2] == pytest.approx((115, 245))


def test_ascii_grid_takes_its_system_from_the_prj_file(tmp_path):
    header = GRID.replace("200", "5660000").replace("100", "520000")
    written(tmp_path / "m.prj", CRS(32630).to_wkt("WKT1_ESRI"))
    prior = read_map(written(tmp_path / "m.asc", header + "1 0 0\n0 0 0"))
    expected = Transformer.from_crs(32630, 4326, always_xy=True).transform(520_015, 5_660_045)
    assert metres_between(centre_on_earth(prior), expected) < 0.05


@pytest.mark.parametrize(
    ("name", "content", "kind", "cause"),
    [
        ("m.asc", GRID + "0.1 0.2", InputError, "promises 2 x 3 = 6 values, and it has 2"),
        ("m.asc", GRID + "0 0 0\n0 x 0", InputError, "line 8: 'x' is not a number"),
        ("m.asc", GRID.replace("nrows 2", "nrows 90000"), TooLarge, "90000 x 3"),
        ("m.asc", VALUES, InputError, "no nrows"),
        ("m.pgm", b"P5 5000 5000 255 ", TooLarge, "5000 x 5000"),
        ("m.pgm", b"P5 90000 90000 255 ", TooLarge, "4096"),
        ("m.pgm", b"P5 4 4 255 ab", InputError, "damaged"),
        ("m.pgm", b"P6 1 1 255 \xff\0\0", InputError, "in colour"),
        ("m.tif", "not a picture", InputError, "not a GeoTIFF"),
        ("m.npy", "not an array", InputError, "numpy.save"),
        ("m.npy", b"\x93NUMPY\1\0\x0d\0{1: 1, '': 2}", InputError, "numpy.save"),
        ("m.kmz", "not a zip", InputError, "not a KMZ"),
        ("m.xlsx", "a workbook", InputError, "save the sheet as CSV"),
        ("m.csv", "", InputError, "empty"),
    ],
)
def test_bad_file_is_refused_by_name(tmp_path, name, content, kind, cause):
    with pytest.raises(kind, match=f"{name}: .*{cause}"):
        read_map(written(tmp_path / name, content), resolution=30)


def ros_map(folder, shades, more=""):
    rows, cols = np.shape(shades)
    written(folder / "m.pgm", b"P5\n# GIMP\n%d %d\n255\n" % (cols, rows) + bytes(np.uint8(shades)))
    keys = "image: m.pgm\nresolution: 10\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    return written(
        folder / "m.yaml", keys + (more if "origin" in more else more + "origin: [0,0,0]")
    )


@pytest.mark.parametrize(
    ("more", "weights"),
    [
        ("", [1, 0, 0, 0]),
        ("negate: 1\n", [0, 0, 1, 1]),
        ("mode: scale\n", [1, (0.6 - 0.196) / (0.65 - 0.196), 0, 0]),
        ("mode: raw\n", [20, 0, 0, 0]),
    ],
)
def test_ros_map_weighs_as_map_server_publishes_it(tmp_path, more, weights):
    values = read_map(ros_map(tmp_path, [[20, 102, 205, 254]], more)).map.values
    assert values[0] == pytest.approx(np.divide(weights, sum(weights)), abs=1e-3)


def test_ros_map_may_have_keys_of_its_own_and_a_slip_is_noted(tmp_path):
    prior = read_map(ros_map(tmp_path, [[0, 254]], "map_type: occupancy\nnegat: 1\n"))
    assert prior.map.values.tolist() == [[1, 0]]
    assert "did you mean 'negate'" in " ".join(prior.notes)


def test_ros_map_turns_about_its_lower_left_corner(tmp_path):
    path = ros_map(tmp_path, [[254, 254, 0], [254] * 3], f"origin: [100, 200, {math.pi / 2}]")
    assert read_map(path).map.grid.centre((0, 2))[:2] == pytest.approx((85, 225))


def test_ros_map_as_no_fly_bars_dark_cells_and_not_unknown_ones(tmp_path):
    ros_map(tmp_path, [[254, 0, 205], [254, 254, 89]])
    np.save(tmp_path / "p.npy", np.ones((2, 3)))
    scenario = scenario_in(tmp_path, {"file": "p.npy", "resolution": 10, "no_fly": "m.yaml"})
    assert scenario.no_fly[0].values.tolist() == [[False, True, False], [False, False, True]]


def test_bare_picture_needs_a_resolution_and_darker_is_more(tmp_path):
    ros_map(tmp_path, [[0, 170, 255]])
    with pytest.raises(InputError, match="resolution"):
        read_map(tmp_path / "m.pgm")
    assert read_map(tmp_path / "m.pgm", resolution=5).map.values[0] == pytest.approx(
        [0.75, 0.25, 0]
    )


def test_grid_far_longer_than_its_header_says_is_refused_unread(tmp_path):
    text = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n" + "1 1\n" * 300_000
    with pytest.raises(InputError, match="far too long"):
        read_map(written(tmp_path / "m.asc", text))


def test_grid_so_far_off_that_its_cells_round_to_nothing_is_refused(tmp_path):
    text = "ncols 2\nnrows 1\nxllcorner 1e300\nyllcorner 0\ncellsize 30\n1 1\n"
    with pytest.raises(InputError, match="too far off"):
        read_map(written(tmp_path / "m.asc", text))
