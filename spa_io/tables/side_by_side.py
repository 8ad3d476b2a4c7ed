"""Cut a sheet whose tables stand side by side into one grid for each."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from spa_io.cells.labels import CALENDAR, in_sequence, names_axis, to_label
from spa_io.sources.grid import MAX_COLUMNS, Grid, Row

FEWEST_LABELS = 3
SAMPLE = 400  # rows


def panels(grid: Grid) -> list[Grid]:
    """A grid for each table across the sheet; or the whole grid, if there is only one."""
    if grid.spaced:
        return [grid]
    rows = grid.rows[:SAMPLE]
    width = max((len(row.cells) for row in rows), default=0)
    blank = [all(row.at(j) == "" for row in rows) for j in range(width)]
    cuts: list[int] = []
    for j in (j for j in range(width) if _holds_labels(rows, j, apart=j == 0 or blank[j - 1])):
        if not cuts or not (all(blank[cuts[-1] + 1 : j]) or all(blank[j + 1 :])):
            cuts.append(j)
    if not cuts:
        return [grid]
    found = []
    for label, (first, end) in zip(cuts, pairwise([0, *cuts[1:], MAX_COLUMNS]), strict=True):
        again = _restarts(rows, label, min(end, width))
        for begin, stop in pairwise([first, *again, end]):
            found.append(_columns(grid, None if begin == first else label, begin, stop))
    return found if len(found) > 1 else [grid]


def _holds_labels(rows: Sequence[Row], column: int, apart: bool) -> bool:
    """Whether years or ages run down a column that is headed as such, or stands apart."""
    cells = [row.at(column) for row in rows if row.at(column) != ""]
    headed = any(map(names_axis, cells))
    if not (apart or headed):
        return False
    labels = [label for cell in cells if (label := to_label(cell))]
    steps = sum(in_sequence(pair) for pair in pairwise(labels))
    plausible = all(label.value in CALENDAR or label.value < 100 for label in labels)
    fewest = FEWEST_LABELS - 1 if headed else FEWEST_LABELS
    return plausible and steps >= max(fewest - 1, len(labels) / 2)


def _restarts(rows: Sequence[Row], label_column: int, end: int) -> list[int]:
    """The columns at which a header begins its labels again, for tables that share their rows."""
    for row in rows:
        if to_label(row.at(label_column)):
            break
        run = [(j, label) for j in range(label_column + 1, end) if (label := to_label(row.at(j)))]
        steps = [
            (j, current.value - previous.value) for (_, previous), (j, current) in pairwise(run)
        ]
        again = [j for j, step in steps if step < -1]
        if (
            again
            and all(step == 1 or step < -1 for _, step in steps)
            and len(steps) > 2 * len(again)
        ):
            return again
    return []


def _columns(grid: Grid, label_column: int | None, first: int, end: int) -> Grid:
    """The grid's columns from `first` up to `end`, with any shared label column put in front."""
    rows = []
    for row in grid.rows:
        cells = list(row.cells[first:end])
        while cells and cells[-1] == "":
            cells.pop()
        if cells and label_column is not None:
            label = row.at(label_column)
            cells.insert(0, label if to_label(label) or names_axis(label) or row.is_numeric else "")
        if cells:
            rows.append(Row(row.number, tuple(cells)))
    return replace(grid, rows=tuple(rows))
