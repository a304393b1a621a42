"""A map typed as a matrix, among the titles, labels and totals that a spreadsheet gathers."""

from collections import Counter

import numpy as np

from uav_planner.errors import InputError
from uav_planner.files.maps.content import Sheet
from uav_planner.files.maps.source import MapSettings
from uav_planner.files.maps.tables.delimited import TOTAL, Numbers, Row, is_number, is_text
from uav_planner.geometry.frames import Floats
from uav_planner.geometry.grid import check_size

_CHOOSE = "set map.labels or --labels to none, top, left or both"
_GAPS = "Its empty rows and columns were taken as spacing. Fill any that is ground with 0."
_LONGEST_STRIP = 12  # rows: a longer table of three columns is more likely a list of points


def read_matrix(rows: list[Row], settings: MapSettings) -> Sheet:
    """Return the cells. What could be either data or decoration is refused, never guessed."""
    rows, above = _without_headings(rows)
    rows = _without_margins(rows, above)
    rows, left = _without_text_labels(rows)
    rows = _with_numbers(_without_totals(_with_numbers(rows), above))
    size = len(rows), len(rows[0].cells)
    rows = _without_gaps(rows)
    notes = [] if size == (len(rows), len(rows[0].cells)) else [_GAPS]
    check_size(len(rows), len(rows[0].cells))
    cells = [row.cells for row in rows]
    if settings.labels in ("top", "left", "both") or _has_label_corner(cells):
        cells[0][0] = "" if is_text(cells[0][0]) else cells[0][0]
    numbers = Numbers(cells)
    values = np.array([numbers.row(row.cells, row.line) for row in rows])

    top, side = _number_labels(values, settings.labels, bool(left))
    rows, values = rows[top:], values[top:, side:]
    check_size(*values.shape)
    if numbers.percent:
        _check_percentages(rows, values, side)
    if settings.labels is None:
        _check_for_lookalikes(rows, values)
    if top or side:
        which = "row and column were" if top and side else "row was" if top else "column was"
        notes.append(f"Its first {which} taken as labels, which say nothing of where cells lie.")
    if blanks := sum(row.cells[side:].count("") for row in rows):
        notes.append(f"{blanks} of its cells are empty, and count as no data.")
    summary = f"a matrix on lines {rows[0].line} to {rows[-1].line}"
    return Sheet(values, summary + (", with labels" if left or side else ""), notes=tuple(notes))


