"""The flags that take a plan into the field: pictures and exports."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from uav_planner.cli.flags import add_settings, flag_name, given
from uav_planner.errors import InputError
from uav_planner.files.exports.settings import ExportSettings
from uav_planner.files.exports.writing import FORMATS, check_export, chosen_formats, export_plan
from uav_planner.files.output import check_writable
from uav_planner.model.plan import Plan
from uav_planner.model.scenario import Scenario
from uav_planner.report.plot import picture_format, plot_plan
from uav_planner.report.settings import DATE_FORMAT, ReportSettings

if TYPE_CHECKING:
    from uav_planner.files.scenario import Reading

UNSAVED = Path("plan.json")  # what exports are named after when the plan itself is not saved


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--report`, `--plot`, `--export` and the limits of an export."""
    section = parser.add_argument_group("in the field")
    section.add_argument(
        "--report", type=Path, metavar="FILE.html", help="Write a briefing that works offline."
    )
    section.add_argument(
        "--plot", type=Path, metavar="FILE.png", help="Draw the plan, as PNG, SVG, PDF or JPEG."
    )
    add_settings(parser, ReportSettings, "the report")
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


def check(args: argparse.Namespace, scenario: Scenario) -> None:
    """Refuse outputs that could not be written."""
    if args.export:
        aircraft = {uav.id: uav.settings(scenario.settings).aircraft for uav in scenario.fleet}
        check_export(scenario.origin, args.output or UNSAVED, chosen_formats(args.export), aircraft)
    if args.plot:
        picture_format(args.plot)
        check_writable(args.plot)
    if args.report:
        from uav_planner.report.page import check_report

        if args.report.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{args.report}: a report's name must end in .html")
        check_writable(args.report)
        check_report(scenario, ReportSettings(**given(args, ReportSettings)))
    elif unused := given(args, ReportSettings):
        raise InputError(
            f"{flag_name(next(iter(unused)))} is for the report: add --report FILE.html"
        )


def write(args: argparse.Namespace, reading: "Reading", plan: Plan) -> list[Path]:
    """Write the plot, the report and the exports that were asked for, and return their paths."""
    scenario, paths = reading.scenario, []
    if args.plot:
        plot_plan(scenario, plan, args.plot)
        paths.append(args.plot)
    if args.report:
        from uav_planner.report.page import write_report

        start = reading.known.start()
        defaults = {"date": start.strftime(DATE_FORMAT).strip()} if start else {}
        settings = ReportSettings(**defaults | given(args, ReportSettings))
        for warning in write_report(scenario, plan, args.report, settings):
            print(f"Warning: {warning}", file=sys.stderr)
        paths.append(args.report)
    if args.export:
        try:
            paths += export(args, plan, args.output or UNSAVED)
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
