"""Bags, whole and damaged."""

import os

import pytest

from uav_planner.cli.main import main
from uav_planner.errors import InputError
from uav_planner.ros.bags.reading import open_bag
from uav_planner.ros.bags.records import DamagedBag, Record, Topic
from uav_planner.ros.bags.writing import bag_writer

pytest.importorskip("rosbags")
MAP = Topic("/probability_grid", "uav_planner_msgs/msg/ProbabilityGrid", latched=True)
FLEET = Topic("/fleet_status", "uav_planner_msgs/msg/FleetStatus", latched=False)
RECORDS = [Record(FLEET if n else MAP, n * 10**8, bytes([0, n]) * 300) for n in range(250)]


@pytest.fixture(params=["mcap", "sqlite3"])
def bag(request, tmp_path):
    with bag_writer(tmp_path / "bag", request.param) as write:
        write(*RECORDS)
    return tmp_path / "bag"


def data_file(bag):
    return next(file for file in bag.iterdir() if file.suffix != ".yaml")


def up_to_the_damage(bag):
    records = []
    with pytest.raises(DamagedBag):
        records.extend(open_bag(bag).records())
    return records


def test_bag_reads_back_with_its_latching_by_any_of_its_paths(bag):
    for path in (bag, bag / "metadata.yaml", data_file(bag)):
        opened = open_bag(path)
        assert (opened.topics, list(opened.records())) == ({MAP, FLEET}, RECORDS)


def test_metadata_with_another_qos_than_the_storage_loses_no_message(bag):
    metadata = bag / "metadata.yaml"
    text = metadata.read_text()
    assert "depth: 10" in text
    metadata.write_text(text.replace("depth: 10", "depth: 7"))
    assert list(open_bag(bag).records()) == RECORDS


@pytest.mark.parametrize("share", [0.5, 0.8])
def test_truncated_bag_gives_what_came_before_the_cut_and_is_left_alone(bag, share):
    file = data_file(bag)
    os.truncate(file, int(file.stat().st_size * share))
    before = file.read_bytes()
    for path in (bag, file):
        records = up_to_the_damage(path)
        assert 250 * (share - 0.2) < len(records) < 250 and records == RECORDS[: len(records)]
    assert file.read_bytes() == before


def test_bag_whose_recorder_never_wrote_the_metadata_gives_everything(bag):
    (bag / "metadata.yaml").unlink()
    assert up_to_the_damage(bag) == RECORDS


@pytest.mark.parametrize("size", [0, 20])
def test_bag_cut_before_its_first_message_is_bad_input(bag, size):
    os.truncate(data_file(bag), size)
    with pytest.raises(InputError, match="no message"):
        open_bag(bag)


def test_bag_is_never_overwritten(bag):
    with pytest.raises(InputError, match="exists already"), bag_writer(bag):
        pass
    assert list(open_bag(bag).records()) == RECORDS


def test_bad_input_to_the_command_is_one_message(bag, capsys):
    (bag.parent / "old.bag").touch()
    for arguments, words in [
        ([bag / "none"], "does not exist"),
        ([bag.parent], "is not a bag"),
        ([bag.parent / "old.bag"], "ROS 1"),
        ([bag, "--rate", "0"], "--rate"),
        ([bag, "--topics", "fleet_stats"], "did you mean '/fleet_status'"),
    ]:
        assert main(["replay", *map(str, arguments)]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert words in line