def _without_headings(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Return the rows of data, and the titles and headers above them. Footnotes are dropped."""
    middle = rows[len(rows) // 2 :][:20]
    width = max(sum(map(is_number, row.cells)) for row in middle)
    sparse = any("" in _trimmed(row.cells)[1:] for row in middle if any(map(is_number, row.cells)))

    def is_words(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        numbers, words = sum(map(is_number, filled)), sum(map(is_text, filled))
        # "scale,30" is a heading, but not among rows that are as empty as it is.
        return words > 0 and (numbers == 0 or (2 * numbers < width and (words > 1 or not sparse)))

    first, end = 0, len(rows)
    for index, row in enumerate(rows):
        if is_words(row) or (first and _is_ruled(row, rows[index + 1 :])):
            first = index + 1
        elif any(row.cells):
            break
    while end > first and is_words(rows[end - 1]) and not any(map(is_number, rows[end - 1].cells)):
        end -= 1
    return _with_numbers(rows[first:end]), [row for row in rows[:first] if any(row.cells)]


def _with_numbers(rows: list[Row]) -> list[Row]:
    if not any(is_number(cell) for row in rows for cell in row.cells):
        raise InputError("it has no rows of numbers")
    return rows


def _is_ruled(row: Row, later: list[Row]) -> bool:
    """Whether a row has only dashes, in a file that does not use them for cells with no data."""
    return set(row.cells) - {""} == {"-"} and not any("-" in other.cells for other in later)


def _trimmed(cells: list[str]) -> list[str]:
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _without_margins(rows: list[Row], above: list[Row]) -> list[Row]:
    """Return rows of one length, having dropped the separators that some of them trail."""
    width = Counter(len(row.cells) for row in rows if any(row.cells)).most_common(1)[0][0]
    if not any(cell for row in rows for cell in row.cells[width - 1 :]):
        width -= not (above and any(above[-1].cells[width - 1 :]))
    for line, cells in rows:
        if any(cells[width:]) or (len(cells) < width and any(cells)):
            raise InputError(
                f"line {line} has {len(cells)} cells, and most rows have {width}: give every row "
                "as many. Decimal commas need semicolons between the cells"
            )
    return [Row(line, cells[:width] if any(cells) else [""] * width) for line, cells in rows]


def _without_text_labels(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Return the rows without the columns of words at their ends, and which those were."""
    filled = [row.cells for row in rows if any(row.cells)]
    wordy: list[int] = []
    for columns in (range(len(filled[0])), range(len(filled[0]))[::-1]):
        for col in columns:
            column = [cells[col] for cells in filled if cells[col]]
            if sum(map(is_number, column[1:])) or (len(column) == 1 and is_number(column[0])):
                break
            if any(map(is_text, column)) and col not in wordy:
                wordy.append(col)
    kept = []
    for line, cells in rows:
        if not any(TOTAL.match(cells[col]) for col in wordy):
            kept.append(Row(line, [c for col, c in enumerate(cells) if col not in wordy]))
    return (kept if wordy else rows), wordy


def _without_totals(rows: list[Row], above: list[Row]) -> list[Row]:
    if len(rows) > 1 and TOTAL.match(rows[-1].cells[0]):
        rows = rows[:-1]
    header = _trimmed(above[-1].cells) if above else []
    if len(header) > 2 and TOTAL.match(header[-1]):
        rows = [Row(line, cells[:-1]) for line, cells in rows]
    return rows


def _without_gaps(rows: list[Row]) -> list[Row]:
    """Drop empty rows and columns, unless the map leaves its cells empty elsewhere too."""
    filled = [row for row in rows if any(row.cells)]
    used = [any(column) for column in zip(*(row.cells for row in filled), strict=True)]
    if len(filled) == len(rows) and all(used):
        return rows
    kept = [
        Row(line, [cell for cell, keep in zip(cells, used, strict=True) if keep])
        for line, cells in filled
    ]
    if "" in kept[0].cells[1:] or any("" in row.cells for row in kept[1:]):
        empty = next((f"line {row.line}" for row in rows if not any(row.cells)), "a column")
        raise InputError(
            f"{empty} is empty, and so are other cells, so it could be either spacing or ground "
            "with no probability: delete it, or fill it with 0"
        )
    return kept


def _has_label_corner(cells: list[list[str]]) -> bool:
    """Whether the first cell is a word such as `row`, beside numbers that could be labels."""
    beside, under = cells[0][1:], [row[0] for row in cells[1:]]
    if not is_text(cells[0][0]) or not all(map(is_number, beside + under)):
        return False
    numbers = Numbers([beside, under])
    return _is_even(numbers.row(beside, 1)) and _is_even(numbers.row(under, 1))


def _is_even(line: Floats) -> bool:
    steps = np.diff(line)
    return (
        len(steps) > 0 and steps[0] != 0 and bool(np.allclose(steps, steps[0], rtol=0.02, atol=0))
    )


def _counts(line: Floats) -> bool:
    return len(line) > 2 and line[0] in (0, 1) and bool((np.diff(line) == 1).all())


def _number_labels(values: Floats, labels: str | None, labelled: bool) -> tuple[int, int]:
    """Return how many rows at the top, and columns at the left, are numbers that label the rest."""
    if labels is not None:
        return int(labels in ("top", "both")), int(labels in ("left", "both") and not labelled)
    if np.isnan(values[0, 0]) and _is_even(values[0, 1:]) and _is_even(values[1:, 0]):
        return 1, 1
    top = int(len(values) > 1 and _counts(values[0]))
    side = int(values.shape[1] > 1 and not labelled and _counts(values[:, 0]))
    # Counting numbers beside probabilities are labels. Beside other counts, there is no telling.
    if (top or side) and (values[top:, side:] > 1).any():
        raise InputError(
            f"its first {'row' if top else 'column'} counts upward, so it could be either labels "
            f"or weights: {_CHOOSE}"
        )
    return top, side


def _check_percentages(rows: list[Row], values: Floats, side: int) -> None:
    for row, line in zip(rows, values, strict=True):
        for cell, value in zip(row.cells[side:], line, strict=True):
            if value >= 1 and not cell.endswith(("%", "％")):
                raise InputError(
                    f"line {row.line}: {cell} has no percent sign, and other cells do: "
                    "write them all in one way"
                )


def _check_for_lookalikes(rows: list[Row], values: Floats) -> None:
    """Refuse a matrix that looks like something else, which would be misread without a sign."""
    anyway = "or set map.labels or --labels to none if it is right as it is"
    if values.shape[1] == 3 and len(values) > 3:
        x, y = (len(np.unique(column)) for column in values.T[:2])
        pairs = len(np.unique(values[:, :2], axis=0))
        if len(values) > _LONGEST_STRIP or (min(x, y) > 1 and x * y == pairs == len(values)):
            raise InputError(
                f"its three columns look like points: put x,y,p or lat,lon,p above them, {anyway}"
            )
    for name, table in (("row", values), ("column", values.T)):
        sums = np.nansum(table[:-1], axis=0)
        spread = np.count_nonzero(np.nansum(table[:-1], axis=1)) > 1 and np.count_nonzero(sums) > 2
        if spread and np.allclose(table[-1], sums, rtol=1e-3, atol=0):
            raise InputError(f"its last {name} is the total of the others: delete it, {anyway}")
    if values.shape[1] % 2 == 0 and not values[:, ::2].any() and values.shape[1] > 2:
        fractions = values[:, 1::2]
        if (fractions % 1 == 0).all() and fractions.any(axis=0).all():
            raise InputError(
                f"line {rows[0].line}: its commas look like both decimal marks and separators: "
                f"save it with semicolons between the cells, {anyway}"
            )
