"""The picture of a flight check: planned against flown, and the errors over time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from uav_planner.geometry.grid import Raster
from uav_planner.model.colours import colour_of
from uav_planner.report.plot import LEGEND_BELOW, as_text, draw_map, new_figure, save_figure
from uav_planner.vehicles.flight_check import FlightCheck
from uav_planner.vehicles.flight_log import FlightLog

SIGHTING = {"marker": "*", "ms": 20, "color": "gold", "mec": "black", "mew": 0.8, "ls": ""}


def plot_check(
    log: FlightLog,
    check: FlightCheck,
    no_fly: Sequence[Raster],
    separation: float,
    path: str | Path,
) -> None:
    """Write the picture. `separation` is the distance, in metres, that the plans keep."""
    figure = new_figure(12.0, 6.2)
    panels = figure.subplot_mosaic("MC;ML;MS", width_ratios=(1.3, 1))
    _draw_tracks(panels["M"], log, check, no_fly)
    for name, uav in check.uavs.items():
        style = {"color": colour_of(log.uavs.index(name)), "linewidth": 1.0}
        panels["C"].plot(uav.times - check.times[0], uav.cross_track, label=as_text(name), **style)
        panels["L"].plot(uav.times - check.times[0], uav.lateness, **style)
    apart = np.where(np.isfinite(check.separations), check.separations, np.nan)
    panels["S"].plot(check.times - check.times[0], apart, color="black", linewidth=1.0)
    panels["S"].axhline(separation, color="firebrick", linestyle="--", linewidth=1.0)
    panels["C"].set(ylabel="cross-track (m)", title=f"{check.cross_track_rms:.2f} m RMS")
    panels["C"].set_ylim(0, max(1.0, panels["C"].get_ylim()[1]))
    panels["L"].set(ylabel="late by (s)")
    panels["S"].set(ylabel="least separation (m)", yscale="log")
    panels["S"].set_ylim(top=max(10 * separation, panels["S"].get_ylim()[1]))
    panels["S"].yaxis.set_major_formatter("{x:g}")
    panels["S"].tick_params(which="minor", labelleft=False)
    panels["S"].set_xlabel("time from the first take-off (s); dotted lines are new plans")
    for axes in (panels[key] for key in "CLS"):
        axes.set_xlim(0, max(np.ptp(check.times), 1.0))
        for time, _ in log.events[1:]:
            axes.axvline(time - check.times[0], color="grey", linestyle=":", linewidth=1.0)
    if 0 < len(check.uavs) <= 16:
        panels["M"].legend(handles=panels["C"].lines[: len(check.uavs)], **LEGEND_BELOW, ncols=4)
    save_figure(figure, path)


def _draw_tracks(axes: Any, log: FlightLog, check: FlightCheck, no_fly: Sequence[Raster]) -> None:
    if log.maps:
        draw_map(axes, log.maps[-1][1], no_fly)
    planned, flown = log.planned(), log.flown()
    for index, uav in enumerate(log.uavs):
        for route in planned[uav]:
            axes.plot(*route.T[:2], color=colour_of(index), linewidth=4.5, alpha=0.25)
        for track in flown[uav]:
            axes.plot(*track.T[:2], color=colour_of(index), linewidth=1.0)
    axes.plot(*np.reshape([*log.sighted().values()], (-1, 3)).T[:2], **SIGHTING)
    title = "Planned (wide) and flown (thin)"
    if check.planned_probability is not None:
        title += f": {check.planned_probability:.1%} and {check.covered_probability:.1%}"
    axes.set(title=title, xlabel="east (m)", ylabel="north (m)", aspect="equal")
