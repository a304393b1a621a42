"""The three tables as Markdown, each under a caption that gives its settings."""

import itertools
from collections.abc import Sequence

from uav_planner.model.settings import Options
from uav_planner.studies.paper.experiments import SPREAD, TUNING, TUNING_MAPS, Study, mean
from uav_planner.studies.tables import Record, as_markdown


def table_1(study: Study, records: Sequence[Record]) -> str:
    """Return the table of `paper-vns` by the size of its neighbourhoods."""
    header = ["neighborhood", "relative", "deviation", "seconds", f"`{study.solver}` relative"]
    rows = [
        [
            _shown(record["neighborhood"]),
            *(_beside(record, name) for name in ("relative", "deviation", "seconds")),
            _shown(record["solver_relative"]),
        ]
        for record in records
    ]
    caption = f"`paper-vns` by `neighborhood`, with `nmax` {Options.nmax} and `kmax` {Options.kmax}"
    return f"**Table 1.** {caption}. {_tuning(study)}\n\n{as_markdown(header, rows)}"


def table_2(study: Study, records: Sequence[Record]) -> str:
    """Return the tables of `paper-vns` by `nmax` and `kmax`: its performance, then its time."""
    lines = [list(line) for _, line in itertools.groupby(records, lambda record: record["nmax"])]
    header = [*(f"kmax {record['kmax']}" for record in lines[0]), f"`{study.solver}`"]
    tables = [
        as_markdown(
            [f"{name}, by nmax", *header],
            [
                [
                    str(line[0]["nmax"]),
                    *(_beside(record, name, digits) for record in line),
                    _shown(line[0][f"solver_{name}"], digits),
                ]
                for line in lines
            ],
        )
        for name, digits in (("relative", 3), ("seconds", 2))
    ]
    return f"**Table 2.** `paper-vns` by `nmax` and `kmax`. {_tuning(study)}\n\n" + "\n".join(
        tables
    )


def table_3(study: Study, records: Sequence[Record]) -> str:
    """Return the table of every method by the size of the scenario, with its means."""
    header = ["N", "T", "R", "`paper-vns`", "`paper-dijkstra`", "`glpk`", f"`{study.solver}`"]
    header += [f"{name} relative" for name in ("`paper-vns`", "`paper-dijkstra`", header[-1])]

    def figures(record: Record) -> list[str]:
        return [
            _pair(record["paper_vns_objective"], record["published_vns"]),
            _pair(record["paper_dijkstra_objective"], record["published_dijkstra"]),
            _pair(record["glpk_objective"], record["published_glpk"]),
            _shown(record["solver_objective"]),
            _pair(record["paper_vns_relative"], record["published_vns_relative"]),
            _pair(record["paper_dijkstra_relative"], record["published_dijkstra_relative"]),
            _shown(record["solver_relative"]),
        ]

    rows = [
        [*(str(record[name]) for name in ("size", "horizon", "uavs")), *figures(record)]
        for record in records
    ]
    means = {name: mean([r[name] for r in records]) for name in records[0] if name != "solver"}
    rows.append(["mean", "", "", "", "", "", "", *figures(means)[4:]])
    proved, theirs = (
        sum(record[name] is not None for record in records)
        for name in ("glpk_objective", "published_glpk")
    )
    return (
        f"**Table 3.** Objectives on an N × N map with horizon T and R UAVs, at alpha "
        f"{study.alpha:g}, seed {study.seed}. The paper's figures are in brackets; its maps are "
        f"other ones, so only the relative columns compare. `glpk` had {study.glpk_deadline:g} s "
        f"and proved {proved} of {len(records)} (the paper: {theirs}); `{study.solver}` had "
        f"{study.deadline:g} s on one thread. A dash is no proof, or no ratio because staying home "
        f"is best.\n\n{as_markdown(header, rows)}"
    )


def _tuning(study: Study) -> str:
    return (
        f"Means of {study.runs} runs over {min(study.runs, TUNING_MAPS)} maps of {TUNING['size']} "
        f"× {TUNING['size']} cells (two hotspots, spread {SPREAD:g}), with {TUNING['uavs']} UAVs, "
        f"horizon {TUNING['horizon']}, alpha {study.alpha:g} and seed {study.seed}. "
        f"`{study.solver}` had {study.deadline:g} s on each map. "
        "The paper's figures are in brackets."
    )


def _beside(record: Record, name: str, digits: int = 3) -> str:
    return _pair(record[f"paper_vns_{name}"], record[f"published_{name}"], digits)


def _pair(ours: float | None, theirs: float | None, digits: int = 3) -> str:
    return f"{_shown(ours, digits)} ({_shown(theirs, digits)})"


def _shown(value: float | None, digits: int = 3) -> str:
    return "–" if value is None else f"{round(value, digits) + 0.0:.{digits}f}"
