"""Fit rows that only spaces divide to their header.

A space may also part the words of a heading, or the thousands of a number, and then the count of
cells alone says nothing.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product

from spa_core import InputError
from spa_io.cells.labels import is_calendar_year, names_axis, names_plus_group, to_label
from spa_io.cells.numerals import Cell, is_value, unmarked
from spa_io.sources.grid import Grid, Row
from spa_io.tables.body import adds_up, is_page_number

GROUP = re.compile(r"\d{3}([.,]\d+)?")
CLEARLY = 1.5  # powers of ten by which the best joining of a row must be the smoother
MOST_READINGS = 5000


def fitted(
    grid: Grid, header: Row, first: int, last: int, rows: Sequence[Row]
) -> tuple[Row, list[Row], list[str]]:
    """The header and rows with a cell for each column, if they were not so, and notes.

    The header's labels run from its cell `first` to `last`.
    """
    if names_plus_group(header.at(last + 1)):
        last += 1
    count, after = last + 1 - first, header.cells[last + 1 :]
    rows = [
        _with_label_joined(row)
        for row in rows
        if not (is_page_number(row) or (len(row.cells) == 1 and to_label(row.cells[0])))
    ]
    data = _data(rows)
    named = [
        i for i in range(first) if names_axis(header.at(i)) or str(header.at(i)).lower() == "class"
    ]
    corner = header.cells[: named[-1] + 1 if named else min(first, 1)]
    before = header.cells[len(corner) : first]
    spare = {len(row.cells) - 1 - count for row in data}  # cells beyond a label and the values
    numbered = all(is_calendar_year(row.at(1)) and not is_calendar_year(row.at(0)) for row in data)
    if not data or max(spare) <= 0 or numbered or (after and names_axis(after[-1])):
        return header, rows, []
    names_column = bool(before) and not re.fullmatch(r"\W.*|of|de|at|by|in", str(before[0]))
    readings = []
    # How many further columns the words before and after the labels could head.
    leads = range(1 if names_column else 0, len(before) + 1)
    trails = range(1 if after else 0, len(after) + 1)
    for lead, trail in product(leads, trails):
        if spare == {lead + trail}:
            readings.append((lead, trail, rows))
        elif (
            _may_hold_thousands(data)
            and min(spare) >= lead + trail
            and lead <= min(len(before), 1)
            and trail <= min(len(after), 1)
        ):
            readings.append((lead, trail, _with_thousands(rows, lead, count, trail)))
    if not readings:
        return header, rows, []
    lead, trail, joined = _settled(grid, header, readings, count)
    cells = (
        _words(corner),
        *_headings(before, lead),
        *header.cells[first : last + 1],
        *_headings(after, trail),
    )
    note = f"{grid.name}: spaces within numbers are read as separating thousands. Check the table."
    return Row(header.number, cells), joined, [] if joined is rows else [note]


def _data(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row.is_numeric and to_label(row.cells[0])]


def _words(cells: Sequence[Cell]) -> str:
    return " ".join(map(str, cells))


def _headings(words: Sequence[Cell], columns: int) -> Sequence[Cell]:
    """Headings for so many columns: a word each if the counts match, or else all the words."""
    return words if len(words) == columns else [_words(words)] * columns


def _with_label_joined(row: Row) -> Row:
    """'Total catch 12 34' has one label."""
    words = next((i for i, cell in enumerate(row.cells) if is_value(cell) or to_label(cell)), 0)
    return Row(row.number, (_words(row.cells[:words]), *row.cells[words:])) if words > 1 else row


def _settled(
    grid: Grid, header: Row, readings: list[tuple[int, int, list[Row]]], count: int
) -> tuple[int, int, list[Row]]:
    """The only reading that fits, or the only one in which the ages add up to another column.

    A reading is the numbers of further columns before and after the `count` values, and the rows.
    """

    def unfit(lead: int, trail: int, rows: list[Row]) -> list[Row]:
        return [row for row in _data(rows) if len(row.cells) != 1 + lead + count + trail]

    def totalled(lead: int, trail: int, rows: list[Row]) -> bool:
        return all(_has_total(row.cells[1:], lead, count) for row in _data(rows))

    with_total = [reading for reading in readings if not unfit(*reading) and totalled(*reading)]
    sure = with_total or readings
    if len(sure) > 1:
        raise InputError(
            f"{grid.name}, row {header.number}: the rows have more values than the heading has "
            "years or ages, and spaces do not show which belong to them. There may be "
            "further columns, or spaces in thousands."
        )
    if unclear := unfit(*sure[0]):
        raise InputError(
            f"{grid.name}, row {unclear[0].number}: it seems to have spaces in its thousands, and "
            "they can be joined in several ways. Remove them, or paste from a spreadsheet."
        )
    return sure[0]


def _has_total(cells: Sequence[Cell], lead: int, count: int) -> bool:
    ages = cells[lead : lead + count]
    return any(adds_up(total, ages) for total in (*cells[:lead], *cells[lead + count :]))


def _may_hold_thousands(data: Sequence[Row]) -> bool:
    """Whether spaces could be separating thousands in these rows.

    They cannot if any number has four digits together, or if the longest row has nothing to join.
    """
    ungrouped = any(
        re.match(r"\d{4}|\d+[,.]\d{3}[,.]", str(cell)) for row in data for cell in row.cells[1:]
    )
    longest = max(len(row.cells) for row in data)
    return not ungrouped and all(
        _joints(row.cells[1:]) for row in data if len(row.cells) == longest
    )


def _joints(cells: Sequence[Cell]) -> list[int]:
    """The positions of the cells that could be the next three digits of the cell before."""
    return [
        i
        for i, (previous, cell) in enumerate(pairwise(cells), 1)
        if re.fullmatch(r"\d{1,3}", str(previous)) and GROUP.fullmatch(str(unmarked(cell)))
    ]


def _with_thousands(rows: Sequence[Row], lead: int, count: int, trail: int) -> list[Row]:
    """The rows with their groups of thousands joined.

    A row with no clear reading stays as it is.
    """
    joined = []
    for row in rows:
        labelled = to_label(row.cells[0]) or names_plus_group(row.cells[0])
        found = list(_joinings(row.cells[1:], lead + count + trail)) if labelled else []
        found = [cells for cells in found if _has_total(cells, lead, count)] or found
        found.sort(key=lambda cells: _roughness(cells[lead : lead + count]))
        gaps = [_roughness(cells[lead : lead + count]) for cells in found[:2]]
        clear = len(found) == 1 or (len(found) > 1 and gaps[1] - gaps[0] >= CLEARLY)
        joined.append(Row(row.number, (row.cells[0], *found[0])) if clear else row)
    return joined


def _joinings(cells: Sequence[Cell], width: int) -> Iterator[list[str]]:
    """Every way to join groups of thousands that leaves `width` numbers."""
    joints, needed = _joints(cells), len(cells) - width
    if needed < 0 or math.comb(len(joints), needed) > MOST_READINGS:
        return
    for chosen in combinations(joints, needed):
        numbers: list[str] = []
        for i, cell in enumerate(map(str, cells)):
            numbers.append(f"{numbers.pop()} {cell}" if i in chosen else cell)
        if not any(re.match(r"0[\d ]", number) for number in numbers):
            yield numbers


def _roughness(cells: Sequence[Cell]) -> float:
    """The sum of the steps between neighbouring numbers, in powers of ten.

    A wrong joint makes one number a thousand times too large, and another too small.
    """
    wholes = (re.match(r"[\d ]*", str(cell)) for cell in cells)
    logs = [
        math.log10(int(digits) + 1)
        for whole in wholes
        if whole and (digits := whole[0].replace(" ", ""))
    ]
    return sum(abs(current - previous) for previous, current in pairwise(logs))
