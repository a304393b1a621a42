"""`uav-planner pareto`: show what each share of flight time buys, so that alpha is no guess."""

import argparse
import dataclasses
import time
from pathlib import Path

from uav_planner.cli.flags import add_settings, given, resolve_solver, setting_type
from uav_planner.cli.inputs import add_scenario_arguments, read_scenario
from uav_planner.errors import require
from uav_planner.files.output import check_writable, make_folder
from uav_planner.model.settings import Options

HELP = "Show the trade-off of probability against flight time, and the alpha for each choice."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR",
        help="write front.csv, front.png and each point's plan, as point-N.json, in place of any "
        "earlier front there",
    )  # fmt: skip
    parser.add_argument(
        "--solver", metavar="SOLVER",
        help="a solver's name, or your own as module:function. Default: glpk, which proves the "
        "front, for a small problem with a horizon; otherwise vns.",
    )  # fmt: skip
    parser.add_argument(
        "--deadline", type=setting_type(Options, "deadline"), default=30.0, metavar="SECONDS",
        help="time to search for the whole front. Default: 30.",
    )  # fmt: skip
    add_scenario_arguments(parser)
    add_settings(parser, Options, "each solve", skip=("solver", "deadline"))


def run(args: argparse.Namespace) -> int:
    """Trace the front, write it if asked, and print it."""
    from uav_planner.studies.front.output import front_summary, save_front
    from uav_planner.studies.front.tracing import EITHER, trace_front

    solver = resolve_solver(args.solver) if args.solver else EITHER
    options = dataclasses.replace(Options(solver=EITHER), **given(args, Options))
    scenario = read_scenario(args)
    tqdm = require("tqdm", "pareto").tqdm
    if args.output:
        require("matplotlib", "Drawing a plot")
        make_folder(args.output)
        check_writable(args.output / "front.csv")
    started = time.monotonic()
    total = options.deadline if options.iterations is None else None
    shape = "{bar:40} {elapsed}" if total else "{elapsed}"
    with tqdm(
        total=total, bar_format=f"Tracing the front {shape}", leave=False, disable=None
    ) as bar:
        front = trace_front(
            scenario,
            options,
            function=solver if callable(solver) else None,
            tick=lambda: bar.update(min(time.monotonic() - started, total or 1e9) - bar.n),
        )
    if args.output:
        save_front(front, args.output)
    print(front_summary(front))
    if args.output:
        print(f"Wrote front.csv, front.png and a plan for each point in {args.output}")
    else:
        print("Add --output DIR for a plot, and a plan for each point.")
    return 0
