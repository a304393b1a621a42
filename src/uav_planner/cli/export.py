"""`uav-planner export`: write a saved plan for ground stations and GIS programs."""

import argparse
from pathlib import Path

from uav_planner.cli import sortie

HELP = "Write a saved plan as missions for a ground station, or as KML, GPX, GeoJSON or CSV."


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


def run(args: argparse.Namespace) -> int:
    """Export the plan, and list the files."""
    from uav_planner.files.plans import load_plan

    beside = Path(args.output or args.plan)
    if beside.is_dir() or str(args.output).endswith("/"):
        beside /= args.plan.name
    args.export = args.export or ["qgc"]
    for path in sortie.export(args, load_plan(args.plan), beside.with_suffix(".json")):
        print(f"Wrote {path}")
    return 0
