import csv
import dataclasses

import pytest

from uav_planner import plan
from uav_planner.cli.main import main
from uav_planner.studies.generator import Hotspots
from uav_planner.studies.paper import experiments
from uav_planner.studies.paper.experiments import Study, mean, published, relative
from uav_planner.studies.paper.reproduction import JOURNAL, reproduce
from uav_planner.studies.paper.runner import run_trials
from uav_planner.studies.paper.trials import Result, Trial


def test_published_tables_are_whole_and_agree_with_themselves():
    assert [len(published(number)) for number in (1, 2, 3)] == [8, 60, 56]
    solved = [row for row in published(3) if row["glpk"]]
    assert len(solved) == 29
    for row in solved:
        assert row["vns"] / row["glpk"] == pytest.approx(row["vns_relative"], abs=0.01)
        assert row["dijkstra"] / row["glpk"] == pytest.approx(row["dijkstra_relative"], abs=0.01)
    assert mean([row["vns_relative"] for row in published(3)]) == pytest.approx(0.88, abs=0.005)


def test_full_study_has_every_setting_of_the_paper():
    study = Study()
    assert [len(runs) for _, runs in study.by_neighborhood() + study.by_effort()] == [100] * 68
    assert len({trials["glpk"].scenario.seed for _, trials in study.by_size()}) == 56


def test_ratio_needs_a_proof_of_an_optimum_above_nothing():
    found = Result(0.2, 0)
    assert relative(found, Result(0.4, 0, optimal=True)) == 0.5
    assert relative(found, Result(0.4, 0, optimal=False)) is None
    assert relative(found, Result(0.0, 0, optimal=True)) is None


def test_one_long_run_gives_what_separate_runs_of_each_nmax_would():
    scenario = Hotspots(size=7, horizon=12)
    together = Trial(scenario, "paper-vns", seed=5, nmax=(1, 4, 30), kmax=2).run()
    apart = [
        plan(scenario.scenario(), solver="paper-vns", deadline=60, seed=5, nmax=n, kmax=2).objective
        for n in (1, 4, 30)
    ]
    assert [result.objective for result in together] == apart
    assert apart[0] < apart[-1]


def test_run_resumes_from_a_journal_that_was_cut_short_and_mixes_no_settings(tmp_path):
    journal = tmp_path / JOURNAL
    trials = [Trial(Hotspots(size=4, horizon=5, seed=n), "paper-dijkstra") for n in range(2)]
    first = run_trials(trials, journal, jobs=1)
    journal.write_bytes(journal.read_bytes()[:-9])
    other_alpha = dataclasses.replace(trials[0], scenario=Hotspots(size=4, horizon=5, alpha=0.9))
    second = run_trials([*trials, other_alpha], journal, jobs=1)
    assert second[trials[0]] == first[trials[0]]  # down to its time, so it was not run again
    assert second[trials[1]][0].objective == first[trials[1]][0].objective
    assert second[other_alpha][0].objective < first[trials[0]][0].objective
    whole = journal.read_bytes()
    assert run_trials([*trials, other_alpha], journal, jobs=1) == second
    assert journal.read_bytes() == whole


def test_every_table_and_figure_is_written_with_the_paper_s_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(experiments, "published", lambda table: published(table)[:1])
    reproduce(Study(runs=1, solver="dijkstra", alphas=(0.1, 1.0)), tmp_path, jobs=2)
    for number in (1, 2, 3, 4):
        assert (tmp_path / f"figure{number}.png").read_bytes().startswith(b"\x89PNG")
    for number, theirs in ((1, "(0.630)"), (2, "(0.778)"), (3, "(0.928)")):
        assert theirs in (tmp_path / f"table{number}.md").read_text(encoding="utf-8")
    (row,) = csv.DictReader((tmp_path / "table3.csv").read_text().splitlines())
    assert row["published_glpk"] == "0.242"
    for method in ("paper_vns", "paper_dijkstra", "solver"):
        share = float(row[f"{method}_objective"]) / float(row["glpk_objective"])
        assert 0 < float(row[f"{method}_relative"]) == share <= 1 + 1e-9


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--alpha", "2"], "alpha must be a number from 0 to 1"),
        (["--jobs", "0"], "--jobs must be"),
        (["--solver", "vnz"], "did you mean 'vns'"),
    ],
)
def test_bad_flag_is_named_before_any_work(tmp_path, capsys, flags, said):
    assert main(["reproduce", "-o", str(tmp_path / "out"), *flags]) == 2
    assert said in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_file_in_place_of_the_folder_is_named_and_kept(tmp_path, capsys):
    (tmp_path / "out").write_text("mine")
    assert main(["reproduce", "-o", str(tmp_path / "out")]) == 2
    assert "it is a file, so name a folder" in capsys.readouterr().err
    assert (tmp_path / "out").read_text() == "mine"
