"""Know length frequencies and age-length keys, so that their refusal can say what they are."""

import re
from collections.abc import Sequence
from itertools import pairwise

from spa_io.cells.labels import (
    is_calendar_year,
    names_ages,
    names_lengths,
    names_years,
    plain,
)
from spa_io.cells.numerals import Cell, as_text, is_number
from spa_io.options import NoTable
from spa_io.sources.bundle import base_name
from spa_io.sources.grid import Grid, Row
from spa_io.tables.table import Table

RAISE_FIRST = (
    "The catch must first be raised to numbers at age, from its length frequencies and an "
    "age-length key. Then give it as a table by year and age."
)
SIZE = r"\d{1,4}(?:[.,]\d+)?"
LENGTH_CLASS = re.compile(rf"(?:l|len|length|lbin)[ _.]?{SIZE}|{SIZE}(?: ?[-–] ?{SIZE})? ?[cm]m\+?")
MENTION = re.compile(r"length|longueur|taille|talla|(?<![a-z])(len|lfd|cm)(?![a-z])|\(mm\)")
OF_VESSELS = re.compile(r"effort|[cl]pue|vessel")
OLDEST_FIRST_AGE, OLDEST_LAST_AGE = 4, 60  # where a title speaks of lengths
MOST_TITLE_LINES, SAMPLE = 20, 400  # rows


class ByLength(NoTable):
    """A table by length, which cannot be used."""


def refusal(source: str, may_be_ages: bool = False) -> ByLength:
    text = f"{source} is by length, as length frequencies and age-length keys are. {RAISE_FIRST}"
    if may_be_ages:
        text += " If its labels are ages after all, write 'age' in its corner cell."
    return ByLength(text)


def refuse_if_by_length(grid: Grid, tables: Sequence[Table]) -> None:
    """Refuse a grid that gave these tables only because its lengths passed for ages or names."""
    top = " ".join(row.text for row in grid.rows[:MOST_TITLE_LINES])
    if all(has_lengths_for_ages(grid.name, table) for table in tables) and not _mentions_ages(top):
        raise refusal(grid.name, may_be_ages=True)
    if len(tables) > 2 and all(LENGTH_CLASS.fullmatch(plain(table.name)) for table in tables):
        raise refusal(grid.name)
    if any(table.is_matrix or table.samples for table in tables):
        return
    if is_by_length(grid) and not OF_VESSELS.search(plain(f"{grid.name} {top}")):
        raise refusal(grid.name)


def has_lengths_for_ages(source: str, table: Table) -> bool:
    """Whether the table's name or title speaks of lengths, and its 'ages' are unlike ages."""
    text = plain(f"{base_name(source)} {table.caption}")
    if not table.ages or not MENTION.search(text) or _mentions_ages(text):
        return False
    return _unlike_ages(table.ages)


def is_by_length(grid: Grid) -> bool:
    """Whether lengths label the rows or the columns. A column of mean lengths does neither."""
    for i, header in enumerate(grid.rows[:MOST_TITLE_LINES]):
        rows = [row for row in grid.rows[i + 1 : i + SAMPLE] if row.is_numeric]
        if len(rows) > 1 and (_heads_lengths(grid, header) or _labels_by_length(header, rows)):
            return True
        if header.is_numeric and is_calendar_year(header.filled[0]):
            break  # the data have begun
    return False


def _mentions_ages(text: str) -> bool:
    return any(map(names_ages, re.findall(r"[^\W\d_]+", text)))


def _heads_lengths(grid: Grid, header: Row) -> bool:
    if sum(bool(LENGTH_CLASS.fullmatch(plain(as_text(cell)))) for cell in header.filled) > 2:
        return True
    above = (row.text for row in grid.rows[:MOST_TITLE_LINES] if row.number <= header.number)
    text = plain(" ".join([base_name(grid.name), *above]))
    sizes = _sizes(header.filled[1:])
    in_order = len(sizes) > 2 and all(one < other for one, other in pairwise(sizes))
    corner = header.at(0)
    if in_order and names_years(corner) and names_ages(header.at(1)):
        return _unlike_ages(sizes)  # a key, with a row for each year and age
    is_header = (
        corner == "" or names_years(corner) or MENTION.search(plain(str(corner)))
    ) and not any(map(is_calendar_year, header.filled))
    of_lengths = MENTION.search(text) and not _mentions_ages(text)
    return bool(in_order and is_header and of_lengths and _unlike_ages(sizes))


def _labels_by_length(header: Row, rows: Sequence[Row]) -> bool:
    """Whether a column of lengths is what tells the rows apart."""
    names = [str(cell).lstrip("# ") for cell in header.cells if cell != "#"]
    column = next((i for i, name in enumerate(names) if names_lengths(name)), None)
    if column is None or len(sizes := _sizes([row.at(column) for row in rows])) < len(rows) / 2:
        return False
    labels = [i for i, name in enumerate(names) if names_years(name) or names_ages(name)]
    if not labels:
        return _unlike_ages(sizes) and not is_calendar_year(rows[0].at(column))
    distinct = {tuple(row.at(i) for i in labels) for row in rows}
    are_samples = len(labels) > 1 and any(
        is_number(rows[0].at(i)) for i in range(len(names)) if i not in (*labels, column)
    )  # they are read, so their own faults are the ones to name
    return 3 * len(distinct) <= 2 * len(rows) and not are_samples


def _sizes(cells: Sequence[Cell]) -> list[float]:
    """The number that each cell begins with, as a class such as '20-24' does."""
    found = (re.match(rf"[<>≤≥xX]? ?({SIZE})", as_text(cell)) for cell in cells)
    return [float(size[1].replace(",", ".")) for size in found if size]


def _unlike_ages(labels: Sequence[float]) -> bool:
    steps = {abs(other - one) for one, other in pairwise(labels)}
    return (
        min(labels) > OLDEST_FIRST_AGE
        or max(labels) > OLDEST_LAST_AGE
        or min(steps - {0}, default=1) != 1
    )
