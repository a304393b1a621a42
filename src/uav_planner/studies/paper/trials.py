"""The single runs that the paper's experiments are made of."""

import dataclasses
import json
import os
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

from uav_planner import __version__
from uav_planner.errors import MAX_DEADLINE, PlannerError
from uav_planner.model.checks import check_routes
from uav_planner.model.problem import Route
from uav_planner.model.settings import Options
from uav_planner.planning.planner import plan
from uav_planner.planning.preparation import build_problem
from uav_planner.scoring.score import score
from uav_planner.solvers.baselines.paper import vns
from uav_planner.solvers.baselines.paper.board import Board
from uav_planner.solvers.interface import Solver, Stop
from uav_planner.studies.generator import Hotspots


class Result(NamedTuple):
    """What a run found, and the processor time that it took. Only GLPK's `routes` are kept."""

    objective: float
    seconds: float
    optimal: bool = False
    routes: list[list[list[int]]] | None = None


@dataclass(frozen=True)
class Trial:
    """One solver on one scenario, on one thread. `function` stands in for the solver named.

    A `paper-vns` trial gives a result at each of `nmax`. A longer search begins as a shorter one
    does, so one run serves them all.
    """

    scenario: Hotspots
    solver: str
    deadline: float = MAX_DEADLINE
    seed: int = 0
    neighborhood: float | None = None
    nmax: tuple[int, ...] = (Options.nmax,)
    kmax: int = Options.kmax
    function: Solver | None = dataclasses.field(default=None, compare=False)

    @property
    def key(self) -> str:
        """All that the results depend on, as text."""
        settings = vars(self) | {"scenario": vars(self.scenario), "function": None}
        return json.dumps(settings | {"planner": __version__}, sort_keys=True)

    def run(self) -> list[Result]:
        """Solve, and return a result for each `nmax`."""
        return self._search() if self.solver == "paper-vns" else [self._plan()]

    def _plan(self) -> Result:
        scenario, began = self.scenario.scenario(), _processor_time()
        solver: Any = self.function or self.solver
        made = plan(scenario, solver=solver, deadline=self.deadline, seed=self.seed, threads=1)
        seconds = _processor_time() - began
        if made.fallback_reason.startswith((f"{self.solver} failed", f"{self.solver} gave no")):
            raise PlannerError(f"{made.fallback_reason} (on {self.scenario})")
        routes: list[Route] = [uav.cells for uav in made.uavs]
        kept = [route.tolist() for route in routes] if self.solver == "glpk" else None
        return Result(made.objective, seconds, made.optimal, kept)

    def _search(self) -> list[Result]:
        problem, began = build_problem(self.scenario.scenario()), _processor_time()
        board, results = Board(problem, self.solver), []
        stop = Stop.after(min(self.deadline, Options.tmax))
        searches = vns.search(board, stop, self.seed, self.neighborhood, self.kmax)
        for nmax in self.nmax:
            next((searched for searched in searches if searched == nmax), None)
            check_routes(problem, board.routes())
            objective = score(problem, board.routes()).objective
            results.append(Result(objective, _processor_time() - began))
        return results


def _processor_time() -> float:
    """Unlike the wall clock, this does not count the other trials. It does count GLPK's process."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
