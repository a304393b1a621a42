import dataclasses

import numpy as np
import pytest

import uav_planner
from uav_planner.flight.briefing import share_of_best
from uav_planner.geometry.grid import Raster
from uav_planner.model.colours import colour_of
from uav_planner.report.plot import plot_plan


def square(uavs):
    scenario = uav_planner.Scenario.from_array(
        np.ones((30, 30)), resolution=250.0, stations=[(15, 15)] * uavs, horizon=60
    )
    return scenario, uav_planner.plan(scenario, solver="dijkstra")


@pytest.mark.parametrize("uavs", [1, 16])
def test_nothing_is_cut_off_at_the_edge_of_a_plot(tmp_path, uavs):
    image = pytest.importorskip("matplotlib.image")
    plot_plan(*square(uavs), tmp_path / "plan.png")
    pixels = image.imread(tmp_path / "plan.png")
    assert (pixels[[0, -1]] == 1).all() and (pixels[:, [0, -1]] == 1).all()


def test_plot_has_the_contours_and_the_ground_that_is_too_high(tmp_path):
    matplotlib = pytest.importorskip("matplotlib")
    scenario = square(1)[0]
    slope = Raster(scenario.map.grid, 5.0 * np.indices((30, 30))[1])
    scenario = dataclasses.replace(scenario, terrain=slope)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot_plan(scenario, uav_planner.plan(scenario, solver="dijkstra"), tmp_path / "plan.svg")
    picture = (tmp_path / "plan.svg").read_text(encoding="utf-8")
    assert "too high or too steep" in picture and ">60 m<" in picture


def test_twenty_uavs_have_twenty_colours():
    assert len(set(map(colour_of, range(20)))) == 20


@pytest.mark.parametrize(
    ("objective", "bound", "share"),
    [(0.48099, 0.5, 0.961), (0.49999, 0.5, 0.999), (0.5, 0.5, 1), (-0.1, 0, None)],
)
def test_share_that_is_shown_is_never_over_the_true_one(objective, bound, share):
    plan = dataclasses.replace(square(1)[1], objective=objective, upper_bound=bound, optimal=False)
    assert share_of_best(plan) == share
