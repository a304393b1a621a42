"""A front as a table, a plot and a folder of plans."""

import re
from pathlib import Path
from typing import Any

from uav_planner.files.output import write_whole
from uav_planner.files.plans import save_plan
from uav_planner.model.colours import colour_of
from uav_planner.report.plot import new_figure, save_figure
from uav_planner.studies.front.geometry import shortest_alpha
from uav_planner.studies.front.tracing import Front, FrontPoint
from uav_planner.studies.tables import as_columns, as_csv

_PLAN_NAME = re.compile(r"point-\d+\.json")
_LABEL_GAP = 0.035  # of the plot's width, between two labelled points


def front_summary(front: Front) -> str:
    """Return the table, and what it says in words."""
    header = ["point", "probability", "time used", f"away ({front.unit})", "UAVs", "alpha", ""]
    rows = [
        [
            str(index),
            f"{point.plan.probability:.2%}",
            f"{point.plan.time_used:.1%}",
            f"{point.spent:.0f}",
            str(point.flying),
            _alphas(point),
            "knee" if point.knee else "",
        ]
        for index, point in enumerate(front.points)
    ]
    trust = (
        "GLPK has proved this front: no plan beats any point, and none is missing."
        if front.proved
        else "These are the best plans found, with no proof. A longer --deadline may better them."
    )
    if front.fallbacks and not front.proved:
        trust += f"\nDijkstra stood in for {len(front.fallbacks)} solves: {front.fallbacks[0]}."
    return f"{as_columns(header, rows)}\n\n{_advice(front)}\n{trust}"


def _alphas(point: FrontPoint) -> str:
    if point.alphas is None:
        return "none"
    low, high = point.alphas
    digits = next((n for n in range(4, 9) if round(low, n) < round(high, n)), 4)
    return f"{low:.{digits}f} to {high:.{digits}f}"


def _advice(front: Front) -> str:
    last = front.points[-1].plan
    if not last.time_used:
        return "No flight was found that adds any probability."
    index, point = next(pair for pair in enumerate(front.points) if pair[1].knee)
    if point.plan is last:
        return f"The knee is the last point, {index}: no shorter plan pays better. Use --alpha 1."
    return (
        f"The knee is point {index}: {point.plan.probability / last.probability:.0%} of the most "
        f"probability, in {point.plan.time_used / last.time_used:.0%} of its time. "
        f"--alpha {shortest_alpha(*point.alphas or (1, 1))} selects it."
    )


def save_front(front: Front, folder: Path) -> None:
    """Write `front.csv`, `front.png` and `point-N.json`, in place of an earlier front's."""
    names = [f"point-{index}.json" for index in range(len(front.points))]
    for name, point in zip(names, front.points, strict=True):
        save_plan(point.plan, folder / name)
    for path in folder.iterdir():
        if _PLAN_NAME.fullmatch(path.name) and path.name not in names:
            path.unlink()
    records = [
        {
            "point": index,
            "probability": point.plan.probability,
            "time_used": point.plan.time_used,
            "away": round(point.spent, 6),
            "unit": front.unit,
            "uavs": point.flying,
            "alpha_from": point.alphas and point.alphas[0],
            "alpha_to": point.alphas and point.alphas[1],
            "knee": int(point.knee),
            "proved": int(front.proved),
        }
        for index, point in enumerate(front.points)
    ]
    write_whole(folder / "front.csv", as_csv(records))
    save_figure(_figure(front), folder / "front.png")


def _figure(front: Front) -> Any:
    figure = new_figure(8.0, 5.2)
    axes = figure.add_subplot()

    def draw(points: list[FrontPoint], line: str, **style: Any) -> None:
        if points:
            spent, chance = zip(*((p.spent, 100 * p.plan.probability) for p in points), strict=True)
            axes.plot(spent, chance, line, **style)

    selected = [point for point in front.points if point.alphas]
    others = [point for point in front.points if not point.alphas]
    bend = [point for point in front.points if point.knee]
    draw(selected, "o-", color=colour_of(0), linewidth=1, ms=5, label="selected by some alpha")
    draw(others, "o", color=colour_of(3), mfc="white", ms=5, label="selected by no alpha")
    draw(bend, "o", color=colour_of(4), mfc="none", ms=15, mew=2, label="knee")
    labelled: list[float] = []
    for point in [*bend, *selected, *others]:
        if all(abs(point.spent - at) > _LABEL_GAP * front.points[-1].spent for at in labelled):
            labelled.append(point.spent)
            axes.annotate(
                str(front.points.index(point)), (point.spent, 100 * point.plan.probability),
                xytext=(7, -14), textcoords="offset points", fontsize=8,
            )  # fmt: skip
    axes.set(
        xlabel=f"flight away from the stations, whole fleet ({front.unit})",
        ylabel="chance of a find (%)",
        title=f"Probability against flight time ({'proved' if front.proved else 'best found'})",
    )
    axes.locator_params(axis="x", integer=True)
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right", frameon=False, labelspacing=0.9)
    return figure
