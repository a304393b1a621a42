"""Every reader gives a result or an `InputError`, whatever has happened to its file."""

import random

import pytest

from fuzzing import harness

TARGETS = harness.targets()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", TARGETS)
def test_damaged_file_is_read_or_refused(name, tmp_path):
    target, chance = TARGETS[name], random.Random(name)
    seeds = harness.seeds_of(target, tmp_path)
    for seed in seeds:
        (tmp_path / target.name).write_bytes(seed)
        target.read(tmp_path / target.name)
    for _ in range(60):
        harness.attempt(target, harness.mutated(chance.choice(seeds), chance), tmp_path)


def test_harness_lets_out_raw_exceptions_and_stops_hangs(tmp_path, monkeypatch):
    monkeypatch.setattr(harness, "PATIENCE", 0.01)
    with pytest.raises(ValueError, match="invalid literal"):
        harness.attempt(
            harness.Target("f", lambda path: int(path.read_text()), list), b"x", tmp_path
        )
    with pytest.raises(harness.Hang):
        harness.attempt(
            harness.Target("f", lambda _: [0 for _ in iter(int, 1)], list), b"", tmp_path
        )
