import pytest

from uav_planner import InputError
from uav_planner.files.output import replacing, write_whole


def test_failed_write_leaves_the_old_file_and_no_scratch(tmp_path):
    path = tmp_path / "plan.json"
    write_whole(path, "old")
    with pytest.raises(InputError, match="No space"), replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("plan.json", "old")]


def test_link_still_points_at_the_file(tmp_path):
    (tmp_path / "latest").symlink_to(tmp_path / "plan.json")
    write_whole(tmp_path / "latest", "new")
    assert (tmp_path / "plan.json").read_text() == "new"
