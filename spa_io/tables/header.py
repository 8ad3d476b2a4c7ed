"""Find where each table in a grid begins."""

from collections.abc import Sequence
from itertools import pairwise

from spa_core import InputError
from spa_io.cells.labels import (
    CALENDAR,
    in_sequence,
    is_calendar_year,
    is_run,
    names_axis,
    names_plus_group,
    names_total,
    to_label,
)
from spa_io.cells.numerals import is_missing, is_number
from spa_io.options import NoTable
from spa_io.sources.grid import Grid, Row
from spa_io.tables.blocks import label_run, labelled_block, named_block, usual_width
from spa_io.tables.body import Block
from spa_io.tables.short_years import FIRST_OF_LAST_CENTURY
from spa_io.tables.side_by_side import panels

MOST_ROWS = 20_000  # room for many tables, one under another
MOST_TITLE_LINES = 10


def find_blocks(grid: Grid, named_columns: bool = False) -> list[Block]:
    """Each table in the grid. With `named_columns`, the first row always holds names."""
    if len(grid.rows) < 2:
        raise NoTable(f"{grid.name} holds no table of numbers.")
    if len(grid.rows) > MOST_ROWS:
        raise InputError(
            f"{grid.name} has {len(grid.rows):,} rows; a table has at most 300 years and 100 ages."
        )
    if named_columns:
        return [named_block(grid, grid.rows, 1)]
    return [block for panel in panels(grid) for block in _stacked_blocks(panel)]


def _stacked_blocks(grid: Grid) -> list[Block]:
    """The blocks that lie one under another.

    A report may continue a table, or begin another, under a new header.
    """
    rows = grid.rows
    starts = [_first_start(grid)]
    for i in range(starts[0][0] + 1, len(rows) - 1):
        latest, labelled = starts[-1]
        body = latest + 1 if labelled else latest
        if _is_named_header(rows, i) and any(row.is_numeric for row in rows[body:i]):
            starts.append((i + 1, False))
        elif i > latest and (
            _is_plain_header(rows, i)
            or (labelled and _repeats_header(rows[latest], rows[i], rows[i + 1]))
        ):
            starts.append((i, True))
    blocks, above = [], 0
    for (begin, labelled), (end, next_labelled) in pairwise([*starts, (len(rows), True)]):
        block_rows = rows[begin : end if next_labelled else end - 1]  # names lie above their start
        # A title follows the last row of data, and may hold numbers of its own.
        top = max((i + 1 for i in range(above, begin) if _is_data(rows[i])), default=above)
        if labelled:
            blocks.append(labelled_block(grid, rows[top:begin], block_rows[0], block_rows[1:]))
        else:
            blocks.append(named_block(grid, (*rows[top:begin], *block_rows), begin - top))
        above = begin + 1
    return blocks


def _first_start(grid: Grid) -> tuple[int, bool]:
    """The row of the first header of labels, and True; or else the first row of data, and False."""
    rows = grid.rows
    width = usual_width([row for row in rows if row.is_numeric])
    for i, row in enumerate(rows):
        if _is_named_value(rows, i):
            continue
        if _is_header(rows, i, width) or (i + 1 < len(rows) and _is_plain_header(rows, i)):
            return i, True
        if (
            row.is_numeric
            and (2 * len(row.filled) > width or (i and _is_named_header(rows, i - 1)))
            and not _is_title(grid, i)
        ):
            return i, False
    raise NoTable(f"{grid.name} holds no table with years and ages as its labels.")


def _is_data(row: Row) -> bool:
    return (
        row.is_numeric
        and (len(row.filled) > 2 or to_label(row.filled[0]) is not None)
        and not str(row.filled[0]).lower().startswith("tab")
    )


def _is_title(grid: Grid, i: int) -> bool:
    """Whether row `i` is such as 'Table 7' or 'Page 23', which would pass for a row of data."""
    return grid.spaced and str(grid.rows[i].at(0)).lower().startswith(("tab", "page"))


