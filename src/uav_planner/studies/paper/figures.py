"""The paper's four figures."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from uav_planner.errors import require
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import Cells
from uav_planner.model.colours import PROBABILITY, colour_of
from uav_planner.report.plot import as_text, new_figure
from uav_planner.studies.generator import Hotspots
from uav_planner.studies.paper.experiments import Study
from uav_planner.studies.paper.runner import Results
from uav_planner.studies.tables import Record

_ACROSS = 3  # panels in a row
_APART = 0.07  # cells by which two routes are drawn apart


def figure_1(scenario: Hotspots) -> Any:
    """Return the picture of a generated map."""
    figure = new_figure(6.4, 5.6)
    axes = figure.add_subplot()
    image = _draw_map(axes, scenario.probability())
    axes.set_title(f"{scenario.hotspots} hotspots with a spread of {scenario.spread:g}")
    figure.colorbar(image, ax=axes, label="probability (% a cell)")
    _add_legend(figure, axes)
    return figure


def figure_2(study: Study, records: Sequence[Record]) -> Any:
    """Return the plots of Table 3: each method's performance, and its time."""
    figure = new_figure(11.0, 7.0)
    above, below = figure.subplots(2, 1, sharex=True)
    methods = {
        "glpk": ("glpk", "s", 3),
        "paper_dijkstra": ("paper-dijkstra", "v", 4),
        "solver": (as_text(study.solver), "o", 1),
        "paper_vns": ("paper-vns", ".", 0),
    }
    for method, (label, marker, colour) in methods.items():
        style = {"marker": marker, "color": colour_of(colour), "linestyle": "", "ms": 7}
        style["mfc"] = "none" if marker in "so" else style["color"]
        if method != "glpk":
            above.plot(np.array([r[f"{method}_relative"] for r in records], float), **style)
        below.plot([r[f"{method}_seconds"] for r in records], label=label, **style)
    above.axhline(1.0, color=colour_of(3), linewidth=0.6, zorder=0)
    above.set(ylabel="objective / proved optimum", title="(a) Relative performance")
    below.set(ylabel="processor time (s)", yscale="log", title="(b) Run time")
    below.set_xticks(range(len(records)), [f"{r['horizon']}\n{r['uavs']}" for r in records], size=7)
    below.set(xlabel="horizon T, above the number of UAVs R", xlim=(-0.5, len(records) - 0.5))
    sizes = [record["size"] for record in records]
    middles = {size: sizes.index(size) + (sizes.count(size) - 1) / 2 for size in sizes}
    for axes in (above, below):
        for size in list(middles)[1:]:
            axes.axvline(sizes.index(size) - 0.5, color="0.8", linewidth=0.8, zorder=0)
        top = axes.secondary_xaxis("top")
        top.set_xticks(list(middles.values()), [f"N = {size}" for size in middles])
        top.tick_params(length=0)
    _add_legend(figure, below)
    return figure


class _Panel(NamedTuple):
    title: str
    routes: list[Cells]


def _panels(study: Study, results: Results) -> list[_Panel]:
    """Return a panel for each run of alphas whose plans are as good on both objectives."""
    probability, panels = study.by_alpha()[0].scenario.probability(), []

    def figures(pair: tuple[float, Any]) -> tuple[bool, float, int]:
        away = [(row, col) for route in pair[1].routes for row, col in route if row or col]
        return pair[1].optimal, round(sum(probability[cell] for cell in away), 6), len(away)

    found = [(trial.scenario.alpha, results[trial][0]) for trial in study.by_alpha()]
    for (optimal, chance, steps), group in itertools.groupby(found, figures):
        alphas, plans = zip(*group, strict=True)
        span = f"{alphas[0]:g}" + (f" to {alphas[-1]:g}" if len(alphas) > 1 else "")
        title = f"alpha {span}{'' if optimal else ', not proved'}\n"
        title += f"{chance:.1%} in {steps} step{'s' * (steps > 1)}" if steps else "nobody flies"
        routes = sorted(map(np.array, plans[0].routes), key=lambda route: -route.any(axis=1).sum())
        panels.append(_Panel(title, routes))
    return panels


