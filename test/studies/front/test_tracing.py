import csv
import re

import numpy as np
import pytest

from drawing import drawn_scenario, every_plan
from uav_planner import load_plan, load_scenario, plan
from uav_planner.cli.main import main
from uav_planner.errors import Unsupported
from uav_planner.model.settings import Options
from uav_planner.planning.preparation import build_problem
from uav_planner.scoring.score import score
from uav_planner.solvers.interface import Solution
from uav_planner.studies.front.output import front_summary
from uav_planner.studies.front.tracing import EITHER, trace_front
from uav_planner.studies.generator import Hotspots

FAR_PRIZE = "S 2 1\n1 3 40"  # the one-step flight is on the front, and no alpha selects it
TINY = {
    "one UAV": drawn_scenario(FAR_PRIZE, horizon=6, revisit=False),
    "two UAVs": drawn_scenario("20 S 1 30", horizon=5, uavs=2, detection=0.7, alpha=0.5),
}


def enumerated(scenario):
    """Return the (time, probability) of each plan that no other beats on both."""
    problem = build_problem(scenario)
    scores = (score(problem, routes) for routes in every_plan(problem))
    pairs = {(round(each.time_used, 9), round(each.probability, 9)) for each in scores}
    return sorted(
        a for a in pairs if not any(b != a and b[0] <= a[0] and b[1] >= a[1] for b in pairs)
    )


def figures(front):
    return [(round(p.plan.time_used, 9), round(p.plan.probability, 9)) for p in front.points]


def stay_home(problem, stop, seed, start_from):
    return Solution([[trip.end] for trip in problem.trips])


@pytest.mark.parametrize("scenario", TINY.values(), ids=TINY)
def test_glpk_finds_the_enumerated_front(scenario):
    front = trace_front(scenario, Options(solver=EITHER, iterations=1), function=stay_home)
    assert front.proved
    assert figures(front) == enumerated(scenario)


@pytest.mark.parametrize("scenario", [TINY["one UAV"], drawn_scenario(FAR_PRIZE, range=200)])
def test_vns_finds_the_enumerated_front_and_claims_no_proof(scenario):
    front = trace_front(scenario, Options(solver="vns", iterations=50, threads=1))
    assert not front.proved
    assert figures(front) == enumerated(scenario)
    assert front.points[1].alphas is None


def test_planning_with_a_point_s_alpha_gives_that_point():
    keys = {"horizon": 6, "revisit": False}
    front = trace_front(TINY["one UAV"], Options(solver="vns", iterations=50, threads=1))
    for point in filter(lambda point: point.alphas, front.points):
        scenario = drawn_scenario(FAR_PRIZE, alpha=np.mean(point.alphas), **keys)
        made = plan(scenario, iterations=50, threads=1)
        assert made.probability == pytest.approx(point.plan.probability)


@pytest.mark.parametrize("budget", [{"horizon": 7}, {"range": 250}, {"endurance": 150}])
@pytest.mark.parametrize("picture", [FAR_PRIZE, "S . . 5 9"])
def test_alpha_in_the_note_of_a_grounded_uav_makes_it_fly(picture, budget):
    def planned(alpha):
        return plan(drawn_scenario(picture, alpha=alpha, **budget), iterations=50, threads=1)

    grounded = planned(0.1)
    assert grounded.time_used == 0
    alpha = float(re.search(r"An alpha of ([\d.]+) would", " ".join(grounded.notes))[1])
    assert planned(alpha).time_used > 0


def test_solver_that_fails_is_reported_under_the_table():
    def broken(problem, stop, seed, start_from):
        raise RuntimeError("no licence")

    front = trace_front(TINY["one UAV"], Options(solver="my:broken", iterations=1), broken)
    assert "my:broken failed: no licence" in front_summary(front)


def test_glpk_refuses_by_name_what_the_default_gives_to_vns():
    scenario = drawn_scenario(FAR_PRIZE, range=200)
    with pytest.raises(Unsupported, match="vns"):
        trace_front(scenario, Options(solver="glpk"))
    assert len(trace_front(scenario, Options(solver=EITHER, iterations=5)).points) > 1


def test_map_with_nothing_to_find_has_one_point():
    front = trace_front(drawn_scenario("S . .", range=200), Options(iterations=5))
    assert [(p.spent, p.alphas, p.knee) for p in front.points] == [(0, (0, 1), True)]


def test_command_saves_every_point_as_a_plan_in_place_of_an_earlier_front(tmp_path, capsys):
    scenario, folder = tmp_path / "s.yaml", tmp_path / "front"
    Hotspots(size=5, spread=1, uavs=2, horizon=7).save(scenario)
    folder.mkdir()
    (folder / "point-99.json").write_text("{}")
    (folder / "point-mine.json").write_text("{}")
    command = ["pareto", str(scenario), "-o", str(folder), "--solver", "vns", "--iterations", "9"]
    assert main(command) == 0
    assert "knee" in capsys.readouterr().out

    problem = build_problem(load_scenario(scenario))
    rows = list(csv.DictReader((folder / "front.csv").read_text().splitlines()))
    for row in rows:
        saved = load_plan(folder / f"point-{row['point']}.json")
        rescored = score(problem, [uav.cells for uav in saved.uavs])
        assert rescored.probability == pytest.approx(float(row["probability"]))
        assert "no probability is left" not in " ".join(saved.notes) or row is rows[-1]
    assert [row["knee"] for row in rows].count("1") == 1
    assert (folder / "front.png").read_bytes().startswith(b"\x89PNG")
    assert (folder / "point-mine.json").exists()
    assert not (folder / "point-99.json").exists()
