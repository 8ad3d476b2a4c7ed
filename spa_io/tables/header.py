"""Find the header and the column of row labels of each table in a grid."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from spa_core import InputError
from spa_io.cells.labels import CALENDAR, Label, is_calendar_year, names_ages, names_years, to_label
from spa_io.cells.numerals import Cell, is_missing, is_number, shown
from spa_io.options import NoTable
from spa_io.sources.grid import Grid, Row
from spa_io.tables.body import Block, BodyReader, Heading, series_name

MOST_ROWS = 20_000  # room for many tables, one under another


def find_blocks(grid: Grid, named_columns: bool = False) -> list[Block]:
    """Each table in the grid. With `named_columns`, the first row always holds names."""
    rows = grid.rows
    if len(rows) < 2:
        raise NoTable(f"{grid.name} holds no table of numbers.")
    if len(rows) > MOST_ROWS:
        raise InputError(
            f"{grid.name} has {len(rows):,} rows; a table has at most 300 years and 100 ages."
        )
    if named_columns:
        return [_named_block(grid, 1)]
    width = usual_width([row for row in rows if is_numeric(row)])
    for i, row in enumerate(rows):
        if _is_header(rows, i, width):
            return _labelled_blocks(grid, i)
        if is_numeric(row) and 2 * len(row.filled) > width:
            return [_named_block(grid, i)]
    raise NoTable(f"{grid.name} holds no table with years and ages as its labels.")


def is_numeric(row: Row) -> bool:
    """Whether the row is mostly numbers, as a row of data is."""
    cells = row.filled
    values = sum(is_number(cell) or is_missing(cell) for cell in cells[1:])
    return not row.is_comment and len(cells) > 1 and 2 * values >= len(cells) - 1


def usual_width(rows: Sequence[Row]) -> int:
    counts = Counter(len(row.filled) for row in rows)
    return max(counts, key=lambda width: (counts[width], width), default=0)


def text_of(rows: Sequence[Row]) -> str:
    return " ".join(str(cell) for row in rows[-5:] for cell in row.filled[:20])[:300]


def _run(row: Row) -> dict[int, Label]:
    """The row's labels by column, less a first cell that is a corner and only looks like one."""
    run = {i: label for i, cell in enumerate(row.cells) if (label := to_label(cell))}
    values = [label.value for label in run.values()]
    if len(values) > 2 and row.at(min(run)) == row.filled[0]:
        gap = min(abs(values[0] - value) for value in values[1:])
        if gap > (10 if values[0] in CALENDAR else 3):
            del run[min(run)]
    return run


def _is_header(rows: Sequence[Row], i: int, width: int) -> bool:
    row, run = rows[i], _run(rows[i])
    filled = len(row.filled)
    if not run or 2 * len(run) < filled - 1 or 2 * filled < width or i + 1 == len(rows):
        return False
    values = sorted(label.value for label in run.values())
    calendar = all(value in CALENDAR for value in values)
    if is_calendar_year(row.filled[0]) and not calendar:
        return False
    has_corner = min(run) > 0 and not any(map(is_number, row.cells[: min(run)]))
    steps = [b - a for a, b in pairwise(values)]
    in_sequence = 2 * steps.count(1) >= len(steps)
    if len(run) > 2:
        return in_sequence or (has_corner and (calendar or len(values) > values[-1] / 3))
    only_labels = filled <= len(run) + 1 and is_numeric(rows[i + 1])
    return only_labels and in_sequence and (has_corner or (i == 0 and len(run) == 2))


def _labelled_blocks(grid: Grid, start: int) -> list[Block]:
    """A report may continue a table, or begin another, under a new header."""
    rows, labels = grid.rows, list(_run(grid.rows[start]).values())
    across = all(label.kind == "year" for label in labels)

    def starts_again(i: int) -> bool:
        if to_label(rows[i].filled[0]) and rows[i].cells != rows[start].cells and not across:
            return False
        run = list(_run(rows[i]).values())
        if across and run != labels:
            steps = {b.value - a.value for a, b in pairwise(run)}
            fresh = all(label.value in CALENDAR for label in run) and steps in ({1}, {-1})
            return fresh and len(run) >= max(len(rows[i].filled) - 1, 2) and _no_age_before(rows[i])
        same_corner = rows[i].filled[0] == rows[start].filled[0]
        in_sequence = {b.value - a.value for a, b in pairwise(run)} == {1}
        return (
            same_corner
            and len(run) > 1
            and (run == labels or (in_sequence and not to_label(rows[i].filled[0])))
        )

    starts = [start, *(i for i in range(start + 1, len(rows) - 1) if starts_again(i))]
    blocks, above = [], 0
    for begin, end in pairwise([*starts, len(rows)]):
        title = [row for row in rows[above:begin] if not is_numeric(row)]
        blocks.append(_labelled_block(grid, rows[begin], rows[begin + 1 : end], text_of(title)))
        above = begin + 1
    return blocks


def _no_age_before(row: Row) -> bool:
    return is_calendar_year(row.filled[0]) or to_label(row.filled[0]) is None


