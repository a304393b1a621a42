from xml.etree import ElementTree

import numpy as np
import pytest

from drawing import drawn_scenario
from uav_planner.geometry.frames import Point
from uav_planner.vehicles.gazebo.world import rectangles, write_world
from uav_planner.vehicles.simulation.simulated_uav import Airframe

Image = pytest.importorskip("PIL.Image")

PICTURE = """
    9 . # #
    . . # #
    S . . .
"""


def world_of(folder, *airframes):
    scenario = drawn_scenario(PICTURE, endurance=900)
    return ElementTree.parse(write_world(folder, scenario, airframes, time_factor=1))


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def test_map_lies_on_the_ground_with_north_at_the_top_of_its_texture(tmp_path):
    ground = world_of(tmp_path, Airframe("a", Point(15, 15))).find(".//visual[@name='map']")
    assert numbers(ground, "pose")[:2] == [60, 45]
    assert numbers(ground, ".//size") == [120, 90]
    with Image.open(ground.findtext(".//albedo_map")) as texture:
        blue = np.array(texture)[..., 2]
    assert blue[0, 0] < blue[-1, 0] == blue[0, -1]


def test_no_fly_area_is_one_block_that_reaches_above_the_layers(tmp_path):
    world = world_of(tmp_path, Airframe("a", Point(15, 15)))
    (block,) = (each for each in world.iter("visual") if each.get("name").startswith("no_fly"))
    assert numbers(block, "pose")[:3] == [90, 60, 27.5]
    assert numbers(block, ".//size") == [60, 60, 55]


def test_each_uav_stands_on_its_own_pad_whatever_its_id_and_height(tmp_path):
    folder = tmp_path / "a & <b>"
    folder.mkdir()
    world = world_of(folder, Airframe('<"ü 1">', Point(15, 15, -8)), Airframe("?1?", Point(45, 15)))
    low, high = world.findall(".//model")[1:]
    assert low.get("name") != high.get("name")
    assert numbers(low, "pose")[:3] == pytest.approx([15, 15, -8], abs=0.1)
    assert numbers(high, "pose")[:3] == pytest.approx([45, 15, 0], abs=0.1)
    solids = world.find(".//model[@name='ground']").iter("collision")
    assert [numbers(s, "pose")[2] + numbers(s, ".//size")[2] / 2 for s in solids] == [-8, 0]


@pytest.mark.parametrize("seed", range(5))
def test_rectangles_cover_a_mask_exactly_once(seed):
    mask = np.random.default_rng(seed).random((9, 13)) < 0.6
    covered = np.zeros(mask.shape, int)
    for first_row, end_row, first_col, end_col in rectangles(mask):
        covered[first_row:end_row, first_col:end_col] += 1
    assert (covered == mask).all()
