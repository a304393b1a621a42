"""`uav-planner check`: read a search, and show what was understood of it."""

import argparse
from pathlib import Path

import numpy as np

from uav_planner.cli.flags import given
from uav_planner.cli.inputs import (
    add_scenario_arguments,
    folder_of,
    is_scenario_file,
    merged_document,
    read_input,
    still_needed,
)
from uav_planner.cli.summary import columns, distance, duration
from uav_planner.files.maps.priors.prior import Prior
from uav_planner.files.output import check_outputs
from uav_planner.files.parsing.coordinates import LatLon
from uav_planner.files.scenario import read_map
from uav_planner.files.visibility import load_visibility
from uav_planner.files.zones.layers import Barred, load_layers
from uav_planner.geometry.frames import Point
from uav_planner.geometry.grid import Raster
from uav_planner.geometry.resampling import round_outward
from uav_planner.model.scenario import Scenario
from uav_planner.model.settings import BUDGETS, DEFAULT_ENDURANCE, Settings
from uav_planner.model.wording import percent
from uav_planner.report.plot import picture_format, plot_map

HELP = "Read a scenario or a map, and show what was understood."

Rows = list[list[str]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument(
        "--plot", type=Path, metavar="FILE.png", help="Draw the map, no-fly areas and stations."
    )
    add_scenario_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Describe the input. A bare map is described too, with what it would take to plan on it."""
    if args.plot:
        picture_format(args.plot)
    document = merged_document(args)
    missing = "" if is_scenario_file(args.scenario) else still_needed(document)
    if missing:
        stated = given(args, Settings)
        if not stated.keys() & BUDGETS:
            stated["endurance"] = DEFAULT_ENDURANCE
        settings = Settings(**stated)
        source, _, prior = read_map(document, folder_of(args), settings, DEFAULT_ENDURANCE)
        layers = load_layers(source, prior, settings)
        swath = settings.swath_width or prior.map.grid.resolution
        cover = load_visibility(source.visibility, prior, swath) if source.visibility else None
        barred, terrain, no_fly = layers.barred, layers.terrain, layers.no_fly
        notes, warnings = (*prior.notes, *layers.notes), tuple(layers.warnings)
        notes += cover.notes if cover else ()
        stations, fleet_rows = {}, []
    else:
        from uav_planner.planning.preparation import prepare

        reading = read_input(args)
        source, prior, barred = reading.source, reading.prior, reading.barred
        task, terrain = prepare(reading.scenario), reading.scenario.terrain
        notes, no_fly = task.scenario.notes, task.scenario.no_fly
        warnings, cover = task.scenario.warnings, reading.visibility
        stations = {uav.id: uav.station for uav in reading.scenario.fleet}
        fleet_rows = _fleet_rows(reading.scenario, prior)
    check_outputs([args.plot], [args.scenario, *source.paths])
    rows = _map_rows(prior) + _layer_rows(prior, barred, terrain)
    if cover:
        seen = cover.raster.values
        rows.append(["Visibility", f"{cover.summary}; {seen.min():.2g} to {seen.max():.2g}"])
    rows += fleet_rows
    remarks = [*(f"Warning: {each}" for each in warnings), *(f"Note: {each}" for each in notes)]
    print(*columns(rows), "", *remarks, sep="\n")
    print(f"To plan, add {missing}." if missing else "Ready to plan.")
    if args.plot:
        plot_map(prior.map, no_fly, stations, args.plot)
        print(f"Wrote {args.plot}")
    return 0


def _place(prior: Prior, point: Point) -> str:
    metres = f"x {round(point.x, 1) + 0.0:.1f} m, y {round(point.y, 1) + 0.0:.1f} m"
    return f"{LatLon(*prior.origin.to_earth(*point[:2]))} ({metres})" if prior.origin else metres


def _map_rows(prior: Prior) -> Rows:
    grid, values = prior.map.grid, prior.map.values
    width, height = (distance(side * grid.resolution) for side in (grid.cols, grid.rows))
    rows = [
        ["Map", prior.summary],
        ["Cells", f"{grid.rows} rows x {grid.cols} columns of {grid.resolution:.4g} m"],
        ["Size", f"{width} across, {height} up"],
        ["South-west", _place(prior, Point(grid.x, grid.y))],
    ]
    if not values.any():
        return [*rows, ["Probability", "none in any cell"]]
    row, col = map(int, np.unravel_index(values.argmax(), grid.shape))
    ranked = np.sort(values[values > 0])[::-1].cumsum()
    half = (np.searchsorted(ranked, ranked[-1] / 2 * (1 - 1e-9)) + 1) * grid.resolution**2
    ground = f"{half / 10_000:.1f} ha" if half >= 10_000 else f"{half:.4g} m²"
    spread = f"{percent(ranked[-1])} on the map, half of it in {ground}"
    peak = f"{percent(values[row, col])} at {_place(prior, grid.centre((row, col)))}"
    return [*rows, ["Probability", spread], ["Best cell", peak]]


def _layer_rows(prior: Prior, barred: tuple[Barred, ...], terrain: Raster | None) -> Rows:
    rows = []
    for layer in barred:
        cells = round_outward(layer.mask, prior.map.grid) if layer.mask else np.zeros((), bool)
        lost = percent(float((prior.map.values * cells).sum()))
        rows.append(["No-fly", f"{layer.summary}; bars {cells.sum()} cells, holding {lost}"])
    if terrain:
        low, high = np.nanmin(terrain.values), np.nanmax(terrain.values)
        rows.append(["Terrain", f"{low:.0f} to {high:.0f} m above sea level"])
    return rows


def _fleet_rows(scenario: Scenario, prior: Prior) -> Rows:
    settings, rows = scenario.settings, []
    in_words = {"horizon": "{:.0f} steps".format, "range": distance, "endurance": duration}
    for uav in scenario.fleet:
        budget = f"{settings.budget_kind} {in_words[settings.budget_kind](uav.budget(settings))}"
        rows.append(["UAV", f"{uav.id} at {_place(prior, uav.station)}, {budget}"])
    flights = (_flight(uav.settings(settings)) for uav in scenario.fleet)
    cameras = (
        f"{scenario.swath_of(uav):.4g} m swath, detection {uav.settings(settings).detection:g}"
        for uav in scenario.fleet
    )
    for title, kinds in (("Flight", flights), ("Camera", cameras)):
        rows.append([title, "; ".join(dict.fromkeys(kinds))])
    return rows


def _flight(settings: Settings) -> str:
    words = f"{settings.speed:.4g} m/s at {settings.altitude:.4g} m"
    if settings.budget_kind == "endurance":
        words += f", landing with {settings.reserve:.0%} in reserve"
    return words
