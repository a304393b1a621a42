"""Which trials each of the paper's experiments needs, and the rows that their results make."""

import csv
import dataclasses
import random
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

from uav_planner.errors import MAX_DEADLINE
from uav_planner.model.declaration import Declared, setting
from uav_planner.solvers.interface import Solver
from uav_planner.studies.generator import Hotspots
from uav_planner.studies.paper.runner import Results
from uav_planner.studies.paper.trials import Result, Trial
from uav_planner.studies.tables import Record

SPREAD = 2.0  # cells, as in section 5
# The paper does not name the scenario of Tables 1 and 2. Its neighbourhoods are twelfths.
TUNING = {"size": 7, "horizon": 12, "uavs": 2}
TUNING_MAPS = 10
FIGURE_1 = {"size": 30, "hotspots": 6, "spread": 3.0}
FIGURE_3 = {"size": 6, "horizon": 10, "uavs": 2}

_NOTHING = 1e-9  # an optimum this small gives no ratio: staying home is best


@dataclass(frozen=True, kw_only=True)
class Study(Declared):
    """The settings of a run of all the experiments. `solver` is set beside the paper's methods."""

    alpha: float = setting(0.99, "Weight of probability in Tables 1 to 3.", low=0, high=1)
    seed: int = setting(0, "Seed of the maps and the solvers.", low=0, high=2**32)
    runs: int = setting(100, "Runs of each setting in Tables 1 and 2.", low=1, high=10_000)
    largest_nmax: int = setting(2500, "The last row of Table 2 to run.", low=50, high=2500)
    glpk_deadline: float = setting(
        720.0, "Time that GLPK has for each proof.", unit="s", low=0, high=MAX_DEADLINE
    )
    deadline: float = setting(
        1.0, "Time that --solver has for each plan.", unit="s", low=0, high=MAX_DEADLINE
    )
    solver: str = setting("vns", "The solver to set beside the paper's.")
    sizes: tuple[int, ...] = (5, 7, 9, 11, 13, 15, 17)
    alphas: tuple[float, ...] = tuple(step / 50 for step in range(51))  # of Figures 3 and 4
    function: Solver | None = None

    def quick(self) -> "Study":
        """Return a study with every table and figure, but few runs, rows and sizes."""
        return dataclasses.replace(
            self, runs=2, largest_nmax=150, glpk_deadline=10, deadline=0.1,
            sizes=(5, 11, 17), alphas=tuple(step / 20 for step in range(21)),
        )  # fmt: skip

    def scenario(self, number: int, **shape: Any) -> Hotspots:
        """Return the study's map with this number."""
        usual = Hotspots(spread=SPREAD, alpha=self.alpha, seed=1000 * self.seed + number)
        return dataclasses.replace(usual, **shape)

    def exact(self, scenario: Hotspots) -> Trial:
        """Return the trial that proves a scenario's optimum."""
        return Trial(scenario, "glpk", self.glpk_deadline, self.seed)

    def rival(self, scenario: Hotspots) -> Trial:
        """Return the trial of the solver that is set beside the paper's."""
        return Trial(scenario, self.solver, self.deadline, self.seed, function=self.function)

    def tuning(self, **settings: Any) -> list[Trial]:
        """Return the runs of `paper-vns` for one setting. Every setting has the same maps."""
        return [
            Trial(
                self.scenario(100 + run % TUNING_MAPS, **TUNING),
                "paper-vns",
                seed=10_000 * self.seed + run,
                **settings,
            )
            for run in range(self.runs)
        ]

    def by_neighborhood(self) -> list[tuple[Record, list[Trial]]]:
        """Table 1: the paper's rows, and the runs for each."""
        return [(row, self.tuning(neighborhood=row["neighborhood"])) for row in published(1)]

    def by_effort(self) -> list[tuple[Record, list[Trial]]]:
        """Table 2: the paper's rows, and the runs for each. Rows with one kmax share their runs."""
        rows = [row for row in published(2) if row["nmax"] <= self.largest_nmax]
        nmax = tuple(sorted({row["nmax"] for row in rows}))
        return [(row, self.tuning(nmax=nmax, kmax=row["kmax"])) for row in rows]

    def by_size(self) -> list[tuple[Record, dict[str, Trial]]]:
        """Table 3: the paper's rows, and each method's trial on a map of that row's own."""
        rows = []
        for number, row in enumerate(published(3)):
            if row["size"] in self.sizes:
                shape = {name: row[name] for name in ("size", "horizon", "uavs")}
                scenario = self.scenario(number, **shape)
                trials = {
                    "glpk": self.exact(scenario),
                    "paper_vns": Trial(scenario, "paper-vns", seed=self.seed),
                    "paper_dijkstra": Trial(scenario, "paper-dijkstra"),
                    "solver": self.rival(scenario),
                }
                rows.append((row, trials))
        return rows

    def by_alpha(self) -> list[Trial]:
        """Figures 3 and 4: one map, solved exactly at each alpha."""
        return [self.exact(self.scenario(200, **FIGURE_3, alpha=alpha)) for alpha in self.alphas]

    def trials(self) -> list[Trial]:
        """Return every trial, long and short ones mixed so that progress is even."""
        trials = [trial for _, runs in self.by_neighborhood() + self.by_effort() for trial in runs]
        for run in self.tuning():
            trials += [self.exact(run.scenario), self.rival(run.scenario)]
        trials += [trial for _, methods in self.by_size() for trial in methods.values()]
        trials = list(dict.fromkeys(trials + self.by_alpha()))
        return random.Random(0).sample(trials, len(trials))


