import csv
import json
import sys
from pathlib import Path

import numpy as np
import pytest

from fieldwork import command, refusal, succeeds

SCENARIO = "map: {file: map.npy, resolution: 30}\nfleet: [{id: a, station: [0, 0]}]\nhorizon: %d\n"
QUICK = "--deadline", 5, "--threads", 1  # never reached: these searches end at their bound


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("set").mkdir()
    np.save("set/map.npy", [[0, 0.1], [0.2, 0.3]])
    Path("set/short.yaml").write_text(SCENARIO % 3)
    Path("set/long.yaml").write_text(SCENARIO % 5)
    Path("reference.json").write_text(json.dumps({"set/short": {"best_known": 0.4}}))


def rows():
    with Path("bench.csv").open() as file:
        return list(csv.DictReader(file))


def test_each_run_is_a_row_and_ratios_are_to_the_reference_or_the_best_run():
    out = succeeds("bench", "set", "--seeds", 2, *QUICK).out
    assert len(rows()) == 2 * 2 * 2
    ratios = {row["scenario"]: float(row["ratio"]) for row in rows() if row["solver"] == "vns"}
    assert ratios == pytest.approx({"set/short": 0.75, "set/long": 1.0})
    table = {line.split()[0]: line.split()[1:] for line in out.splitlines()}
    assert table["set/short"][0] == "75.00" and table["set/long*"][0] == "100.00"
    assert Path("bench.png").read_bytes().startswith(b"\x89PNG")


def test_invalid_plan_of_ones_own_solver_is_a_failure_and_not_the_fallback():
    Path("jumper.py").write_text("def solve(*_):\n    return [[[0, 0], [5, 5], [0, 0]]]\n")
    out = succeeds("bench", "set", "--solver", "jumper:solve", "--seeds", 1, *QUICK).out
    assert "No plan from jumper:solve for set/long and 1 more" in out
    assert {(row["objective"], "leaves the map" in row["failure"]) for row in rows()} == {
        ("", True)
    }


def test_interrupt_keeps_the_rows_so_far():
    Path("halter.py").write_text("def solve(*_):\n    raise KeyboardInterrupt\n")
    assert command("bench", "set", "--solver", "dijkstra,halter:solve", *QUICK).status == 130
    assert [row["solver"] for row in rows()] == ["dijkstra"] * 3


def test_pyvrp_takes_what_it_can_express_and_says_what_it_cannot():
    pytest.importorskip("pyvrp")
    Path("set/short.yaml").write_text(SCENARIO % 3 + "detection: 0.5\n")
    succeeds("bench", "set", "--solver", "pyvrp", "--seeds", 1, "--deadline", 0.05)
    long, short = rows()
    assert float(long["objective"]) == pytest.approx(0.6)
    assert short["failure"] == "PyVRP cannot take a detection below 1"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere"], "no such folder"),
        (["set", "--solver", "vsn"], "did you mean 'vns'"),
        (["set", "--deadline", "0.1,0"], "no time"),
        (["set", "--seeds", "0"], "1 or more"),
        (["set", "--plot", "a.txt"], "must end in .png"),
        (["set", "--output", "set/long.yaml"], "already read"),
    ],
)
def test_bad_input_is_refused_before_any_run(words, message):
    assert message in refusal("bench", *words)
