"""The solver as a whole, with GLPK in its child process."""

import json
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from drawing import brute_force, drawn, drawn_scenario
from uav_planner import load_scenario, plan
from uav_planner.errors import MissingLibrary, Unsupported
from uav_planner.model.checks import check_routes
from uav_planner.planning import searches
from uav_planner.planning.preparation import build_problem
from uav_planner.scoring.score import score
from uav_planner.solvers import exact as glpk
from uav_planner.solvers.cells import vns
from uav_planner.solvers.cells.ways import way_home
from uav_planner.solvers.exact import process
from uav_planner.solvers.exact.library import GlpkSearch
from uav_planner.solvers.exact.network import build_network
from uav_planner.solvers.exact.programme import build_programme
from uav_planner.solvers.interface import Stop
from uav_planner.studies.generator import Hotspots

BENCHMARKS = Path(__file__).parents[3] / "benchmarks"
# In each, the rule changes the optimum.
RULES = {
    "horizon": drawn("S 1 2\n3 4 20\n9 8 30", horizon=5),
    "alpha": drawn("S 1 2\n3 40 2\n9 1 3", horizon=6, alpha=0.6),
    "no-fly": drawn("S # 30\n1 # 9\n2 3 4", horizon=7),
    "revisit on": drawn("S 1 2 30", horizon=7),
    "revisit off": drawn("S 1 2 30", horizon=7, revisit=False),
    "detection": drawn("S 30\n1 20", horizon=6, detection=0.4),
    "separation": drawn("S 40 1", horizon=4, uavs=2, detection=0.3),
    "shared station": drawn("S 1 9\n2 3 8", horizon=5, uavs=2, revisit=False),
    "two stations": drawn("S 9 1\n2 30 S", horizon=4, detection=0.5),
    "in flight": drawn("S 1 9\n2 3 F", horizon=4, revisit=False),
}


def grounded(problem):
    return tuple(np.array([trip.end]) for trip in problem.trips)


@pytest.mark.parametrize("problem", RULES.values(), ids=RULES)
def test_glpk_and_vns_agree_with_brute_force(problem):
    best = brute_force(problem)
    # The start is a poor one, so that GLPK has to find the optimum and not only to prove it.
    homeward = tuple(way_home(problem, trip) for trip in problem.trips)
    exact = glpk.improve(problem, build_network(problem), homeward, Stop())
    searched = vns.solve(problem, Stop(iterations=200), 0, None, threads=1)
    for solution in (exact, searched):
        check_routes(problem, solution.routes)
        assert score(problem, solution.routes).objective == pytest.approx(best, abs=1e-9)
    assert exact.optimal
    assert exact.upper_bound == pytest.approx(best, abs=1e-9)


def test_proof_equals_another_solver_s_on_a_size_that_the_paper_could_not_prove():
    problem = build_problem(load_scenario(BENCHMARKS / "paper/n13-t14-r2.yaml"))
    known = json.loads((BENCHMARKS / "reference.json").read_text())["paper/n13-t14-r2"]["optimum"]
    solution = glpk.improve(problem, build_network(problem), grounded(problem), Stop())
    assert solution.optimal
    assert score(problem, solution.routes).objective == pytest.approx(known, abs=1e-7)


def test_at_alpha_1_no_step_is_flown_for_nothing():
    problem = drawn("S 9 .\n. . .", horizon=8)
    assert score(problem, glpk.solve(problem, Stop(iterations=1), 0).routes).time_used == 1 / 8


@pytest.mark.parametrize("budget", [{"range": 500}, {"endurance": 600}])
def test_other_budgets_are_refused_in_favour_of_vns(budget):
    with pytest.raises(Unsupported, match=r"only a horizon budget.*vns"):
        plan(drawn_scenario("S 1 2", **budget), solver="glpk", deadline=60)


def test_large_model_is_refused_in_favour_of_vns():
    with pytest.raises(Unsupported, match=r"too large for glpk.*100,000 variables.*vns"):
        plan(Hotspots(size=64, horizon=200).scenario(), solver="glpk", deadline=60)


def test_missing_library_gives_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "swiglpk", None)
    with pytest.raises(MissingLibrary, match="pip install swiglpk"):
        plan(drawn_scenario("S 1 2", horizon=5), solver="glpk", deadline=60)


def test_search_that_runs_out_of_time_claims_a_true_bound_and_no_proof(tmp_path):
    problem = build_problem(load_scenario(BENCHMARKS / "paper/n05-t14-r2.yaml"))
    search = GlpkSearch(build_programme(build_network(problem)), to_beat=0.0)
    relaxed, cut_short = search.relax(60), search.branch(0, tmp_path)
    assert not relaxed.proved
    assert not cut_short.proved
    assert 0.636482 <= min(relaxed.bound, cut_short.bound) < 1


@pytest.fixture
def signal_glpk(monkeypatch):
    """Return a function that has each GLPK process sent a signal. It returns their list."""
    start, children = process.start_module, []
    # GLPK is not started for a plan that has reached the planner's own bound.
    monkeypatch.setattr(searches, "upper_bound", lambda problem: 1.0)

    def arrange(number, then=lambda: None):
        def started(*arguments):
            children.append(start(*arguments))
            children[-1].send_signal(number)
            then()
            return children[-1]

        monkeypatch.setattr(process, "start_module", started)
        return children

    return arrange


def test_crash_of_glpk_gives_the_dijkstra_plan_and_the_reason(signal_glpk):
    signal_glpk(signal.SIGKILL)
    made = plan(Hotspots(size=7).scenario(), solver="glpk", iterations=1)
    assert made.solver == "dijkstra"
    assert "its process was ended by signal 9" in made.fallback_reason
    assert made.probability > 0
    assert not made.optimal


def test_glpk_that_hangs_is_killed_at_the_deadline_and_the_start_is_kept(signal_glpk):
    children, problem = signal_glpk(signal.SIGSTOP), RULES["horizon"]
    start = grounded(problem)
    solution = glpk.improve(problem, build_network(problem), start, Stop.after(0.5))
    assert solution.routes is start
    assert not solution.optimal
    assert "before it had a proof" in solution.notes[0]
    assert all(child.returncode == -signal.SIGKILL for child in children)


def test_cancel_ends_glpk(signal_glpk):
    cancel = threading.Event()
    children = signal_glpk(signal.SIGSTOP, then=cancel.set)
    made = plan(Hotspots(size=7).scenario(), solver="glpk", iterations=1, cancel=cancel)
    assert [child.returncode for child in children] == [-signal.SIGKILL]
    assert made.probability > 0
    assert not made.optimal
