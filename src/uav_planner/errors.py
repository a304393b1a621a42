"""The errors that callers may catch, each of which says what to do, and the planner's limits."""

import difflib
import importlib
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

MAX_SIDE = 4096  # cells along a map's side
MAX_UAVS = 128
MAX_MOVES = 100_000  # in one route
MAX_SCENARIO_BYTES = 1_000_000
MAX_DEADLINE = 3600.0  # seconds
CEILING = 120.0  # metres above the pad, past which most countries ask for a permit


class PlannerError(Exception):
    """Any fault that the planner can name."""


class InputError(PlannerError, ValueError):
    """A file, message or argument that cannot be used as it is."""


class OutsideMap(InputError):
    """A point lies off the map."""


class TooLarge(InputError):
    """The input is past one of the planner's limits."""


class Unsupported(InputError):
    """The chosen solver cannot take this problem."""


class NoPlan(PlannerError):
    """No valid plan exists, because some UAV cannot get home."""


class InvalidPlan(PlannerError):
    """A plan breaks a rule of the search."""


class MissingLibrary(PlannerError, ImportError):
    """An optional library is not installed."""


def require(module: str, purpose: str, package: str | None = None) -> ModuleType:
    """Import an optional library, or say how to install it. `package` is its name on PyPI."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise MissingLibrary(
            f"{purpose} needs {package}, which did not import ({error}). "
            f"Install it with: pip install {package}{_where_pip_refuses()}"
        ) from error


def _where_pip_refuses() -> str:
    """Return more advice for a system's own Python, such as that of Ubuntu 24.04 (PEP 668)."""
    marker = Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED")
    if sys.prefix != sys.base_prefix or not marker.exists():
        return ""
    return (
        " --user --break-system-packages (this Python is the system's), "
        "or use a venv made with --system-site-packages"
    )


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """Return the error for a name that is not among the choices, with any that is close."""
    choices = list(choices)
    nearest = _nearest(str(name), choices)
    hint = f"did you mean {nearest!r}? " if nearest else ""
    return InputError(f"unknown {kind} {name!r}: {hint}The choices are {', '.join(choices)}")


def _nearest(name: str, choices: list[str]) -> str | None:
    """Return the choice that a name is a slip for, or the start of."""
    plain = {choice.lower().lstrip("-/"): choice for choice in choices}
    name = name.lower().lstrip("-/")[:100]
    close = [word for word in plain if sorted(word) == sorted(name)]
    close += difflib.get_close_matches(name, plain, n=1, cutoff=0.75)
    close += [w for w in plain if len(w) == len(name) > 2 and sum(map(str.__ne__, w, name)) == 1]
    close += [word for word in plain if len(name) > 2 and word.startswith(name)]
    return plain[close[0]] if close else None
