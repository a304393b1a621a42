import sys
import sysconfig

import pytest

from uav_planner.errors import MissingLibrary, require, unknown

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


@pytest.mark.parametrize("in_venv", [False, True])
def test_advice_to_install_is_one_that_pip_accepts(in_venv, tmp_path, monkeypatch):
    (tmp_path / "EXTERNALLY-MANAGED").touch()  # as on Ubuntu 24.04
    monkeypatch.setattr(sysconfig, "get_path", lambda _: str(tmp_path))
    monkeypatch.setattr(sys, "prefix", "/venv" if in_venv else sys.base_prefix)
    with pytest.raises(MissingLibrary, match="pip install absent") as raised:
        require("absent.part", "This")
    assert ("--break-system-packages" in str(raised.value)) != in_venv
