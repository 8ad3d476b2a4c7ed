"""Sort the rows and columns under a header into data, totals and notes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from spa_core import InputError
from spa_io.cells.labels import (
    Label,
    in_sequence,
    is_calendar_year,
    names_plus_group,
    names_total,
    to_label,
)
from spa_io.cells.numerals import (
    MARK,
    Cell,
    as_text,
    is_missing,
    is_number,
    is_value,
    shown,
    to_number,
    unmarked,
)
from spa_io.sources.grid import Grid, Row

EFFORT = re.compile(r"effort\b|.* effort\b|hours", re.IGNORECASE)
PAGE = re.compile(r"\W*(page |p\. ?)?\d{1,4}( (of|/) \d+)?\W*", re.IGNORECASE)
Heading = Label | str  # a year or an age; or the name of a series


@dataclass
class Block:
    """A header and the rows under it. `body[i][j]` is under `columns[j]`, beside `rows[i]`.

    `effort` is a further column or row of that name.
    """

    title: str
    corner: str
    columns: list[Heading]
    rows: list[Heading] = field(default_factory=list)
    body: list[list[Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    effort: dict[Heading, Cell] = field(default_factory=dict)


def series_name(cell: Cell, position: int) -> str:
    return as_text(cell) or f"column {position}"


class BodyReader:
    """Fills a block from the rows under its header. `headings` are keyed by column."""

    def __init__(
        self,
        grid: Grid,
        block: Block,
        headings: dict[int, Heading],
        label_column: int | None,
        leading: dict[int, Heading] | None = None,
    ) -> None:
        """`leading` are the headings between the labels and the values."""
        self.grid, self.block, self.leading = grid, block, leading or {}
        self.headings, self.label_column = headings, -1 if label_column is None else label_column

    def read(self, rows: Sequence[Row], labelled: bool) -> Block:
        """The filled block. It is `labelled` if its headings are years or ages, and not names."""
        data = self._data_rows([row for row in rows if not row.is_comment])
        self._check_lengths([row for _, row in data])
        columns = self._data_columns([row for _, row in data], labelled)
        if labelled:
            self._keep_effort(rows, data, columns)
        self.block.columns = list(columns.values())
        self.block.rows = [heading for heading, _ in data]
        self.block.body = [[row.at(i) for i in columns] for _, row in data]
        return self.block

    def _keep_effort(
        self, rows: Sequence[Row], data: list[tuple[Heading, Row]], columns: dict[int, Heading]
    ) -> None:
        for i, heading in (self.leading | self.headings).items():
            if EFFORT.match(str(heading)):
                self.block.effort = {label: row.at(i) for label, row in data}
        for row in rows:
            if EFFORT.match(str(row.at(self.label_column))) and isinstance(data[0][0], Label):
                self.block.effort = {label: row.at(i) for i, label in columns.items()}

    def _values(self, row: Row) -> list[Cell]:
        return [row.at(i) for i in self.headings if row.at(i) != ""]

    def _holds_values(self, row: Row) -> bool:
        cells = self._values(row)
        numbers = sum(map(is_value, cells))
        return bool(cells) and 2 * numbers >= len(cells)

    def _data_rows(self, rows: Sequence[Row]) -> list[tuple[Heading, Row]]:
        """The rows that hold data, each with its year, its age or the name of its series."""
        labels = [to_label(row.at(self.label_column)) for row in rows]
        holding = [i for i, row in enumerate(rows) if self._holds_values(row)]
        labelled = [i for i in holding if labels[i]]
        if holding and 2 * len(labelled) < len(holding) and len(labelled) < 2:
            return [(series_name(rows[i].at(self.label_column), i + 1), rows[i]) for i in holding]
        data: list[tuple[Heading, Row]] = []
        end = max(labelled, default=len(rows))
        for i, (row, label) in enumerate(zip(rows, labels, strict=True)):
            cell = row.at(self.label_column)
            last = data[-1][0] if data else None
            if names_plus_group(cell) and isinstance(last, Label):
                label = last.next_as_plus_group()
            follows = label and isinstance(last, Label) and in_sequence([last, label])
            if data and len(row.filled) == 1 and not follows and is_page_number(row):
                continue
            full = len(self._values(row)) in (0, len(self.headings)) and not self.grid.spaced
            if label and (i <= end or i in holding or full):
                data.append((label, row))
            elif label or i in holding:
                self._skip_row(row, [row for _, row in data], below=i > end)
        return data

    def _skip_row(self, row: Row, above: Sequence[Row], below: bool) -> None:
        """Pass over a row of totals or notes, and refuse any other row that is not data.

        `below` says whether it comes after the last row of data.
        """
        cell = row.at(self.label_column)
        if not any(map(is_number, self._values(row))) and not to_label(cell):
            return
        words = isinstance(cell, str) and cell[:3].isalpha()
        if EFFORT.match(str(cell)):
            return
        if words and self.grid.spaced and 2 * len(self._values(row)) < len(self.headings):
            below = True  # the heading of a printed page
        column = next(i for i in self.headings if row.at(i) != "") if self._values(row) else 0
        total = cell == "" and adds_up(row.at(column), [other.at(column) for other in above])
        if not (names_total(cell) or total or (below and (words or to_label(cell)))):
            place = f"{self.grid.name}, row {row.number}"
            if cell == "":
                raise InputError(f"{place}: it has no label.")
            raise InputError(f"{place}: {shown(cell)} is not a year or an age.")
        if total:
            note = f"{self.grid.name}: row {row.number}, of totals, is not read as data."
        else:
            note = f"{self.grid.name}: row {row.number}, {shown(cell)}, is not read as data."
        self.block.notes.append(note)

    def _check_lengths(self, rows: Sequence[Row]) -> None:
        end = max(self.label_column, *self.headings, 0) + 1
        lengths = {len(row.cells) for row in rows}
        for row in rows:
            short = len(row.cells) < end and len(row.filled) > 1
            if self.grid.spaced and short and len(lengths) > 1:
                raise InputError(
                    f"{self._where(row)} has {len(self._values(row))} values for "
                    f"{len(self.headings)} columns, and spaces do not show which is missing. "
                    "Write NA in its place."
                )
        if len(lengths) == 1 and (lacking := end - lengths.pop()) > 0:
            self.block.notes.append(
                f"{self.grid.name}: the header names {lacking} more column(s) than the rows hold. "
                "The values are read as the first ones."
            )

    def _data_columns(self, rows: Sequence[Row], labelled: bool) -> dict[int, Heading]:
        """The heading of each column that holds data, keyed by column."""
        columns: dict[int, Heading] = {}
        width = max([max(self.headings, default=0) + 1, *(len(row.cells) for row in rows)])
        for i in range(min(self.headings, default=width), width):
            if i == self.label_column:
                continue
            heading = self.headings.get(i, "")
            numbers = [row for row in rows if is_number(unmarked(row.at(i)))]
            last = next(reversed(columns.values()), None)
            if names_plus_group(str(heading)) and isinstance(last, Label):
                heading = last.next_as_plus_group()
            if isinstance(heading, Label):
                columns[i] = heading
            elif not labelled and heading:
                texts = sum(not is_missing(row.at(i)) for row in rows) - len(numbers)
                if texts <= len(numbers):
                    columns[i] = heading
            elif numbers and not EFFORT.match(heading):
                self._skip_column(i, heading, numbers, list(columns))
        return columns

    def _skip_column(self, i: int, heading: str, rows: Sequence[Row], before: list[int]) -> None:
        """Pass over a column of totals, or one headed by words, with a note. Refuse any other."""
        if not heading:
            for row in rows:
                if len(before) < 2 or not adds_up(row.at(i), [row.at(j) for j in before]):
                    hint = " A space in thousands has this effect too." if self.grid.spaced else ""
                    raise InputError(
                        f"{self._where(row)} has a value, {shown(row.at(i))}, under no heading. "
                        f"Look for a stray separator, or a heading that is missing.{hint}"
                    )
        elif not names_total(heading) and not heading[:2].isalpha():
            raise InputError(f"{self.grid.name}: the heading '{heading}' is not a year or an age.")
        if heading:
            note = f"{self.grid.name}: the column '{heading}' is not read as data."
        else:
            note = f"{self.grid.name}: the column of totals is not read as data."
        self.block.notes.append(note)

    def _where(self, row: Row) -> str:
        label = row.at(self.label_column)
        return f"{self.grid.name}, row {row.number}" + (f" ({shown(label)})" if label != "" else "")


def adds_up(total: Cell, cells: Sequence[Cell]) -> bool:
    """Whether `total` is the sum of two or more cells, to within rounding."""
    for decimal in MARK:
        try:
            values = [to_number(unmarked(cell), decimal, "") for cell in (total, *cells)]
        except InputError:
            continue
        known = (value for value in values[1:] if not math.isnan(value))
        if math.isclose(values[0], math.fsum(known), rel_tol=2e-3):
            return len(cells) > 1
    return False


def is_page_number(row: Row) -> bool:
    """Whether the row is only a page's number. '1990' and '1990 -' are years with no value."""
    cells = row.filled
    labelled = is_calendar_year(cells[0]) or (len(cells) == 2 and to_label(cells[0]))
    return len(cells) < 5 and not labelled and PAGE.fullmatch(row.text) is not None
