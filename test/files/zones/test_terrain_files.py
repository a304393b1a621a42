import dataclasses

import numpy as np
import pytest
from pyproj import Transformer

from fieldwork import LAT, LON, at, geotiff, local_geotiff, succeeds, written
from uav_planner import plan
from uav_planner.errors import InputError
from uav_planner.geometry.frames import Point
from zone_files import search, zipped

rasterio = pytest.importorskip("rasterio")

FRAME = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +datum=WGS84"
EAST, NORTH = Transformer.from_crs(4326, 32630, always_xy=True).transform(LON, LAT)
FLAT = np.full((10, 10), 1000.0)


def height(scenario, x, y):
    return scenario.terrain.values[scenario.terrain.grid.cell_at(Point(x, y))]


def over(folder, values, **keys):
    local_geotiff(folder / "dem.tif", values, 100)
    return search(folder, {"terrain": {"file": "dem.tif", **keys}})


@pytest.mark.parametrize(
    ("declared", "key", "metres"),
    [
        ("ft", None, 304.8),
        ("US survey foot", None, 304.8006),
        ("Meters", None, 1000),
        (None, "ft", 304.8),
        ("ft", "m", 1000),
    ],
)
def test_heights_are_in_the_unit_of_the_key_or_else_of_the_band(tmp_path, declared, key, metres):
    with rasterio.open(local_geotiff(tmp_path / "dem.tif", FLAT, 100), "r+") as file:
        file.units = [declared or ""]
    scenario = search(tmp_path, {"terrain": {"file": "dem.tif", "unit": key}})
    assert height(scenario, 500, 500) == pytest.approx(metres, abs=1e-4)


def test_unit_may_be_that_of_the_vertical_system(tmp_path):
    geotiff(tmp_path / "dem.tif", FLAT, "EPSG:32630+8228", (200, 0, EAST, 0, -200, NORTH + 1500))
    assert height(search(tmp_path, {"terrain": "dem.tif"}), 500, 500) == pytest.approx(304.8)


def test_grid_in_feet_with_no_unit_for_its_heights_is_a_warning(tmp_path):
    geotiff(tmp_path / "dem.tif", FLAT, f"{FRAME} +units=ft", (400, 0, 0, 0, -400, 4000))
    assert "unit: ft" in search(tmp_path, {"terrain": "dem.tif"}).warnings[0]


