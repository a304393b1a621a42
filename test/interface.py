"""Describe all that programs may rely on, as plain data that can be stored and compared."""

import argparse
import dataclasses
import importlib
import inspect
import pkgutil
from pathlib import Path

import uav_planner
from uav_planner import cli

ROOT = Path(__file__).parents[1]
# Users copy plan.launch.py, so the modules that it imports are public too.
LAUNCH_IMPORTS = {
    "uav_planner.model.errors": [
        "InputError", "InvalidPlan", "MissingLibrary", "NoPlan", "OutsideMap", "PlannerError",
        "TooLarge", "Unsupported",
    ],
    "uav_planner.ros.startup": ["ARGUMENTS", "nodes_for"],
}  # fmt: skip


def signature_of(function):
    """Return each parameter's kind, its place if it is positional, and its default."""
    described = {}
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        words = [parameter.kind.name.lower()]
        if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD:
            words.append(str(place))
        if parameter.default is not parameter.empty:
            plain = isinstance(parameter.default, (bool, int, float, str, tuple, type(None)))
            words.append(f"= {parameter.default!r}" if plain else "= ...")
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            words.append("required")
        described[parameter.name] = " ".join(words)
    return described


def describe(thing):
    if inspect.isfunction(thing):
        return {"arguments": signature_of(thing)}
    if not inspect.isclass(thing):
        return {}
    if issubclass(thing, Exception):
        return {"bases": dict.fromkeys((base.__name__ for base in thing.__mro__), True)}
    inherited = set(dir(tuple))
    members = [name for name in dir(thing) if not name.startswith("_") and name not in inherited]
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    return {
        "arguments": signature_of(thing),
        "members": {
            **{field.name: {} for field in fields},
            **{name: describe_member(getattr(thing, name)) for name in members},
        },
    }


def describe_member(member):
    return {"arguments": signature_of(member)} if inspect.isroutine(member) else {}


def library():
    """Return the public names, and the types that callers reach through their fields."""
    scenario = uav_planner.load_scenario(ROOT / "test" / "stored" / "1" / "scenario.yaml")
    problems = []
    plan = uav_planner.plan(
        scenario, solver=lambda problem, *rest: problems.append(problem) or rest[-1], iterations=1
    )
    reached = {
        "Plan.grid": plan.grid,
        "Plan.uavs": plan.uavs[0],
        "Problem.costs": problems[0].costs,
        "Problem.trips": problems[0].trips[0],
        "Scenario.fleet": scenario.fleet[0],
        "Scenario.fleet.station": scenario.fleet[0].station,
        "Scenario.map": scenario.map,
        "Scenario.settings": scenario.settings,
    }
    return {
        **{name: describe(getattr(uav_planner, name)) for name in uav_planner.__all__},
        **{name: describe(type(value)) for name, value in reached.items()},
        **{
            f"{module}.{name}": describe(getattr(importlib.import_module(module), name))
            for module, names in LAUNCH_IMPORTS.items()
            for name in names
        },
    }


def commands():
    """Return each command's flags, and whether each takes a value."""
    found = {}
    for module in pkgutil.iter_modules(cli.__path__):
        command = importlib.import_module(f"{cli.__name__}.{module.name}")
        if not hasattr(command, "HELP"):
            continue
        parser = argparse.ArgumentParser()
        command.add_arguments(parser)
        found[module.name] = flags = {}
        for action in parser._actions:
            takes = "no value" if action.nargs == 0 else "a value"
            for flag in action.option_strings or [action.dest]:
                flags[flag] = takes + " required" * action.required
    return found


def launch_arguments():
    """Return the settings that are both launch arguments and parameters of the nodes."""
    from uav_planner.ros.startup import ARGUMENTS

    return {
        name: {"type": setting.kind.__name__, "default": setting.default, "unit": setting.unit}
        for name, setting in ARGUMENTS.items()
    }


def messages():
    """Return the lines of each message, service and action, without their comments."""
    found = {}
    for file in sorted((ROOT / "src" / "uav_planner_msgs").glob("*/*.*")):
        lines = [line.partition("#")[0].split() for line in file.read_text().splitlines()]
        found[f"{file.parent.name}/{file.name}"] = [" ".join(line) for line in lines if line]
    return found
