"""Plan where a fleet of drones should fly to find a missing person.

The names listed here are the library's public interface. Everything behind them may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from uav_planner.errors import InputError as InputError
    from uav_planner.errors import PlannerError as PlannerError
    from uav_planner.files.plans import load_plan as load_plan
    from uav_planner.files.plans import save_plan as save_plan
    from uav_planner.files.scenario import load_scenario as load_scenario
    from uav_planner.geometry.frames import GeoOrigin as GeoOrigin
    from uav_planner.model.plan import Plan as Plan
    from uav_planner.model.problem import Problem as Problem
    from uav_planner.model.scenario import Scenario as Scenario
    from uav_planner.planning.planner import plan as plan
    from uav_planner.solvers.interface import Solution as Solution
    from uav_planner.solvers.interface import Stop as Stop

__version__ = "0.1.0"

# Imported on first use, so that `--help` and GLPK's child process start quickly.
_HOMES = {
    "GeoOrigin": "geometry.frames",
    "InputError": "errors",
    "Plan": "model.plan",
    "PlannerError": "errors",
    "Problem": "model.problem",
    "Scenario": "model.scenario",
    "Solution": "solvers.interface",
    "Stop": "solvers.interface",
    "load_plan": "files.plans",
    "load_scenario": "files.scenario",
    "plan": "planning.planner",
    "save_plan": "files.plans",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
