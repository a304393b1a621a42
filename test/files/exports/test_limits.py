import numpy as np
import pytest
import shapely

from uav_planner import InputError
from uav_planner.files.exports.fence import fence_round
from uav_planner.files.exports.thinning import thin
from uav_planner.files.exports.writing import file_names
from uav_planner.geometry.grid import Grid, Raster
from uav_planner.geometry.outline import outline

ROUTE = np.array([(15, 15), (1185, 15), (1185, 615), (15, 615), (15, 15)], float)


def flyable(fence):
    ground = shapely.box(-500, -500, 2000, 2000)
    for corners, inclusion in fence:
        ground = (
            ground & shapely.Polygon(corners) if inclusion else ground - shapely.Polygon(corners)
        )
    return ground


@pytest.mark.parametrize("seed", range(6))
def test_simplified_fence_bars_all_no_fly_ground_and_cuts_no_route(seed):
    rng, grid = np.random.default_rng(seed), Grid(40, 40, 30.0, first_row="south")
    rows, cols = np.indices(grid.shape)
    mask = np.zeros(grid.shape, bool)
    for row, col, radius in rng.uniform((0, 0, 1), (40, 40, 5), (20, 3)):
        mask |= np.hypot(rows - row, cols - col) < radius
    mask[[0, 20]] = mask[:, [0, 39]] = False
    no_fly = outline(Raster(grid, mask))
    assert shapely.get_num_coordinates(no_fly) > 150
    fence, _ = fence_round("a", ROUTE, no_fly, 64)
    assert sum(len(polygon.corners) for polygon in fence) <= 64
    assert flyable(fence).contains(shapely.LineString(ROUTE))
    assert (flyable(fence) & no_fly).area < 1e-3


def test_fence_that_cannot_fit_is_refused_with_the_remedy():
    no_fly = shapely.MultiPolygon([shapely.box(90, 90, 150, 150), shapely.box(90, 700, 150, 760)])
    with pytest.raises(InputError, match="--max-fence-points"):
        fence_round("a", ROUTE, no_fly, 3)


def test_thinning_drops_the_least_corners_and_none_that_guards_a_hazard():
    points = [(0, 0), (100, 4), (200, 0), (300, 9), (400, 0), (400, 300)]
    corners = np.array([(x, y, 50, 0) for x, y in points], float)
    assert thin(corners, 5, 15, [])[0][:, 0].tolist() == [0, 200, 300, 400, 400]
    assert thin(corners, 2, 15, [])[0][:, 0].tolist() == [0, 400, 400]
    kept, _ = thin(corners, 2, 15, [(shapely.Point(300, 0), 5.0)])
    assert shapely.LineString(kept[:, :2]).distance(shapely.Point(300, 0)) > 5


def test_file_names_are_harmless_and_distinct_even_without_their_case():
    names = file_names(["../a", "_a", "_A", "x" * 300])
    assert names == {"_a": "_a", "_A": "_A.2", "../a": "_a.3", "x" * 300: "x" * 40}
