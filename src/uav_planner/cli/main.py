"""Find the command that was asked for, run it, and turn what goes wrong into one message."""

import argparse
import importlib
import os
import pkgutil
import re
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NoReturn

from uav_planner import __version__, cli
from uav_planner.errors import InputError, MissingLibrary, PlannerError, unknown

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


class _Parser(argparse.ArgumentParser):
    """A parser whose errors are one message, like every other bad input."""

    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**keywords, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `uav-planner`, and return its exit status."""
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("uav-planner: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (PlannerError, OSError) as error:
        print(f"uav-planner: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError | MissingLibrary | OSError) else FAILED
    return status


def _run(argv: Sequence[str]) -> int:
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")  # an id may hold letters that the terminal lacks
    parser = _Parser(
        prog="uav-planner",
        description="Plan where a fleet of drones should fly to find a missing person.",
        epilog="New here? Start with: uav-planner init",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    commands = _commands(argv[0] if argv else "")
    for name, command in commands.items():
        command.add_arguments(
            subparsers.add_parser(name, help=command.HELP, description=command.HELP)
        )
    if argv and not argv[0].startswith("-") and argv[0] not in commands:
        raise unknown("command", argv[0], commands)
    args, extra = parser.parse_known_args(_with_signed_values_joined(argv))
    if args.command is None:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    if extra:
        _refuse(extra[0], subparsers.choices[args.command])
    return commands[args.command].run(args)


def _commands(wanted: str) -> dict[str, ModuleType]:
    """Return the commands by name: only the wanted one if there is such, to start sooner."""
    names = [module.name for module in pkgutil.iter_modules(cli.__path__)]
    for chosen in ([wanted] if wanted in names else [], names):
        modules = {name: importlib.import_module(f"{cli.__name__}.{name}") for name in chosen}
        if commands := {name: found for name, found in modules.items() if hasattr(found, "HELP")}:
            break
    return commands


def _with_signed_values_joined(argv: Sequence[str]) -> list[str]:
    """Join `--station -33.9,151.2` with =, since argparse would take the latitude for a flag."""
    joined: list[str] = []
    for word in argv:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]+[^\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _refuse(word: str, parser: argparse.ArgumentParser) -> NoReturn:
    if not word.startswith("--"):
        parser.error(f"{word!r} is one word too many: write values without spaces, or quote them")
    flags = re.findall(r"(?m)^  (?:-\w.*?, )?(--[\w-]+)", parser.format_help())
    parser.error(str(unknown("flag", word.partition("=")[0], flags)).partition(" The choices")[0])
