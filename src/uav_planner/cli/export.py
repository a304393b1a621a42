"""`uav-planner export`: write a saved plan for autopilots and GIS programs."""

import argparse
import dataclasses
import os
import sys
from pathlib import Path

from uav_planner.cli import sortie
from uav_planner.cli.flags import add_settings, given
from uav_planner.model.settings import PICTURES_ONLY, Settings

HELP = "Write a saved plan as missions for PX4, ArduPilot, DJI or Litchi, or as maps and tables."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("plan", type=Path, help="A plan that `uav-planner plan --output` saved.")
    parser.add_argument(
        "--output",
        "-o",
        metavar="PATH",
        help="A folder for the files, or a name for them to start with. Default: the plan's.",
    )
    sortie.add_export_arguments(parser, "--format", default="qgc")
    add_settings(parser, Settings, "in place of the fleet's own", only=PICTURES_ONLY)


def run(args: argparse.Namespace) -> int:
    """Export the plan, and list the files."""
    from uav_planner.files.plans import load_plan

    beside = Path(args.output or args.plan)
    if beside.is_dir() or str(args.output).endswith(("/", os.sep)):
        beside /= args.plan.name
    args.export = args.export or ["qgc"]
    plan = load_plan(args.plan)
    plan = dataclasses.replace(plan, settings={**plan.settings, **given(args, Settings)})
    for warning in plan.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    for path in sortie.export(args, plan, beside.with_suffix(".json")):
        print(f"Wrote {path}")
    return 0
