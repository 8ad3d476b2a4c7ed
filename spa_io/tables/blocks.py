"""One table from its header and its rows: which column holds labels, and which hold values."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from spa_core import InputError
from spa_io.cells.labels import (
    CALENDAR,
    Label,
    is_calendar_year,
    is_run,
    names_axis,
    names_year_classes,
    names_years,
    to_label,
)
from spa_io.cells.numerals import Cell, clipped, is_missing, is_number, shown
from spa_io.sources.grid import Grid, Row
from spa_io.tables.body import EFFORT, Block, BodyReader, Heading, is_page_number, series_name
from spa_io.tables.spaced import fitted

CODES = re.compile(r"x|id|no\.?|row|code|area|division|quarter|season|month", re.IGNORECASE)


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of filled cells in a row."""
    return _commonest(len(row.filled) for row in rows)


def _commonest(widths: Iterable[int]) -> int:
    counts = Counter(widths)
    return max(counts, key=lambda width: (counts[width], width), default=0)


def text_of(rows: Sequence[Row]) -> str:
    """The text of the last few rows, as the title of the table below them."""
    return "\n".join(row.text[:200] for row in rows[-5:])


def label_run(row: Row) -> dict[int, Label]:
    """The row's labels by column, less a first cell that is a corner and only looks like one."""
    run = {i: label for i, cell in enumerate(row.cells) if (label := to_label(cell))}
    values = [label.value for label in run.values()]
    if len(values) > 2 and row.at(min(run)) == row.filled[0]:
        gap = min(abs(values[0] - value) for value in values[1:])
        if gap > (10 if values[0] in CALENDAR else 3) and values[:2] != [99, 0]:
            del run[min(run)]
    return run


def labelled_block(grid: Grid, above: Sequence[Row], header: Row, rows: Sequence[Row]) -> Block:
    """The table under a header of years or ages, with the other of the two down a column."""
    title, header_labels, notes = text_of(above), label_run(header), list[str]()
    by_position = not grid.spaced
    if grid.spaced:
        printed = header
        header, rows, notes = fitted(grid, header, min(header_labels), max(header_labels), rows)
        by_position = header is not printed
    elif above:
        header = _with_merged_headings(above[-1], header)
    header_labels = label_run(header)
    first = min(header_labels)
    corner = " ".join(clipped(cell) for cell in header.cells[:first] if cell != "")
    # A printout names its columns on the line above them, and its rows on the line below.
    beside = (row.text for row in (*above[-1:], *rows[:1]) if len(row.filled) < 3)
    corner = " ".join(
        [corner, *(text for text in beside if len(text) < 15 and names_year_classes(text))]
    ).strip()
    headings: dict[int, Heading] = {
        i: header_labels.get(i) or clipped(cell)
        for i, cell in enumerate(header.cells)
        if i >= first
    }
    data = [row for row in rows if row.is_numeric] or list(rows)
    beyond = [i for i in headings if i > max(header_labels)] if first == 0 else []
    trailing_label_columns = [
        i for i in beyond if all(to_label(row.at(i)) for row in data) and names_axis(header.at(i))
    ]
    if trailing_label_columns:  # the labels are in a column after the values
        del headings[trailing_label_columns[0]]
        reader = BodyReader(grid, Block(title, corner, []), headings, trailing_label_columns[0])
        return reader.read(rows, labelled=True)
    if not by_position or first == 0:
        lead = _label_columns(data, len(headings), has_corner=first > 0)
        headings = {i - first + lead: heading for i, heading in headings.items()}
        first = lead
    years_across = all(label.kind == "year" for label in header_labels.values())
    headed = [
        i
        for i in range(first)
        if by_position and names_axis(header.at(i)) and any(to_label(row.at(i)) for row in data)
    ]
    label_column = _label_column(data, headed or range(first), want_years=not years_across)
    if label_column is None and len(data) > 1:
        raise InputError(
            f"{grid.name}: the rows have no labels. Put the {'age' if years_across else 'year'} "
            "in a first column."
        )
    if stray := _stray_heading(header, data, label_column, first, grid):
        raise InputError(f"{grid.name}, row {header.number}: {stray} is not a year or an age.")
    block = Block(title, corner, [], notes=notes)
    between = range(label_column + 1, first) if by_position and label_column is not None else ()
    leading: dict[int, Heading] = {i: str(header.at(i)) for i in between}
    for column, heading in leading.items():
        if any(is_number(row.at(column)) for row in data) and not EFFORT.match(str(heading)):
            block.notes.append(
                f"{grid.name}: the column {shown(heading)} is not read, and changes no other."
            )
    return BodyReader(grid, block, headings, label_column, leading).read(rows, labelled=True)


