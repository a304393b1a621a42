"""The solvers that can be chosen by name."""

import functools
import importlib
from typing import NamedTuple

from uav_planner.errors import unknown
from uav_planner.model.settings import Options
from uav_planner.solvers.interface import Solver


class _Entry(NamedTuple):
    module: str
    function: str = "solve"
    options: tuple[str, ...] = ()  # the `Options` that it takes as keywords
    baseline: bool = False


_SOLVERS = {
    "vns": _Entry("cells.vns", options=("threads",)),
    "dijkstra": _Entry("cells.dijkstra"),
    "glpk": _Entry("exact"),
    "paper-vns": _Entry(
        "baselines.paper.vns", options=("neighborhood", "nmax", "kmax", "tmax"), baseline=True
    ),
    "paper-dijkstra": _Entry("baselines.paper.dijkstra", baseline=True),
    "lawnmower": _Entry("baselines.patterns", "lawnmower", baseline=True),
    "expanding-square": _Entry("baselines.patterns", "expanding_square", baseline=True),
}
SOLVER_NAMES = tuple(_SOLVERS)


def find_solver(options: Options) -> Solver:
    """Return the solver that the options name. No name can import code from elsewhere."""
    if options.solver not in _SOLVERS:
        raise unknown("solver", options.solver, SOLVER_NAMES)
    entry = _SOLVERS[options.solver]
    solve = getattr(importlib.import_module(f"{__package__}.{entry.module}"), entry.function)
    return functools.partial(solve, **{name: getattr(options, name) for name in entry.options})


def is_baseline(name: str) -> bool:
    """Whether a solver is there to be compared with, so that its plan stands even when poor."""
    return name not in _SOLVERS or _SOLVERS[name].baseline
