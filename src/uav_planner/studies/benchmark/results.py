"""A benchmark's gap table, and its plot of quality over time."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from uav_planner.model.colours import colour_of
from uav_planner.report.plot import as_text, new_figure, save_figure
from uav_planner.studies.benchmark.cases import Case
from uav_planner.studies.benchmark.runs import Entrant, Run
from uav_planner.studies.tables import as_columns

_MOST_LISTED = 16  # scenarios of one folder that get a row each


class Results:
    """Each scenario's ratio to its best-known objective, as the mean over the seeds."""

    def __init__(self, runs: Sequence[Run], cases: Sequence[Case], entrants: Sequence[Entrant]):
        self.runs, self.entrants = runs, entrants
        self.groups: dict[str, list[Case]] = defaultdict(list)
        for case in cases:
            self.groups[case.group].append(case)
        self._ratios: dict[tuple[str, str, float], list[float | None]] = defaultdict(list)
        for run in runs:
            self._ratios[run.scenario, run.solver, run.deadline].append(run.ratio)

    def ratio(self, case: Case, entrant: Entrant) -> float | None:
        """Return the mean ratio, or None unless every seed gave a plan."""
        ratios = self._ratios[case.name, entrant.name, entrant.deadline]
        known = [ratio for ratio in ratios if ratio is not None]
        return statistics.fmean(known) if known and known == ratios else None

    def ratios(self, cases: Sequence[Case], entrant: Entrant) -> list[float]:
        """Return the mean ratio of each case that has one."""
        return [ratio for case in cases if (ratio := self.ratio(case, entrant)) is not None]

    def table(self) -> str:
        """Return the gap table, and why any run gave no plan."""
        rows = [row for group, cases in self.groups.items() for row in self._rows(group, cases)]
        lines = [as_columns(["% of best known", *map(str, self.entrants)], rows)]
        cases = [case for group in self.groups.values() for case in group]
        if any(case.reference is None for case in cases):
            lines.append("* No value is known, so the best of these runs stands in.")
        failures = defaultdict(set)
        for run in self.runs:
            if run.failure:
                failures[run.solver, run.failure].add(run.scenario)
        for (solver, failure), names in failures.items():
            where = min(names) + (f" and {len(names) - 1} more" if len(names) > 1 else "")
            lines.append(f"No plan from {solver} for {where}: {failure}")
        return "\n".join(lines)

    def _rows(self, group: str, cases: Sequence[Case]) -> list[list[str]]:
        rows = [
            [case.name + "*" * (case.reference is None)]
            + [_percent(self.ratio(case, entrant)) for entrant in self.entrants]
            for case in (cases if len(cases) <= _MOST_LISTED else ())
        ]
        columns = [self.ratios(cases, entrant) for entrant in self.entrants]
        for label, summary in (("mean", statistics.fmean), ("worst", min)) * (len(cases) > 1):
            cells = [
                _percent(summary(ratios) if ratios else None)
                + (f" of {len(ratios)}" if 0 < len(ratios) < len(cases) else "")
                for ratios in columns
            ]
            rows.append([f"{group}: {label}", *cells])
        if proved := [case for case in cases if case.proved]:
            counts = [sum(r >= 1 for r in self.ratios(proved, each)) for each in self.entrants]
            rows.append([f"{group}: optimal", *(f"{count} of {len(proved)}" for count in counts)])
        return rows

    def plot(self, path: Path) -> None:
        """Draw each solver's mean ratio against its deadline, with a panel for each folder."""
        across = min(len(self.groups), 3)
        down = -(-len(self.groups) // across)
        figure = new_figure(1.0 + 5.5 * across, 4.2 * down)
        names = list(dict.fromkeys(entrant.name for entrant in self.entrants))
        for number, (group, cases) in enumerate(self.groups.items(), start=1):
            axes = figure.add_subplot(down, across, number)
            axes.axhline(100, color="grey", linewidth=0.8, linestyle="--")
            for index, name in enumerate(names):
                own = sorted((e for e in self.entrants if e.name == name), key=lambda e: e.deadline)
                points = [(e.deadline, r) for e in own if (r := self.ratios(cases, e))]
                if not points:
                    continue
                seconds, colour = [deadline for deadline, _ in points], colour_of(index)
                mean, low, high = (
                    [100 * summary(ratios) for _, ratios in points]
                    for summary in (statistics.fmean, min, max)
                )
                axes.plot(seconds, mean, "o-", color=colour, label=as_text(name))
                axes.vlines(seconds, low, high, color=colour, alpha=0.3, linewidth=4)
            axes.set(title=as_text(group), xlabel="Deadline (s)", xscale="log")
            axes.set_ylabel("% of best known: mean, and worst to best")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.grid(alpha=0.3)
            if axes.get_legend_handles_labels()[0]:
                axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        save_figure(figure, path)


def _percent(ratio: float | None) -> str:
    return "-" if ratio is None else f"{100 * ratio:.2f}"
