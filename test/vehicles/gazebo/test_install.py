import io

import pytest

from uav_planner.errors import InputError
from uav_planner.vehicles.gazebo.install import offer_gazebo


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def installs(tmp_path, monkeypatch):
    """A machine with no Gazebo, and a micromamba that only notes what it is asked, and fails."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    installer, log = tmp_path / "micromamba", tmp_path / "asked"
    installer.write_text(f'#!/bin/sh\necho "$@" > "{log}"\nexit 1\n')
    installer.chmod(0o755)
    return log


@pytest.mark.parametrize("stdin", [io.StringIO("y\n"), Terminal("\n"), Terminal("")])
def test_nothing_is_installed_without_a_yes_at_a_terminal(installs, monkeypatch, stdin):
    monkeypatch.setattr("sys.stdin", stdin)
    with pytest.raises(InputError, match=r"Gazebo is not installed.* GB .*micromamba create"):
        offer_gazebo()
    assert not installs.exists()


def test_offer_gives_the_size_and_a_failed_install_is_reported(installs, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", Terminal("y\n"))
    with pytest.raises(InputError, match="micromamba could not install Gazebo"):
        offer_gazebo()
    assert "GB on disk" in capsys.readouterr().out
    assert "-c conda-forge python=3.11 gz-sim9" in installs.read_text()
