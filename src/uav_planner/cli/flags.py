"""Flags made from declared settings, and the choice of solver."""

import argparse
import importlib
import sys
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from uav_planner.errors import InputError, unknown
from uav_planner.files.parsing.quantities import parse_setting
from uav_planner.files.reference import default_of
from uav_planner.model.declaration import Declaration, declared
from uav_planner.solvers.interface import Solver
from uav_planner.solvers.registry import SOLVER_NAMES

_METAVARS = {"m": "METRES", "s": "SECONDS", "m/s": "M/S"}


def flag_name(setting: str) -> str:
    """Return the flag of a setting: `--turn-time` for `turn_time`."""
    return "--" + setting.replace("_", "-").replace(".", "-")


def add_settings(
    parser: argparse.ArgumentParser,
    group: type,
    title: str = "settings",
    only: Collection[str] | None = None,
    skip: Collection[str] = (),
) -> None:
    """Add a flag for each declared setting of a group. One that is not typed is None."""
    section = parser.add_argument_group(title)
    for name, declaration in declared(group).items():
        if name in skip or (only is not None and name not in only):
            continue
        if declaration.kind is bool:
            section.add_argument(
                flag_name(name), action=argparse.BooleanOptionalAction, help=_help(declaration)
            )
        else:
            plain = name.upper() if declaration.kind is str else "N"
            section.add_argument(
                flag_name(name),
                type=setting_type(group, name),
                metavar=_METAVARS.get(declaration.unit, declaration.unit.upper() or plain),
                help=_help(declaration),
            )


def _help(declaration: Declaration) -> str:
    words = declaration.help
    if declaration.name == "solver":
        words += f" One of {', '.join(SOLVER_NAMES)}; or your own, as module:function."
    if declaration.default not in (None, ""):
        words += f" Default: {default_of(declaration)}."
    return words.replace("%", "%%")


def setting_type(group: type, name: str) -> Callable[[str], Any]:
    """Return an argparse `type` that reads a setting, units and all."""

    def read(text: str) -> Any:
        try:
            return parse_setting(declared(group)[name], text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return read


def given(args: argparse.Namespace, group: type) -> dict[str, Any]:
    """Return those of a group's settings that were typed, by name."""
    values = {name: getattr(args, name, None) for name in declared(group)}
    return {name: value for name, value in values.items() if value is not None}


def resolve_solver(name: str) -> str | Solver:
    """Return a built-in solver's name, or the function that `module:function` names.

    This runs the user's code, which is why it lives here: only a command line may ask for it.
    """
    if ":" not in name:
        if name not in SOLVER_NAMES:
            raise unknown("solver", name, [*SOLVER_NAMES, "module:function"])
        return name
    module_name, _, function = name.partition(":")
    module_name = module_name.removesuffix(".py")
    if not all(part.isidentifier() for part in [*module_name.split("."), function]):
        raise InputError(f"--solver {name}: write module:function, such as my_solver:solve")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # last, so that no file here hides an installed library
    try:
        module = importlib.import_module(module_name)
    except Exception as error:  # it is the user's module, so any fault in it is bad input
        raise InputError(
            f"--solver {name}: {module_name} did not import ({type(error).__name__}: {error}). "
            "It must be in the current folder, or installed"
        ) from error
    if not callable(solver := getattr(module, function, None)):
        raise InputError(f"--solver {name}: {module.__file__} has no function {function!r}")
    return solver
