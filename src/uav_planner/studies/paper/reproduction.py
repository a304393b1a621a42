"""Run the paper's experiments, and write their tables and figures."""

from pathlib import Path

from uav_planner.errors import require
from uav_planner.files.output import check_writable, make_folder, write_whole
from uav_planner.report.plot import save_figure
from uav_planner.solvers.exact.library import load_glpk
from uav_planner.studies.paper import figures, pages
from uav_planner.studies.paper.experiments import FIGURE_1, Study, size_table, tuning_table
from uav_planner.studies.paper.runner import run_trials
from uav_planner.studies.tables import Record, as_csv

JOURNAL = "runs.jsonl"


def reproduce(study: Study, folder: Path, jobs: int | None = None) -> list[Record]:
    """Write `tableN.csv`, `tableN.md` and `figureN.png`, and return the rows of Table 3.

    Runs that the folder already holds are not made again.
    """
    load_glpk()  # what is missing should be said now, and not after an hour
    require("matplotlib", "Drawing a plot")
    make_folder(folder)
    check_writable(folder / JOURNAL)
    results = run_trials(study.trials(), folder / JOURNAL, jobs)

    by_size = size_table(study, results)
    tables = [
        (tuning_table(study, study.by_neighborhood(), results), pages.table_1),
        (tuning_table(study, study.by_effort(), results), pages.table_2),
        (by_size, pages.table_3),
    ]
    for number, (records, page) in enumerate(tables, start=1):
        write_whole(folder / f"table{number}.csv", as_csv(records))
        write_whole(folder / f"table{number}.md", page(study, records))
    pictures = [
        figures.figure_1(study.scenario(300, **FIGURE_1)),
        figures.figure_2(study, by_size),
        figures.figure_3(study, results),
        figures.figure_4(study, results),
    ]
    for number, figure in enumerate(pictures, start=1):
        save_figure(figure, folder / f"figure{number}.png")
    return by_size