def published(table: int) -> list[Record]:
    """Return the rows of one of the paper's tables. Where GLPK ran out of time, they have None."""

    def number(text: str) -> float | None:
        return int(text) if text.isdigit() else float(text) if text else None

    file = resources.files(__package__) / "published" / f"table{table}.csv"
    rows = csv.DictReader(file.read_text(encoding="utf-8").splitlines())
    return [{name: number(text) for name, text in row.items()} for row in rows]


def relative(found: Result, exact: Result) -> float | None:
    """Return an objective as a share of the optimum, if that is proved and above nothing."""
    known = exact.optimal and exact.objective > _NOTHING
    return found.objective / exact.objective if known else None


def mean(values: Sequence[float | None]) -> float | None:
    """Return the mean of the values that are known."""
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def tuning_table(
    study: Study, rows: list[tuple[Record, list[Trial]]], results: Results
) -> list[Record]:
    """Return Table 1 or 2. Columns that start with `published` are the paper's."""
    records: list[Record] = []
    for row, runs in rows:
        place = runs[0].nmax.index(row["nmax"]) if "nmax" in row else 0
        found = [results[run][place] for run in runs]
        exact = [results[study.exact(run.scenario)][0] for run in runs]
        rival = [results[study.rival(run.scenario)][0] for run in runs]
        shares = [share for share in map(relative, found, exact) if share is not None]
        measures = ("relative", "deviation", "seconds")
        records.append(
            {name: value for name, value in row.items() if name not in measures}
            | {f"published_{name}": row[name] for name in measures if name in row}
            | {
                "paper_vns_relative": mean(shares),
                "paper_vns_deviation": statistics.stdev(shares) if len(shares) > 1 else None,
                "paper_vns_seconds": mean([result.seconds for result in found]),
                "solver": study.solver,
                "solver_relative": mean(list(map(relative, rival, exact))),
                "solver_seconds": mean([result.seconds for result in rival]),
            }
        )
    return records


def size_table(study: Study, results: Results) -> list[Record]:
    """Return Table 3. GLPK's objective is given only where it is proved."""
    records: list[Record] = []
    for row, trials in study.by_size():
        scenario, exact = trials["glpk"].scenario, results[trials["glpk"]][0]
        record = {name: getattr(scenario, name) for name in ("size", "horizon", "uavs", "seed")}
        record |= {f"published_{name}": row[name] for name in row if name not in record}
        record["solver"] = study.solver
        for method, trial in trials.items():
            found = results[trial][0]
            known = method != "glpk" or found.optimal
            record[f"{method}_objective"] = found.objective if known else None
            if method != "glpk":
                record[f"{method}_relative"] = relative(found, exact)
            record[f"{method}_seconds"] = found.seconds
        records.append(record)
    return records
