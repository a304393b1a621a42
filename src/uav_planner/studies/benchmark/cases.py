"""The scenarios of a benchmark, and what is known about their best plans."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from uav_planner.errors import InputError
from uav_planner.files.parsing.json_file import read_json

REFERENCE = "reference.json"

_KEYS = ("optimum", "best_known", "best_pattern")  # the first that is given counts
_MOST_BYTES = 10_000_000


@dataclass(frozen=True)
class Case:
    """A scenario file. `reference` is its best-known objective, which may be a proved optimum."""

    path: Path
    reference: float | None = None
    proved: bool = False

    @property
    def group(self) -> str:
        """The name of its folder."""
        return self.path.resolve().parent.name

    @property
    def name(self) -> str:
        """Its folder and its own name, as a reference file has them."""
        return f"{self.group}/{self.path.stem}"


def find_cases(places: Sequence[Path], reference: Path | None = None) -> list[Case]:
    """Return the scenario files that are named, or are in or under these folders.

    Their values come from `reference`, or from a reference.json in their folder or the one above.
    """
    paths: list[Path] = []
    for place in places:
        if not place.exists():
            raise InputError(f"{place}: there is no such folder or file")
        found = [place] if place.is_file() else sorted(filter(_is_yaml, place.rglob("*")))
        if not found:
            raise InputError(f"{place}: there is no scenario file (.yaml) in this folder")
        paths += found
    cases = {path.resolve(): _case(path, reference) for path in paths}
    named: dict[str, Case] = {}
    for case in cases.values():
        if (other := named.setdefault(case.name, case)) is not case:
            raise InputError(f"{other.path} and {case.path} are both {case.name}: rename one")
    return list(named.values())


def _is_yaml(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml") and path.is_file()


def _case(path: Path, reference: Path | None) -> Case:
    beside = (folder / REFERENCE for folder in path.resolve().parents[:2])
    reference = reference or next(filter(Path.is_file, beside), None)
    table = read_json(reference, _MOST_BYTES) if reference else {}
    if not isinstance(table, dict) or not all(isinstance(row, dict) for row in table.values()):
        raise InputError(f'{reference}: write it as {{"folder/name": {{"best_known": 0.5}}, …}}')
    known = table.get(Case(path).name) or table.get(path.stem, {})
    for key in filter(known.__contains__, _KEYS):
        if type(known[key]) not in (int, float) or not math.isfinite(known[key]):
            raise InputError(f"{reference}: {key} of {path.stem} is {known[key]!r}, not a number")
        return Case(path, float(known[key]), proved=key == "optimum")
    return Case(path)