def _grid_of(panels: Sequence[_Panel], **keywords: Any) -> tuple[Any, list[Any]]:
    across = 2 if len(panels) == 4 else min(_ACROSS, len(panels))
    down = math.ceil(len(panels) / across)
    figure = new_figure(3.5 * across + 0.8, 3.6 * down + 0.4)
    return figure, [
        figure.add_subplot(down, across, number, title=panel.title, **keywords)
        for number, panel in enumerate(panels, start=1)
    ]


def figure_3(study: Study, results: Results) -> Any:
    """Return the optimal routes at each alpha, from above."""
    panels, probability = _panels(study, results), study.by_alpha()[0].scenario.probability()
    figure, all_axes = _grid_of(panels)
    for axes, panel in zip(all_axes, panels, strict=True):
        image = _draw_map(axes, probability)
        for uav, route in enumerate(panel.routes):
            row, col = (route + _APART * (2 * uav - 1)).T
            axes.plot(col, row, color=colour_of(uav), label=f"uav{uav + 1}")
            for step in np.flatnonzero(route.any(axis=1)):
                axes.text(
                    col[step], row[step], str(step), size=7, color="white", ha="center",
                    va="center", bbox={"boxstyle": "circle,pad=0.2", "color": colour_of(uav)},
                )  # fmt: skip
    figure.colorbar(image, ax=all_axes, shrink=0.6, label="probability (% a cell)")
    _add_legend(figure, all_axes[0], "numbers are steps")
    return figure


def figure_4(study: Study, results: Results) -> Any:
    """Return the same routes, with time going up."""
    panels, size = _panels(study, results), study.by_alpha()[0].scenario.size
    figure, all_axes = _grid_of(panels, projection="3d")
    for axes, panel in zip(all_axes, panels, strict=True):
        for uav, route in enumerate(panel.routes):
            (row, col), steps = (route + _APART * uav).T, np.arange(len(route))
            axes.plot(col, row, steps, "o-", ms=3, color=colour_of(uav), label=f"uav{uav + 1}")
            axes.plot(col, row, 0, color=colour_of(uav), alpha=0.3, linewidth=1)
        axes.set(xlim=(0, size - 1), ylim=(size - 1, 0), zlim=(0, steps[-1]))
        axes.set(yticks=range(0, size, 2))
        axes.set(xlabel="column", ylabel="row", zlabel="step")
        axes.set_box_aspect((1, 1, 1.2), zoom=0.9)
        axes.tick_params(pad=0)
        axes.xaxis.labelpad = axes.yaxis.labelpad = axes.zaxis.labelpad = -2
        axes.view_init(elev=13, azim=-72)
    _add_legend(figure, all_axes[0], "faint lines are the tracks over the ground")
    return figure


def _add_legend(figure: Any, axes: Any, title: str = "") -> None:
    """Put a legend in a strip under the plots. Matplotlib 3.6 does not make room for one itself."""
    strip = (0.6 if title else 0.4) / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, strip, 1, 1 - strip))
    entries = axes.get_legend_handles_labels()
    figure.legend(*entries, loc="lower center", ncols=4, frameon=False, title=title)


def _draw_map(axes: Any, probability: Floats) -> Any:
    """Draw a map by row and column, as the paper does."""
    shades = require("matplotlib.colors", "Drawing a plot").LinearSegmentedColormap
    image = axes.imshow(100 * probability, cmap=shades.from_list("map", PROBABILITY), vmin=0)
    axes.plot(0, 0, "^", color=colour_of(3), mec="white", ms=12, zorder=5, label="station")
    axes.set(xlabel="column", ylabel="row")
    return image
