import numpy as np
import pytest

from fuzzing.drift import write_run
from uav_planner.errors import InputError
from uav_planner.files.drift import netcdf
from uav_planner.files.scenario import read_document


def read(path):
    document = {"map": {"drift": path.name}, "fleet": [{"station": "50.0, -5.0"}], "range": 900}
    return read_document(document | {"start_time": "2025-06-01T10:10Z"}, path.parent).scenario


@pytest.mark.parametrize("backwards", [False, True])
def test_particles_wait_for_their_release_and_stay_where_they_strand(tmp_path, backwards):
    scenario = read(write_run(tmp_path / "run.nc", backwards))
    drift = scenario.drift
    assert drift.times.tolist() == [-600, 0, 600, 1200]
    lat, _ = scenario.origin.to_earth(*drift.places.T)
    expected = [[0, 1, 2, 3], [0, 1, 1, 1], [5, 5, 5, 6]]
    assert (lat - 50) * 1000 == pytest.approx(np.array(expected), abs=0.01)
    assert drift.weights == pytest.approx([1 / 3] * 3)
    assert "1 particles end as 'stranded'" in scenario.notes[0]


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    path = write_run(tmp_path / "run.nc")
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="cannot be read as NetCDF"):
        read(path)


def test_a_file_that_hdf5_would_read_for_ever_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(netcdf, "PATIENCE", 2)
    path = write_run(tmp_path / "run.nc")
    content = bytearray(path.read_bytes())
    content[content.index(b"GCOL") + 48] = 125  # the size of the second object in the global heap
    path.write_bytes(content)
    with pytest.raises(InputError, match="cannot be read as NetCDF"):
        read(path)