def _with_merged_headings(above: Row, header: Row) -> Row:
    """The header, with blanks filled from the row above, where a merged cell keeps its text."""
    if len(above.filled) < 2 or above.is_numeric:
        return header

    def heading(i: int) -> Cell:
        upper = above.at(i)
        merged = header.at(i) == "" and not (to_label(upper) or (i and names_axis(upper)))
        return upper if merged else header.at(i)

    width = max(len(above.cells), len(header.cells))
    return Row(header.number, tuple(map(heading, range(width))))


def _stray_heading(
    header: Row, data: Sequence[Row], label_column: int | None, first: int, grid: Grid
) -> str | None:
    """The heading, as a message quotes it, of a column of numbers that would be lost unseen.

    Such a column lies between the labels and the first year or age. None if there is no such
    column.
    """
    for column in range(0 if label_column is None else label_column + 1, first):
        heading = header.at(column)
        numbers = sum(is_number(row.at(column)) for row in data)
        wordy = re.fullmatch(r"(?!inf|yoy|recru)\D{3,}", str(heading).lower())
        if 2 * numbers > len(data) and (not wordy or is_missing(heading)) and not grid.spaced:
            return shown(heading) if heading != "" else f"the blank heading of column {column + 1}"
    return None


def _label_columns(data: Sequence[Row], headings: int, has_corner: bool) -> int:
    """How many columns of labels lead each row, where the header does not show it by position."""
    spare = _commonest(len(row.cells) for row in data) - headings
    top = data[0] if data else Row(0, ())
    if spare > 1 and is_calendar_year(top.at(1)) and not is_calendar_year(top.at(0)):
        return 2  # row numbers, then years
    return int(spare > 0 or has_corner or (len(data) > 1 and is_calendar_year(top.at(0))))


def _label_column(data: Sequence[Row], columns: Sequence[int], want_years: bool) -> int | None:
    """Which of these columns is most like a column of years, or of ages. None if all are empty."""

    def merit(column: int) -> tuple[int, int, int, int]:
        cells = [row.at(column) for row in data]
        labels = {label for cell in cells if (label := to_label(cell))}
        years = sum(
            label.value in CALENDAR if want_years else label.kind != "year" for label in labels
        )
        filled = sum(cell != "" for cell in cells)
        distinct = len(labels) if len(labels) > 1 else 0
        return years, distinct, filled, -column if want_years else column

    best = max(columns, key=merit, default=None)
    return best if best is not None and merit(best)[2] else None


def _is_series(heading: Cell, cells: Sequence[Cell]) -> bool:
    """Whether a column before the labels holds values, and not codes or the numbers of rows."""
    numbers = [cell for cell in cells if is_number(cell)]
    if heading == "" or names_axis(heading) or CODES.fullmatch(str(heading)):
        return False
    return 2 * len(numbers) >= len(cells) and len(set(numbers)) > 1 and not is_run(numbers)


def named_block(grid: Grid, rows: Sequence[Row], start: int) -> Block:
    """Years or ages down one column, and a named series in each of the others."""
    if grid.spaced:
        rows = (*rows[:start], *(row for row in rows[start:] if not is_page_number(row)))
    while start > 1 and to_label(rows[start - 1].filled[0]) and not rows[start - 1].is_comment:
        start -= 1  # a first year with no value
    data = [row for row in rows[start:] if row.is_numeric] or list(rows[start:])
    width = max((len(row.cells) for row in data), default=0)
    header = rows[start - 1] if start and len(rows[start - 1].filled) > 1 else Row(0, ())
    names = [cell for cell in header.cells if cell != "#"]
    named = next((i for i, cell in enumerate(names) if names_years(cell)), None)
    years = _label_column(data, range(min(width, 4)), want_years=True)
    if named and len(names) == width and all(is_calendar_year(row.at(named)) for row in data[:2]):
        label_column = named
    elif years is not None and data and is_calendar_year(data[0].at(years)):
        label_column = years
    else:
        label_column = named or next((i for i in range(width) if data[0].at(i) != ""), 0)
    if grid.spaced and len(names) != usual_width(data) and len(header.cells) > 0:
        names = ["", *names] if len(names) == usual_width(data) - 1 and named is None else []
    if not names and not (data and is_calendar_year(data[0].at(label_column))):
        raise InputError(f"{grid.name} has no header. Label its rows and columns by year and age.")
    header = Row(header.number, tuple(names))
    before = (
        i for i in range(label_column) if _is_series(header.at(i), [row.at(i) for row in data])
    )
    first = next(before, label_column + 1)
    headings: dict[int, Heading] = {
        i: series_name(header.at(i), i - first + 1)
        for i in range(first, len(names) or usual_width(data) + label_column)
        if i != label_column and (header.at(i) != "" or any(row.at(i) != "" for row in data))
    }
    block = Block(text_of(rows[: max(start - 1, 0)]), str(header.at(label_column)), [])
    return BodyReader(grid, block, headings, label_column).read(rows[start:], labelled=False)