@pytest.mark.parametrize("seed", range(3))
def test_tiles_in_any_order_give_the_heights_of_the_whole_and_its_peaks(tmp_path, seed):
    random = np.random.default_rng(seed)
    whole, cut = random.uniform(100, 900, (40, 40)).astype("float32"), random.integers(10, 30)
    west, north = EAST - 500, NORTH + 1500
    for name, first, tile in ("a.tif", 0, whole[:, :cut]), ("b.tif", cut, whole[:, cut:]):
        geotiff(tmp_path / name, tile, "EPSG:32630", (50, 0, west + 50 * first, 0, -50, north))
    scenario = search(tmp_path, {"terrain": random.permutation(["a.tif", "b.tif"]).tolist()})
    to_utm = Transformer.from_crs(4326, 32630, always_xy=True)
    for x, y in random.uniform(0, 1000, (200, 2)):
        east, up = to_utm.transform(*at(x, y))
        row, col = int((north - up) // 50), int((east - west) // 50)
        near = whole[row - 1 : row + 2, col - 1 : col + 2]
        assert near.min() <= height(scenario, x, y) <= near.max()
    assert np.isin(np.sort(whole[12:28, 12:28], axis=None)[-3:], scenario.terrain.values).all()


def test_route_over_a_resampled_file_is_within_the_band_by_the_files_own_heights(tmp_path):
    """The ground is ridges and gullies 90 m apart, in pixels that are not square."""
    ridges = np.tile(500 + 40 * (np.arange(24) % 2), (16, 1)).astype("float32")
    geotiff(tmp_path / "dem.tif", ridges, FRAME, (90, 0, -430, 0, -110, 1400))
    scenario = search(tmp_path, {"terrain": "dem.tif"})
    settings = dataclasses.replace(scenario.settings, follow_terrain=True, ceiling=80)
    result = plan(dataclasses.replace(scenario, settings=settings), solver="dijkstra")
    aloft = result.uavs[0].waypoints[1:-1]
    x, _, z, _ = np.linspace(aloft[:-1], aloft[1:], 200).reshape(-1, 4).T
    above = z + result.origin.alt - np.interp(x, np.arange(24) * 90 - 385, ridges[0])
    assert 50 <= above.min() < above.max() <= 80 and np.ptp(x) > 300


def test_flags_name_several_tiles_and_their_unit(tmp_path):
    for name, west, feet in ("a.tif", 0, 1000), ("b.tif", 500, 2000):
        geotiff(tmp_path / name, np.full((10, 5), feet), FRAME, (100, 0, west, 0, -100, 1000))
    tiles = "--terrain", tmp_path / "a.tif", "--terrain", tmp_path / "b.tif"
    ran = succeeds(
        "check", local_geotiff(tmp_path / "m.tif", FLAT, 100), *tiles, "--terrain-unit=ft"
    )
    assert "305 to 610 m" in ran.out


@pytest.mark.parametrize(("seed", "name"), [(0, "N51W003.hgt"), (1, "n51w003.SRTMGL3.hgt.zip")])
def test_srtm_height_is_centred_on_its_point(tmp_path, seed, name):
    row, col = np.random.default_rng(seed).integers([1052, 358], [1058, 368])
    tile = np.full((1201, 1201), 80, ">i2")
    tile[row, col], tile[row, col + 2] = 200, -32768
    written(tmp_path / name, zipped({"N51W003.hgt": tile.tobytes()}) if seed else tile.tobytes())
    scenario = search(tmp_path, {"terrain": name})
    terrain = scenario.terrain
    peak = terrain.grid.centres(np.argwhere(terrain.values == 200)).mean(axis=0)
    assert peak == pytest.approx(scenario.origin.to_map(52 - row / 1200, col / 1200 - 3), abs=15)
    assert np.isnan(height(scenario, peak[0] + 117, peak[1]))


def test_geotiff_whose_pixels_are_points_is_centred_on_them(tmp_path):
    values = FLAT.copy()
    values[5, 5] = 1100
    with rasterio.Env(GTIFF_POINT_GEO_IGNORE=True):  # so that (0, 1000) is written as it is
        profile = {"transform": rasterio.Affine(100, 0, 0, 0, -100, 1000), "dtype": "float64"}
        with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 10, 10, 1, FRAME, **profile) as file:
            file.update_tags(AREA_OR_POINT="Point")
            file.write(values, 1)
    scenario = search(tmp_path, {"terrain": "dem.tif"})
    assert [height(scenario, *at) for at in ((455, 545), (555, 445))] == [1100, 1000]


@pytest.mark.parametrize("pixel", [10, 0.4], ids=["cropped", "pooled too"])
def test_tile_larger_than_any_map_is_read_round_the_search_and_keeps_its_peak(tmp_path, pixel):
    transform = rasterio.Affine(pixel, 0, 500 - 5000 * pixel, 0, -pixel, 500 + 5000 * pixel)
    profile = {"tiled": True, "sparse_ok": True, "transform": transform, "dtype": "int16"}
    with rasterio.open(
        tmp_path / "dem.tif", "w", "GTiff", 10_000, 10_000, 1, FRAME, **profile
    ) as f:
        f.write(np.full((1, 1), 25, "int16"), 1, window=((5010, 5011), (5020, 5021)))
    scenario = search(tmp_path, {"terrain": "dem.tif"})
    assert height(scenario, 500 + 20.5 * pixel, 500 - 10.5 * pixel) == 25
    assert (scenario.terrain.values > 0).sum() == 1


def test_zeros_beside_high_ground_are_a_gap_unless_the_user_says_not(tmp_path):
    values = np.where(np.arange(10) < 6, FLAT, 0)
    scenario = over(tmp_path, values)
    assert np.isnan(height(scenario, 800, 500))
    assert "40.0% of its heights round the map are exactly 0" in scenario.warnings[0]
    scenario = over(tmp_path, values, nodata="none")
    assert (height(scenario, 800, 500), scenario.warnings) == (0, ())


