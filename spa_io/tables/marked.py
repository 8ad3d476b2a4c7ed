"""A table whose header row, label column and block of numbers the user has pointed out."""

import re
from dataclasses import dataclass
from string import ascii_uppercase

from spa_core import InputError
from spa_core.wording import ranges_text
from spa_io.cells.labels import (
    Label,
    is_calendar_year,
    is_run,
    names_axis,
    names_plus_group,
    to_label,
)
from spa_io.cells.numerals import Cell, shown
from spa_io.sources.grid import MAX_COLUMNS, Grid
from spa_io.tables.blocks import text_of, usual_width
from spa_io.tables.body import Block, Heading, series_name

CELL = r"([A-Z]{1,3})(\d{1,7})"


@dataclass(frozen=True)
class Marks:
    """Rows as the file numbers them, and columns from 0. As text: '2,A,C3:H10'."""

    header: int
    labels: int
    rows: tuple[int, int]
    columns: tuple[int, int]

    def __str__(self) -> str:
        corners = (
            f"{column_letters(column)}{row}"
            for column, row in zip(self.columns, self.rows, strict=True)
        )
        return f"{self.header},{column_letters(self.labels)},{':'.join(corners)}"


def column_letters(column: int) -> str:
    """A spreadsheet's letters for a column that is counted from 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + ascii_uppercase[column % 26]


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ascii_uppercase.index(letter) + 1
    return number - 1


def parse_marks(text: str) -> Marks:
    found = re.fullmatch(
        rf"(\d{{1,7}}),([A-Z]{{1,3}}),{CELL}:{CELL}", text.upper().replace(" ", "")
    )
    if found is None:
        raise InputError(
            f"{shown(text)} does not mark a table. Give its header row, label column and "
            "numbers, as in 2,A,C3:H10."
        )
    labels, first, last = map(_column_number, found.group(2, 3, 5))
    return Marks(
        int(found[1]), labels, (int(found[4]), int(found[6])), (first, min(last, MAX_COLUMNS))
    )


def likely_marks(grid: Grid) -> Marks:
    """A start for the user: the rows of the usual length, and the numbers beside any years."""
    numeric = [row for row in grid.rows if row.is_numeric] or list(grid.rows)
    data = [row for row in numeric if len(row.filled) >= usual_width(numeric)]
    is_header = is_run(data[0].filled[-3:]) or any(map(names_axis, data[0].cells))
    top = data[1] if is_header and len(data) > 1 else data[0]
    header = grid.rows[max(grid.rows.index(top) - 1, 0)]
    labels = next(
        (j for j in range(3) if is_calendar_year(top.at(j)) and is_calendar_year(data[-1].at(j))), 0
    )
    return Marks(
        header.number, labels, (top.number, data[-1].number), (labels + 1, len(top.cells) - 1)
    )


def marked_block(grid: Grid, marks: Marks) -> Block:
    """The table that the marks point out. A repeated header or page number in it is passed over."""
    header = next((row for row in grid.rows if row.number == marks.header), None)
    columns = range(marks.columns[0], marks.columns[1] + 1)
    inside = [
        row
        for row in grid.rows
        if marks.rows[0] <= row.number <= marks.rows[1] and row is not header
    ]
    if header is None or not columns or not inside or marks.labels in columns:
        raise InputError(
            f"{grid.name}: {marks} needs a header row, some numbers, and a label column "
            "outside them."
        )
    headings: list[Cell] = [header.at(j) for j in columns]
    if grid.spaced and any(map(to_label, header.cells)):  # words shift a header's cells
        headings = [cell for cell in header.cells if to_label(cell) or names_plus_group(cell)]
        if len(headings) != len(columns):
            raise InputError(
                f"{grid.name}: row {marks.header} has {len(headings)} labels, and the block "
                f"has {len(columns)} columns."
            )
    rows = [
        row
        for row in inside
        if row.cells != header.cells
        and (row.is_numeric or not grid.spaced)
        and any(row.at(j) != "" for j in columns)
    ]
    if grid.spaced and len({len(row.cells) for row in rows}) > 1:
        odd = next(row for row in rows if len(row.cells) != len(rows[0].cells))
        raise InputError(
            f"{grid.name}: rows {rows[0].number} and {odd.number} differ in length, so their "
            "columns do not line up. Correct the text."
        )
    notes = [f"{grid.name} is read as you marked it: {marks}."]
    if passed := [row.number for row in inside if row not in rows]:
        notes.append(f"{grid.name}: no data are read from row {ranges_text(passed)}.")
    return Block(
        text_of([row for row in grid.rows if row.number < marks.header]),
        "" if grid.spaced and to_label(header.at(marks.labels)) else str(header.at(marks.labels)),
        _labels(grid, headings),
        _labels(grid, [row.at(marks.labels) for row in rows]),
        [[row.at(j) for j in columns] for row in rows],
        notes,
    )


def _labels(grid: Grid, cells: list[Cell]) -> list[Heading]:
    if not any(map(to_label, cells)):
        return [series_name(cell, position) for position, cell in enumerate(cells, 1)]
    labels: list[Label] = []
    for cell in cells:
        if names_plus_group(cell) and labels:
            labels.append(labels[-1].next_as_plus_group())
        elif label := to_label(cell):
            labels.append(label)
        else:
            raise InputError(
                f"{grid.name}: {shown(cell)}, among the labels that you marked, is not a year "
                "or an age."
            )
    return [*labels]
