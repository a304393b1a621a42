import pytest

from uav_planner.errors import unknown

FLAGS = ["--band", "--range", "--altitude", "--vns"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("--rnage", "--range"), ("--alt", "--altitude"), ("--vsn", "--vns"), ("--BAND", "--band")],
)
def test_slip_gets_a_hint(typed, meant):
    assert f"did you mean {meant!r}" in str(unknown("flag", typed, FLAGS))


@pytest.mark.parametrize("typed", ["--wind", "--rain", "--x"])
def test_other_word_gets_none(typed):
    assert "did you mean" not in str(unknown("flag", typed, FLAGS))
