"""The flags that take a plan into the field: searched ground, pictures and exports."""

import argparse
import sys
from datetime import datetime
from pathlib import Path

from uav_planner.cli.flags import add_settings, given
from uav_planner.errors import InputError, require
from uav_planner.files.exports.settings import ExportSettings
from uav_planner.files.exports.writing import FORMATS, check_export, chosen_formats, export_plan
from uav_planner.files.output import check_writable
from uav_planner.files.parsing.text import naming
from uav_planner.files.parsing.times import unix_time
from uav_planner.model.plan import Plan
from uav_planner.model.scenario import Scenario
from uav_planner.report.plot import picture_format, plot_plan

_UNSAVED = Path("plan.json")  # what exports are named after when the plan itself is not saved


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--searched`, `--report`, `--plot`, `--export` and the limits of an export."""
    section = parser.add_argument_group("in the field")
    section.add_argument(
        "--searched",
        nargs="+",
        action="append",
        metavar="FILE",
        help="Ground to discount: earlier plans, flight logs (GPX, KML, GeoJSON, CSV, ULog, tlog), "
        "or polygons with a pod. Among the files, swath=80m, pod=60%% or ago=20min holds for them "
        "all, and width=20m makes them a ground team's tracks. May be repeated.",
    )
    section.add_argument(
        "--report", type=Path, metavar="FILE.html", help="Write a briefing that works offline."
    )
    section.add_argument(
        "--plot", type=Path, metavar="FILE.png", help="Draw the plan, as PNG, SVG, PDF or JPEG."
    )
    add_export_arguments(parser)


def add_export_arguments(parser: argparse.ArgumentParser, *aliases: str, default: str = "") -> None:
    """Add `--export`, under these other names too, and the limits of an export."""
    parser.add_argument(
        *aliases,
        "--export",
        dest="export",
        nargs="+",
        action="extend",
        metavar="FORMAT",
        help=f"Formats to write beside the plan: {', '.join(FORMATS)}, or all."
        + (f" Default: {default}." if default else ""),
    )
    add_settings(parser, ExportSettings, "limits of an export")


def prepare(args: argparse.Namespace, scenario: Scenario, start: datetime | None) -> Scenario:
    """Refuse outputs that could not be written, and discount what was searched before `start`."""
    if args.export:
        aircraft = {uav.id: uav.settings(scenario.settings).aircraft for uav in scenario.fleet}
        check_export(
            scenario.origin, args.output or _UNSAVED, chosen_formats(args.export), aircraft
        )
    if args.plot:
        picture_format(args.plot)
        check_writable(args.plot)
    if args.report:
        if args.report.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{args.report}: a report's name must end in .html")
        check_writable(args.report)
        require("jinja2", "The report")
        require("PIL", "The report", "pillow")
    return _without_searched(args, scenario, start) if args.searched else scenario


def _without_searched(
    args: argparse.Namespace, scenario: Scenario, start: datetime | None
) -> Scenario:
    from uav_planner.files.tracks.searched import parse_sources, without_searched

    with naming("--searched"):
        sources = [source for words in args.searched for source in parse_sources(words)]
    for path in (source.path for source in sources):
        if args.output and path.resolve() == args.output.resolve():
            raise InputError(
                f"{path} is both --searched and --output: save the new sortie under a new name, "
                "or the record of the earlier one is lost"
            )
    return without_searched(scenario, sources, unix_time(start) if start else None)


def write(args: argparse.Namespace, scenario: Scenario, plan: Plan) -> list[Path]:
    """Write the plot, the report and the exports that were asked for, and return their paths."""
    paths = []
    if args.plot:
        plot_plan(scenario, plan, args.plot)
        paths.append(args.plot)
    if args.report:
        from uav_planner.report.page import write_report

        write_report(scenario, plan, args.report)
        paths.append(args.report)
    if args.export:
        try:
            paths += export(args, plan, args.output or _UNSAVED)
        except InputError as error:
            if args.output:
                error.args = (f"{error}. The plan is saved: `uav-planner export` can try again",)
            raise
    return paths


def export(args: argparse.Namespace, plan: Plan, beside: Path) -> tuple[Path, ...]:
    """Export a plan as the flags say, print the warnings, and return the files."""
    limits = ExportSettings(**given(args, ExportSettings))
    exported = export_plan(plan, beside, chosen_formats(args.export), limits)
    for warning in exported.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return exported.paths
