"""`uav-planner generate`: write a random scenario of the paper's kind."""

import argparse
from pathlib import Path

from uav_planner.cli.flags import add_settings, given
from uav_planner.studies.generator import Hotspots

HELP = "Write a random hotspot scenario, like those of the paper."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE",
        help="the scenario to write, NAME.yaml; its map goes beside it, in NAME.hotspots.npy",
    )  # fmt: skip
    add_settings(parser, Hotspots, "scenario")


def run(args: argparse.Namespace) -> int:
    """Write the scenario and its map."""
    map_path = Hotspots(**given(args, Hotspots)).save(args.output)
    print(f"Wrote {args.output} and {map_path}")
    return 0