def _is_named_value(rows: Sequence[Row], i: int) -> bool:
    """Whether row `i` is such as 'Area,4', in the lines of title above a plain header."""
    if len(rows[i].filled) != 2 or names_axis(name := rows[i].filled[0]) or to_label(name):
        return False
    for j in range(i, min(i + MOST_TITLE_LINES, len(rows) - 1)):
        two_ages = rows[j].at(0) == "" and list(label_run(rows[j])) == [1, 2]
        if two_ages or (len(rows[j].filled) > 2 and _is_plain_header(rows, j)):
            return True
        if to_label(rows[j].filled[0]) or (rows[j].is_numeric and len(rows[j].filled) > 2):
            break
    return False


def _is_named_header(rows: Sequence[Row], i: int) -> bool:
    """Whether row `i` is a word such as 'Year' and the names of series, with data under it."""
    cells, below = rows[i].filled, rows[i + 1]
    names = (
        len(cells) > 1
        and names_axis(cells[0])
        and not any(to_label(cell) or is_number(cell) for cell in cells)
    )
    return (
        names
        and below.is_numeric
        and to_label(below.filled[0]) is not None
        and not is_run(below.filled)
    )


def _is_plain_header(rows: Sequence[Row], i: int) -> bool:
    """Whether row `i` is plainly a header, even in the middle of a sheet.

    It is if its labels run in sequence beside a corner of words, or are years with no corner.
    """
    cells, run = rows[i].filled, list(label_run(rows[i]).values())
    if (
        not run
        or rows[i].is_comment
        or not in_sequence(run)
        or not any(row.is_numeric for row in rows[i + 1 : i + 3])
    ):
        return False
    if to_label(cells[0]):
        return (
            len(run) == len(cells)
            and len(run) > 2
            and (run[0].value >= FIRST_OF_LAST_CENTURY or rows[i].at(0) == "")
        )
    others = [cell for cell in cells if not to_label(cell)]
    if (
        any(map(is_number, others))
        or any(map(is_missing, others))
        or names_total(cells[0])
        or names_plus_group(cells[0])
    ):
        return False
    return len(run) > 2 or (names_axis(cells[0]) and len(cells) <= len(run) + 6)


def _repeats_header(header: Row, row: Row, below: Row) -> bool:
    """Whether `row` has the header's labels again, or those that follow them, even if only one."""
    old, new = (list(label_run(each).values()) for each in (header, row))
    if not new or not (old == new or in_sequence([*old[-1:], *new])):
        return False
    if header.cells == row.cells:
        return True
    corners = [
        [cell for cell in each.cells[: min(label_run(each))] if cell != ""]
        for each in (header, row)
    ]
    fits = (
        below.is_numeric
        and len(below.filled) > len(new)
        and len(row.filled) <= len(corners[1]) + len(new) + 1
    )
    # Without a corner, a lone small number is a page's, and a pair is a row's label and value.
    alone = not corners[1] and (row.at(0) == "" or new[0].value in CALENDAR or len(new) > 2)
    return fits and (
        alone or (bool(corners[1]) and corners[0] == corners[1] and not to_label(corners[1][0]))
    )


def _is_header(rows: Sequence[Row], i: int, width: int) -> bool:
    """Whether row `i` could be the first header, above rows of data of this usual `width`.

    The test is looser than `_is_plain_header`: labels may be skipped or out of order.
    """
    row, run = rows[i], label_run(rows[i])
    filled = len(row.filled) - (row.at(0) == "#" and names_axis(row.at(1)))
    if not run or 2 * len(run) < filled - 1 or 2 * filled < width or i + 1 == len(rows):
        return False
    values = sorted(label.value for label in run.values())
    calendar = all(value in CALENDAR for value in values)
    if is_calendar_year(row.filled[0]) and not calendar:
        return False
    has_corner = min(run) > 0 and not any(map(is_number, row.cells[: min(run)]))
    steps = [following - value for value, following in pairwise(values)]
    mostly_in_order = 2 * steps.count(1) >= len(steps)
    if len(run) > 2:
        return mostly_in_order or (has_corner and (calendar or len(values) > values[-1] / 3))
    only_labels = filled <= len(run) + 1 and rows[i + 1].is_numeric
    return only_labels and mostly_in_order and (has_corner or (i == 0 and len(run) == 2))
