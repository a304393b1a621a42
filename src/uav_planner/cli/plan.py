"""`uav-planner plan`: plan a search, say what it is worth, and write it out."""

import argparse
from pathlib import Path

from uav_planner.cli import sortie
from uav_planner.cli.flags import add_settings, given, resolve_solver
from uav_planner.cli.inputs import add_scenario_arguments, read_input
from uav_planner.cli.summary import plan_summary
from uav_planner.errors import InputError
from uav_planner.files.output import check_outputs, write_whole
from uav_planner.files.plans import load_plan, save_plan
from uav_planner.model.settings import Options

HELP = "Plan a search from a scenario file, a map or a last-seen point."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="Save the plan, as JSON.")
    parser.add_argument(
        "--start-from", type=Path, metavar="PLAN", help="Improve an earlier plan of this search."
    )
    add_scenario_arguments(parser)
    add_settings(parser, Options, "solver")
    sortie.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Plan. Whatever can be refused is refused before the solve."""
    from uav_planner.files.segments import segments_csv
    from uav_planner.planning.planner import plan

    options = given(args, Options)
    options["solver"] = resolve_solver(options.get("solver", Options.solver))
    reading = read_input(args)
    if args.output and args.output.resolve() in map(Path.resolve, reading.searched):
        raise InputError(
            f"{args.output} is both --searched and --output: save the new sortie under a new name, "
            "or the record of the earlier one is lost"
        )
    inputs = [args.scenario, *reading.source.paths, *reading.searched]
    saved = args.output or sortie.UNSAVED
    table = saved.with_name(f"{saved.stem}-segments.csv") if reading.scenario.segments else None
    check_outputs([args.output, table, args.plot, args.report], inputs)
    earlier = load_plan(args.start_from) if args.start_from else None
    scenario = reading.scenario
    sortie.check(args, scenario)
    result = plan(scenario, start_from=earlier, **options)
    if args.output:
        save_plan(result, args.output)  # first, so that a closed pipe cannot lose it
    if table:
        write_whole(table, segments_csv(result.segments))
    print(plan_summary(result))
    for path in filter(None, [args.output, table, *sortie.write(args, reading, result)]):
        print(f"Wrote {path}")
    return 0
