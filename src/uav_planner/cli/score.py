"""`uav-planner score`: check and score a plan that was made elsewhere."""

import argparse
import dataclasses
import json
from pathlib import Path

from uav_planner.cli.inputs import add_scenario_arguments, read_scenario
from uav_planner.errors import InvalidPlan
from uav_planner.files.parsing.text import naming

HELP = "Check a plan against its scenario, and score it. It may come from any planner."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    add_scenario_arguments(parser)
    parser.add_argument(
        "plan", type=Path, metavar="PLAN",
        help='a plan file, or just {"uavs": [{"id": …, "cells": [[row, col], …]}, …]}. On legs, '
        '"waypoints": [{"x": …, "y": …, "z": …, "t": …}, …] will do in place of cells',
    )  # fmt: skip
    parser.add_argument("--json", action="store_true", help="Print the figures as JSON.")


def run(args: argparse.Namespace) -> int:
    """Print the plan's figures. A plan that breaks a rule exits with 1."""
    from uav_planner.files.submissions import load_submission
    from uav_planner.planning.audit import audit

    scenario, submission = read_scenario(args), load_submission(args.plan)
    try:
        with naming(args.plan):
            verdict = audit(scenario, submission)
    except InvalidPlan as error:
        raise InvalidPlan(f"{args.plan} is not valid: {error}") from None
    figures = dataclasses.asdict(verdict)
    if args.json:
        print(json.dumps(figures))
        return 0
    checked = "cells and waypoints" if submission.waypoints else "cells; it has no waypoints"
    checked = checked if submission.cells else "waypoints"
    print(f"{args.plan} is valid (checked: its {checked}).")
    for name, value in figures.items():
        print(f"  {name:<18} {value:.6g}")
    return 0
