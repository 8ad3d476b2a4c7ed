"""What is typed or pasted into a grid. A cell is stored, or held on show with the reason."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from spa_app.work.cache import Cancelled
from spa_core import InputError
from spa_core.wording import count_text
from spa_io.cells.typed import AmbiguousNumber, shared_decimal_mark, typed_number
from spa_io.options import Decimal

Place: TypeAlias = tuple[str, str]  # the labels of a row and a column
Cells: TypeAlias = dict[Place, float | None]


class Entry(NamedTuple):
    """One cell's text, or a pasted block that starts there."""

    row: str
    column: str
    text: str


class Unstored(NamedTuple):
    text: str
    problem: InputError


@dataclass(frozen=True)
class Grid:
    """`store` takes all the cells or, by raising InputError, none."""

    title: str
    rows: Sequence[str]
    columns: Sequence[str]
    store: Callable[[Cells], object]
    unstored: dict[Place, Unstored] = field(default_factory=dict)

    def enter(self, entries: Sequence[Entry]) -> list[InputError]:
        """Quick typing brings several at once. Gives the problem of each that has no place."""
        blocks, problems = [], []
        for entry in entries:
            try:
                blocks.append(dict(self._cells_of(entry)))
            except InputError as problem:
                problems.append(problem)
        self._take(blocks)
        return problems

    def enter_again(self, decimal: Decimal | None = None) -> None:
        """The cells that are held, with any answer on their decimal mark."""
        by_problem: dict[InputError, dict[Place, str]] = {}
        for place, cell in self.unstored.items():
            by_problem.setdefault(cell.problem, {})[place] = cell.text
        self._take(list(by_problem.values()), decimal)

    @property
    def ambiguous(self) -> list[tuple[str, AmbiguousNumber]]:
        cells = self.unstored.values()
        return [(text, problem) for text, problem in cells if isinstance(problem, AmbiguousNumber)]

    def _take(self, blocks: Sequence[dict[Place, str]], answer: Decimal | None = None) -> None:
        texts: dict[Place, str] = {}
        values: Cells = {}
        for block in blocks:
            decimal = answer or shared_decimal_mark(block.values())
            for place, text in block.items():
                texts[place] = text
                values.pop(place, None)
                self.unstored.pop(place, None)
                try:
                    values[place] = typed_number(text, ", ".join([self.title, *place]), decimal)
                except InputError as problem:
                    self.unstored[place] = Unstored(text, problem)
        refusal = self._store(values, texts)
        if refusal and len(blocks) > 1 and not isinstance(refusal, Cancelled):
            for block in blocks:  # one bad value must not hold back those that were typed beside it
                self._store({place: values[place] for place in block if place in values}, texts)

    def _store(self, values: Cells, texts: dict[Place, str]) -> InputError | None:
        try:
            if values:
                self.store(values)
        except InputError as problem:
            self.unstored.update({place: Unstored(texts[place], problem) for place in values})
            return problem
        for place in values:
            self.unstored.pop(place, None)
        return None

    def _cells_of(self, entry: Entry) -> Iterator[tuple[Place, str]]:
        if entry.row not in self.rows or entry.column not in self.columns:
            raise InputError(f"{self.title} no longer has the cell that you typed in.")
        top, left = self.rows.index(entry.row), self.columns.index(entry.column)
        lines = [re.split(r"[\t;]", line) for line in entry.text.splitlines()] or [[""]]
        while len(lines[0]) > 1 and lines[-1] == [""]:
            lines.pop()  # an empty line after a block is no row of blanks
        if len(lines) > 1 and (heading := self._heading_in(lines[0])) is not None:
            if heading != left:
                raise InputError(
                    f"What you pasted begins at column {self.columns[heading]}. Paste it there."
                )
            lines = lines[1:]
        labels, firsts = self.rows[top : top + len(lines)], [line[0].strip() for line in lines]
        if len(lines[0]) > 1 and all(text in self.rows and len(text) > 3 for text in firsts):
            if left or firsts != list(labels) or len(lines[0]) <= len(self.columns):
                raise InputError(
                    f"What you pasted begins with {firsts[0]}, the name of a row. Paste whole rows "
                    "at the first cell of that row, or copy the values alone."
                )
            lines = [line[1:] for line in lines]
        width = max(map(len, lines))
        if len(lines) > len(labels) or left + width > len(self.columns):
            raise InputError(
                f"What you pasted has {count_text(len(lines), 'row')} and "
                f"{count_text(width, 'column')}. From that cell, {self.title} has room for "
                f"{len(self.rows) - top} and {len(self.columns) - left}."
            )
        for row, line in zip(labels, lines, strict=True):
            for column, text in zip(self.columns[left:], line, strict=False):
                yield (row, column), text.strip()

    def _heading_in(self, line: Sequence[str]) -> int | None:
        """The column at which a line of this grid's headings starts, after any corner cell."""
        headings = [column.removesuffix("+") for column in self.columns]
        texts = [text.strip().removesuffix("+") for text in line]
        for run in (texts, texts[1:]):
            for start in range(len(headings)):
                if len(run) >= min(3, len(headings)) and headings[start : start + len(run)] == run:
                    return start
        return None


class Grids(dict[str, Grid]):
    """Those that have been drawn for the present work, by their keys."""

    def __init__(self) -> None:
        super().__init__()
        self.on_show: set[str] = set()

    def draw(self, key: str, grid: Grid) -> Grid:
        """It takes over the cells that were held under that key."""
        if earlier := self.get(key):
            grid.unstored.update(
                (place, cell)
                for place, cell in earlier.unstored.items()
                if place[0] in grid.rows and place[1] in grid.columns
            )
        self[key] = grid
        self.on_show.add(key)
        return grid
