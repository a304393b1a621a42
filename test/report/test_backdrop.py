"""Basemaps and contours. The only tile server is the tests' own, on loopback."""

import base64
import io
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from pyproj import Transformer

from basemaps import BLUE, RED, mbtiles, tile
from fieldwork import LAT, LON, geotiff, refusal, succeeds, written
from uav_planner.errors import InputError
from uav_planner.geometry.frames import GeoOrigin
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.report.backdrop.basemap import basemap_image
from uav_planner.report.backdrop.relief import relief
from uav_planner.report.drawing import View

images = pytest.importorskip("PIL.Image")
ORIGIN = GeoOrigin(LAT, LON)
VIEW = View(west=-600, north=300, scale=0.5, height=500)  # 2 km by 1 km
PLAN = "plan", "--last-seen", f"{LAT},{LON}", "--radii", "50,100,200", "--range", "1km"
PLAN += "--solver", "dijkstra"


def pixels_of(picture):
    content = base64.b64decode(picture["address"].partition(",")[2])
    return np.array(images.open(io.BytesIO(content)), int)


def assert_red_begins_at_the_origin(picture, metres=6):
    pixels = pixels_of(picture)
    red, size = pixels[..., 0] > pixels[..., 2], 2000 / pixels.shape[1]
    assert red[5].argmax() * size == pytest.approx(600, abs=metres)
    assert red[:, -5].argmin() * size == pytest.approx(300, abs=metres)
    assert red.mean() == pytest.approx(0.7 * 0.3, abs=0.01)
    assert pixels[..., 1].max() < 128  # no gap is left white


@pytest.fixture
def server(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            served.asked.append(self.path)
            zoom, x, y = map(int, re.findall(r"\d+", self.path))
            self.send_response(served.status if zoom <= 14 else 404)
            self.end_headers()
            self.wfile.write(served.page or tile((LON, LAT), zoom, x, y))

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Handler) as served:
        served.asked, served.status, served.page = [], 200, None
        served.address = f"http://127.0.0.1:{served.server_port}/{{z}}/{{x}}/{{y}}.png?key=SECRET"
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        yield served
        served.shutdown()


def test_servers_tiles_lie_in_place_though_it_lacks_the_zoom_that_suits(server):
    assert_red_begins_at_the_origin(basemap_image(server.address, ORIGIN, VIEW))
    assert len(set(server.asked)) == len(server.asked) < 64


@pytest.mark.parametrize(
    ("status", "page", "cause"), [(403, None, "error 403"), (200, b"<p>Log in", "not a small PNG")]
)
def test_report_is_written_without_a_server_that_fails(server, tmp_path, status, page, cause):
    server.status, server.page = status, page
    ran = succeeds(*PLAN, "--report", tmp_path / "a.html", "--basemap", server.address)
    report = (tmp_path / "a.html").read_text()
    assert cause in ran.err and cause in report
    assert "SECRET" not in ran.err + report


def test_report_holds_the_basemap_and_its_credit_but_not_the_address(server, tmp_path):
    flags = "--basemap", server.address, "--basemap-credit", "© Survey <b>"
    succeeds(*PLAN, "--report", tmp_path / "a.html", *flags)
    report = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "data:image/jpeg" in report and "© Survey &lt;b&gt;" in report
    assert "SECRET" not in report and "http:" not in report


@pytest.mark.parametrize("origin", [ORIGIN, GeoOrigin(-16.8, 179.999)])
def test_mbtiles_lie_in_place_with_coarse_ones_in_the_gaps(tmp_path, origin):
    credit = '<a href="x">&copy; Survey</a>'
    corner = origin.lon, origin.lat
    path = mbtiles(tmp_path / "a?#%.mbtiles", corner, {14: 1, 16: 0}, attribution=credit)
    picture = basemap_image(str(path), origin, VIEW)
    assert_red_begins_at_the_origin(picture)
    assert picture["credit"] == "© Survey"


@pytest.mark.parametrize("kind", ["colour", "palette", "sensor"])
def test_geotiff_on_a_turned_grid_lies_in_place(tmp_path, kind):
    rasterio = pytest.importorskip("rasterio")
    crs = "EPSG:32631"  # the next zone, whose north is 4° off here
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(LON, LAT)
    row, col = np.indices((500, 800)) + 0.5
    transform = 4, 0, x - 1000, 0, -4, y + 800
    east, north = Transformer.from_crs(crs, ORIGIN.crs).transform(
        x - 1000 + 4 * col, y + 800 - 4 * row
    )
    red, path = ((east > 0) & (north > 0)).astype(np.uint8), tmp_path / "photo.tif"
    colours = np.moveaxis(np.array([BLUE, RED], np.uint8)[red], 2, 0)
    if kind == "sensor":
        geotiff(path, 40.0 * colours, crs, transform)
    else:
        bands = colours if kind == "colour" else red[None]
        layout = 800, 500, len(bands), crs, rasterio.Affine(*transform), "uint8"
        with rasterio.open(path, "w", "GTiff", *layout) as file:
            file.write(bands)
            if kind == "palette":
                file.write_colormap(1, {0: BLUE, 1: RED})
    assert_red_begins_at_the_origin(basemap_image(str(path), ORIGIN, VIEW))
    with pytest.raises(InputError, match="nothing on the ground"):
        basemap_image(str(path), GeoOrigin(LAT + 1, LON), VIEW)


@pytest.mark.parametrize(
    ("west", "cause"), [(np.nan, "where it lies"), (1e308, "nothing on the ground")]
)
def test_basemap_with_a_damaged_place_is_refused(tmp_path, west, cause):
    path = geotiff(tmp_path / "a.tif", np.ones((2, 2)), "EPSG:32630", (50, 0, west, 0, -50, 0))
    with pytest.raises(InputError, match=cause):
        basemap_image(str(path), ORIGIN, VIEW)


def test_basemap_that_cannot_be_opened_is_refused_before_planning(tmp_path):
    pytest.importorskip("rasterio")
    for source, cause in [
        (tmp_path / "none.mbtiles", "no such file"),
        (tmp_path / "none.tif", "no such file"),
        (written(tmp_path / "text.mbtiles", "no database" * 20), "not an MBTiles file"),
        (written(tmp_path / "text.tif", "no picture"), "not a GeoTIFF"),
        (mbtiles(tmp_path / "vector.mbtiles", (LON, LAT), {}, format="pbf"), "vector tiles"),
        (f"file://{tmp_path}/{{z}}/{{x}}/{{y}}.png", "a tile address must be like"),
    ]:
        flags = "--report", tmp_path / "a.html", "-o", tmp_path / "a.json", "--basemap", source
        assert cause in refusal(*PLAN, *flags)
    assert not list(tmp_path.glob("a.*")) and not list(tmp_path.glob("none.*"))


def test_contours_of_a_cone_are_circles_and_its_north_west_side_is_lit():
    grid = Grid(100, 200, 10.0, x=-600, y=-700)
    x, y = grid.to_map(*np.indices(grid.shape) + 0.5)
    drawn = relief(Raster(grid, np.maximum(570 - np.hypot(x - 400, y + 200) / 2, 390)), VIEW)
    assert drawn["interval"] == 10
    points = np.array(re.findall(r"([\d.]+),([\d.]+)", drawn["index"]), float)
    heights = 570 - np.hypot(*(points - (500, 250)).T)
    assert set(heights.round()) == {400, 450, 500, 550}
    shade = pixels_of(drawn)
    assert shade[70, 170] > shade[5, 5] > shade[130, 230]
