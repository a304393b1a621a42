"""`uav-planner bench`: compare solvers on folders of scenarios."""

import argparse
import dataclasses
import itertools
from pathlib import Path

from uav_planner.cli.flags import add_settings, given, resolve_solver, setting_type
from uav_planner.errors import InputError, require
from uav_planner.files.output import check_outputs, write_whole
from uav_planner.model.settings import Options

HELP = "Compare solvers, deadlines and seeds on folders of scenarios."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument(
        "places", nargs="+", type=Path, metavar="DIR", help="folders of scenarios, or single ones"
    )
    parser.add_argument(
        "--solver", action="extend", type=lambda text: text.split(","), metavar="NAME,…",
        help="Solvers to run: built in, pyvrp, or module:function. Default: vns,dijkstra.",
    )  # fmt: skip
    parser.add_argument(
        "--deadline", action="extend", type=_seconds, metavar="SECONDS,…",
        help="Deadlines to run each solver at. Default: 0.1,1.",
    )  # fmt: skip
    parser.add_argument(
        "--peer-deadline", action="extend", type=_seconds, metavar="SECONDS,…",
        help="Deadlines for pyvrp alone. Default: the others'.",
    )  # fmt: skip
    parser.add_argument(
        "--seeds", type=int, default=3, metavar="N", help="Run seeds 1 to N. Default: 3."
    )
    parser.add_argument(
        "--reference", type=Path, metavar="FILE",
        help="Best-known values. Default: reference.json in each folder, or the one above it.",
    )  # fmt: skip
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("bench.csv"), metavar="FILE",
        help="Save a CSV row for each run. Default: bench.csv.",
    )  # fmt: skip
    parser.add_argument(
        "--plot", type=Path, metavar="FILE",
        help="Draw quality over time. Default: the CSV's name, with .png.",
    )  # fmt: skip
    add_settings(parser, Options, "solver", only=["threads"])


def _seconds(text: str) -> list[float]:
    deadlines = list(map(setting_type(Options, "deadline"), text.split(",")))
    if not all(deadlines):
        raise argparse.ArgumentTypeError("a deadline of 0 leaves a solver no time")
    return deadlines


def run(args: argparse.Namespace) -> int:
    """Run every solver at every deadline and seed. Ctrl-C keeps the rows so far."""
    from uav_planner.files.scenario import load_scenario
    from uav_planner.report.plot import picture_format
    from uav_planner.studies.benchmark import peer
    from uav_planner.studies.benchmark.cases import find_cases
    from uav_planner.studies.benchmark.results import Results
    from uav_planner.studies.benchmark.runs import Entrant, compared, run_once
    from uav_planner.studies.tables import as_csv

    if args.seeds < 1:
        raise InputError(f"--seeds must be 1 or more, not {args.seeds}")
    entrants: list[Entrant] = []
    deadlines = args.deadline or [0.1, 1.0]
    for name in dict.fromkeys(args.solver or ["vns", "dijkstra"]):
        if name == peer.NAME:
            peer.load_pyvrp()
            solver, own = name, args.peer_deadline or deadlines
        else:
            solver, own = resolve_solver(name), deadlines
        entrants += [Entrant(name, solver, deadline) for deadline in sorted(set(own))]
    cases = find_cases(args.places, args.reference)
    plot = args.plot or args.output.with_suffix(".png")
    check_outputs([args.output, plot], [args.reference, *(case.path for case in cases)])
    picture_format(plot)
    scenarios = {case: load_scenario(case.path) for case in cases}
    threads = given(args, Options).get("threads", Options.threads)
    jobs = list(itertools.product(cases, entrants, range(1, args.seeds + 1)))
    runs = []
    try:
        for case, entrant, seed in require("tqdm", "bench").tqdm(jobs, unit="run", smoothing=0):
            runs.append(run_once(case, scenarios[case], entrant, seed, threads))
    finally:
        if runs := compared(runs, cases):
            write_whole(args.output, as_csv(list(map(dataclasses.asdict, runs))))
    results = Results(runs, cases, entrants)
    results.plot(plot)
    print(f"{results.table()}\nWrote {args.output}\nWrote {plot}")
    return 0