def _labelled_block(grid: Grid, header: Row, rows: Sequence[Row], title: str) -> Block:
    run = _run(header)
    first = min(run)
    corner = " ".join(shown(cell)[1:-1] for cell in header.cells[:first] if cell != "")
    headings: dict[int, Heading] = {
        i: run.get(i) or shown(cell)[1:-1] for i, cell in enumerate(header.cells) if i >= first
    }
    data = [row for row in rows if is_numeric(row)] or list(rows)
    beyond = [i for i in headings if i > max(run)] if first == 0 and not grid.spaced else []
    last = [
        i for i in beyond if all(to_label(row.at(i)) for row in data) and _is_axis(header.at(i))
    ]
    if last:  # the labels are in a column after the values
        del headings[last[0]]
        return BodyReader(grid, Block(title, corner, []), headings, last[0]).read(
            rows, labelled=True
        )
    if grid.spaced or first == 0:
        lead = _label_columns(data, len(headings), has_corner=first > 0)
        headings = {i - first + lead: heading for i, heading in headings.items()}
        first = lead
    years_across = all(label.kind == "year" for label in run.values())
    label_column = _label_column(data, range(first), want_years=not years_across)
    if label_column is None and len(data) > 1:
        raise InputError(
            f"{grid.name}: the rows have no labels. Put the {'age' if years_across else 'year'} "
            "in a first column."
        )
    if stray := _stray_heading(header, data, label_column, first, grid):
        raise InputError(f"{grid.name}, row {header.number}: {stray} is not a year or an age.")
    block = Block(title, corner, [])
    for column in range(first if label_column is None or grid.spaced else label_column + 1, first):
        if any(is_number(row.at(column)) for row in data):
            block.notes.append(
                f"{grid.name}: the column {shown(header.at(column))} is not read, "
                "and changes no other."
            )
    return BodyReader(grid, block, headings, label_column).read(rows, labelled=True)


def _is_axis(heading: Cell) -> bool:
    return names_years(heading) or names_ages(heading)


def _stray_heading(
    header: Row, data: Sequence[Row], label_column: int | None, first: int, grid: Grid
) -> str | None:
    """A column of numbers between the labels and the first heading would be lost unseen."""
    for column in range(0 if label_column is None else label_column + 1, first):
        heading = header.at(column)
        numbers = sum(is_number(row.at(column)) for row in data)
        wordy = re.fullmatch(r"(?!inf|yoy|recru)\D{3,}", str(heading).lower()) and not is_missing(
            heading
        )
        if 2 * numbers > len(data) and not wordy and not grid.spaced:
            return shown(heading) if heading != "" else f"the blank heading of column {column + 1}"
    return None


def _label_columns(data: Sequence[Row], headings: int, has_corner: bool) -> int:
    """How many columns of labels lead each row, where the header does not show it by position."""
    lengths = Counter(len(row.cells) for row in data)
    spare = max(lengths, key=lambda n: (lengths[n], n), default=0) - headings
    top = data[0] if data else Row(0, ())
    if spare > 1 and is_calendar_year(top.at(1)) and not is_calendar_year(top.at(0)):
        return 2  # row numbers, then years
    return int(spare > 0 or has_corner or (len(data) > 1 and is_calendar_year(top.at(0))))


def _label_column(data: Sequence[Row], columns: range, want_years: bool) -> int | None:
    def merit(column: int) -> tuple[int, int, int, int]:
        cells = [row.at(column) for row in data]
        labels = {label for cell in cells if (label := to_label(cell))}
        years = sum(
            label.value in CALENDAR if want_years else label.kind != "year" for label in labels
        )
        filled = sum(cell != "" for cell in cells)
        return (
            years,
            len(labels) if len(labels) > 1 else 0,
            filled,
            -column if want_years else column,
        )

    best = max(columns, key=merit, default=None)
    return best if best is not None and merit(best)[2] else None


def _named_block(grid: Grid, start: int) -> Block:
    """Years or ages down one column, and a named series in each of the others."""
    rows = grid.rows
    while start > 1 and to_label(rows[start - 1].filled[0]) and not rows[start - 1].is_comment:
        start -= 1  # a first year with no value
    data = [row for row in rows[start:] if is_numeric(row)] or list(rows[start:])
    width = max((len(row.cells) for row in data), default=0)
    header = rows[start - 1] if start and len(rows[start - 1].filled) > 1 else Row(0, ())
    names = [cell for cell in header.cells if cell != "#"]
    named = next((i for i, cell in enumerate(names) if names_years(cell)), None)
    years = _label_column(data, range(min(width, 4)), want_years=True)
    if years is not None and data and is_calendar_year(data[0].at(years)):
        label_column = years
    else:
        label_column = named or next((i for i in range(width) if data[0].at(i) != ""), 0)
    if grid.spaced and len(names) != usual_width(data) and len(header.cells) > 0:
        names = ["", *names] if len(names) == usual_width(data) - 1 and named is None else []
    if not names and not (data and is_calendar_year(data[0].at(label_column))):
        raise InputError(f"{grid.name} has no header. Label its rows and columns by year and age.")
    header = Row(header.number, tuple(names))
    headings: dict[int, Heading] = {
        i: series_name(header.at(i), i - label_column)
        for i in range(label_column + 1, len(names) or usual_width(data) + label_column)
        if header.at(i) != "" or any(row.at(i) != "" for row in data)
    }
    block = Block(text_of(rows[: max(start - 1, 0)]), str(header.at(label_column)), [])
    return BodyReader(grid, block, headings, label_column).read(rows[start:], labelled=False)