def test_zeros_beside_a_shore_are_the_sea_unless_the_user_says_not(tmp_path):
    values = np.tile([90, 60, 30, 10, 2, 0, 0, 0, 0, 0], (10, 1))
    scenario = over(tmp_path, values)
    assert (height(scenario, 800, 500), scenario.warnings) == (0, ())
    assert "taken as sea level" in scenario.notes[0]
    assert np.isnan(height(over(tmp_path, values, nodata=0), 800, 500))


def test_unmarked_gap_is_no_height_in_feet_either(tmp_path):
    with pytest.raises(InputError, match="nodata: -9999"):
        over(tmp_path, np.where(np.eye(10), -9999, FLAT), unit="ft")


def test_hillshade_is_refused_unless_it_is_given_a_unit(tmp_path):
    profile = {"transform": rasterio.Affine(100, 0, 0, 0, -100, 1000), "dtype": "uint8"}
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 10, 10, 1, FRAME, **profile) as file:
        file.write(np.full((10, 10), 181, "uint8"), 1)
    with pytest.raises(InputError, match="looks like a picture"):
        search(tmp_path, {"terrain": "dem.tif"})
    assert height(search(tmp_path, {"terrain": {"file": "dem.tif", "unit": "m"}}), 5, 5) == 181


@pytest.mark.parametrize(
    ("prj", "crs", "metres"),
    [
        (
            "Projection UTM\nZone 30\nDatum WGS84\nZunits FEET\nUnits METERS\nParameters\n",
            None,
            30.48,
        ),
        ("Projection UTM\nZone 12\nDatum WGS84\nZunits NO\nUnits METERS\n", "EPSG:32630", 100),
        ("not a system", "EPSG:32630", 100),
    ],
)
def test_arc_info_prj_is_read_and_crs_overrides_any(tmp_path, prj, crs, metres):
    header = f"ncols 2\nnrows 2\nxllcorner {EAST - 500}\nyllcorner {NORTH - 500}\ncellsize 1000\n"
    written(tmp_path / "dem.asc", header + "100 200\n300 400\n")
    written(tmp_path / "dem.prj", prj)
    scenario = search(tmp_path, {"terrain": {"file": "dem.asc", "crs": crs}})
    assert height(scenario, -300, 1200) == pytest.approx(metres)


OVERVIEW = '<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">other.vrt</MDI></Metadata>'


@pytest.mark.parametrize(
    ("companion", "content", "cause"),
    [
        ("dem.tif.msk", "<VRTDataset/>", "not a TIFF file"),
        ("dem.tif.aux.xml", f"<PAMDataset>{OVERVIEW}</PAMDataset>", "names another file"),
    ],
)
def test_companion_that_would_have_gdal_open_more_is_refused(tmp_path, companion, content, cause):
    local_geotiff(tmp_path / "dem.tif", FLAT, 100)
    written(tmp_path / companion, content)
    with pytest.raises(InputError, match=cause):
        search(tmp_path, {"terrain": "dem.tif"})


def test_unit_may_be_in_the_title_of_a_column(tmp_path):
    rows = "".join(f"{x},{y},1000\n" for x in (0, 500, 1000) for y in (0, 500, 1000))
    written(tmp_path / "dem.csv", f"x,y,Elevation (feet)\n{rows}")
    assert height(search(tmp_path, {"terrain": "dem.csv"}), 500, 500) == pytest.approx(304.8)


def test_gap_stored_as_a_number_that_could_be_a_depth_is_refused(tmp_path):
    with pytest.raises(InputError, match="nodata: -999"):
        over(tmp_path, np.where(np.arange(10) > 7, -999, FLAT / 100))


def test_ground_under_the_sea_is_a_warning(tmp_path):
    scenario = over(tmp_path, FLAT / 20 - 10 * np.arange(10) + 1)
    assert "39 m below sea level" in scenario.warnings[0]
