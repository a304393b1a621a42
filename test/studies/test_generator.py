import math

import numpy as np
import pytest

from uav_planner import load_scenario
from uav_planner.cli.main import main
from uav_planner.studies.generator import Hotspots


def test_one_hotspot_is_a_gaussian_whose_deviation_is_the_spread():
    values = Hotspots(size=31, hotspots=1, spread=3, seed=4).probability()
    row, col = np.unravel_index(values.argmax(), values.shape)
    assert values[row, col + 3] / values[row, col] == pytest.approx(math.exp(-1 / 2))
    assert values[row + 3, col + 3] / values[row, col] == pytest.approx(math.exp(-1))


@pytest.mark.parametrize("seed", range(8))
def test_map_sums_to_1_off_the_station_however_small_and_sharp(seed):
    values = Hotspots(size=2, hotspots=1, spread=0.01, seed=seed).probability()
    assert (values[0, 0], values.sum()) == (0, 1)


def test_seed_fixes_the_hotspots_for_good():
    # Python's first two draws from seed 0 are 0.844… and 0.757…, of the 80 cells past the station.
    assert np.flatnonzero(Hotspots(spread=0.01).probability()).tolist() == [61, 68]


def test_command_writes_an_ordinary_scenario(tmp_path):
    flags = ["--size", "6", "--hotspots", "3", "--spread", "1.5", "--uavs", "2", "--horizon", "9"]
    assert main(["generate", "-o", str(tmp_path / "a: b.yaml"), "--seed", "7", *flags]) == 0
    read = load_scenario(tmp_path / "a: b.yaml")
    made = Hotspots(size=6, hotspots=3, spread=1.5, uavs=2, horizon=9, seed=7).scenario()
    assert np.allclose(read.map.values, made.map.values)
    assert (read.fleet, read.settings) == (made.fleet, made.settings)
    assert (len(read.fleet), read.settings.horizon, read.settings.revisit) == (2, 9, False)


@pytest.mark.parametrize(
    ("name", "flags", "said"),
    [
        ("s.yaml", ["--size", "5000"], "size must be a whole number from 2 to 4096"),
        ("s.yaml", ["--spread", "0"], "spread must be a number from 0.01"),
        ("s.json", [], "must end in .yaml"),
        ("nowhere/s.yaml", [], "there is no folder"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, capsys, name, flags, said):
    assert main(["generate", "-o", str(tmp_path / name), *flags]) == 2
    assert said in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
