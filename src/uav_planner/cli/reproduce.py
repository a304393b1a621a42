"""`uav-planner reproduce`: run the paper's experiments again."""

import argparse
import dataclasses
from pathlib import Path

from uav_planner.cli.flags import add_settings, given, resolve_solver
from uav_planner.errors import InputError
from uav_planner.studies.paper.experiments import Study, mean
from uav_planner.studies.tables import as_columns

HELP = "Run the paper's experiments again, and write its tables and figures."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR",
        help="where the tables and figures go; name it again to resume",
    )  # fmt: skip
    parser.add_argument(
        "--quick", action="store_true",
        help="few runs, three sizes and short deadlines: under two minutes",
    )  # fmt: skip
    parser.add_argument("--jobs", type=int, metavar="N", help="runs at once. Default: one a core.")
    add_settings(parser, Study, "experiments")


def run(args: argparse.Namespace) -> int:
    """Run what is left of the experiments, write them out, and print the main comparison."""
    from uav_planner.studies.paper.reproduction import reproduce

    if args.jobs is not None and not 1 <= args.jobs <= 1024:
        raise InputError(f"--jobs must be a whole number from 1 to 1024, not {args.jobs}")
    study = dataclasses.replace(Study().quick() if args.quick else Study(), **given(args, Study))
    if callable(solver := resolve_solver(study.solver)):
        study = dataclasses.replace(study, function=solver)
    records = reproduce(study, args.output, args.jobs)

    def percent(column: str) -> str:
        share = mean([record.get(column) for record in records])
        return "–" if share is None else f"{share:.1%}"

    rows = [
        [study.solver, percent("solver_relative"), ""],
        ["paper-vns", percent("paper_vns_relative"), percent("published_vns_relative")],
        [
            "paper-dijkstra",
            percent("paper_dijkstra_relative"),
            percent("published_dijkstra_relative"),
        ],
    ]
    proved = sum(record["glpk_objective"] is not None for record in records)
    print(f"GLPK proved {proved} of the {len(records)} scenarios of Table 3. Means over those:")
    print(as_columns(["solver", "of the optimum", "in the paper"], rows))
    print(f"Wrote Tables 1 to 3 and Figures 1 to 4 in {args.output}")
    return 0
