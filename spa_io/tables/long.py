"""Tables with one value a row, beside its year, its age and perhaps the name of its quantity."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spa_core import InputError
from spa_core.validation import MAX_INDICES, not_none
from spa_core.wording import count_text
from spa_io.cells.labels import (
    OLDEST_AGE,
    is_calendar_year,
    is_run,
    names_ages,
    names_axis,
    names_lengths,
    names_total,
    names_year_classes,
    names_years,
    plain,
    to_label,
)
from spa_io.cells.numerals import (
    Cell,
    as_text,
    clipped,
    decimal_mark,
    is_missing,
    is_number,
    is_value,
    shown,
    to_number,
    unmarked,
)
from spa_io.options import Decimal
from spa_io.sources.grid import Grid, Row
from spa_io.tables.blocks import text_of
from spa_io.tables.table import (
    Key,
    Table,
    by_year_of_catch,
    place_text,
    repeated,
    table_from_cells,
    time_of_year,
)

PLAINLY_LENGTH = re.compile(r"(length|len|longueur|talla)\b.*")
UNITS = ("units", "uom")
FLR_DIMENSIONS = ("unit", "season", "quarter", "area", "iter")
GROUPING = (*FLR_DIMENSIONS, "gear", "fleet")
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "source", "cohort")
SAMPLE = 2000  # rows that decide what each column holds


@dataclass(frozen=True)
class _Layout:
    """Which column holds what. `groups` name each row's quantity, and `values` hold numbers."""

    title: str
    names: list[str]
    rows: Sequence[Row]
    year: int
    age: int | None
    length: int | None
    groups: list[int]
    values: list[int]


def long_tables(grid: Grid, decimal: Decimal | None) -> list[Table] | None:
    """One table for each quantity in the grid, or None if the grid is not in long form."""
    layout = _find_layout(grid)
    if layout is None:
        return None
    notes: list[str] = []
    groups = _grouped(grid.name, layout, notes)
    if decimal is None:
        cells = (unmarked(row.at(i)) for row in layout.rows for i in layout.values)
        decimal, marks = decimal_mark(grid.name, cells, grid.separator)
        notes += marks
    if layout.length is not None:
        found = [_samples(grid.name, layout, name, rows, decimal) for name, rows in groups.items()]
        return [replace(table, notes=(*notes, *table.notes)) for table in found]
    tables = []
    for group, rows in groups.items():
        units = [
            clipped(rows[0].at(i)) for i, name in enumerate(layout.names) if plain(name) in UNITS
        ]
        for column in layout.values:
            heading = layout.names[column]
            name = " ".join(filter(None, (group, heading if len(layout.values) > 1 else "")))
            table = _table(
                f"{grid.name}: {name}" if name else grid.name, layout, rows, column, decimal
            )
            caption = " ".join([layout.title, heading, *units]).strip()
            tables.append(replace(table, name=name, caption=caption, notes=(*notes, *table.notes)))
    return tables


def _find_layout(grid: Grid) -> _Layout | None:
    rows = _without_comments(grid.rows)
    start = next((i for i, row in enumerate(rows[:100]) if _is_record(row)), None)
    if start is None:
        return None
    sample = [row for row in rows[start : start + SAMPLE] if _is_record(row)]
    width = max(len(row.cells) for row in sample)
    header = rows[start - 1] if start and len(rows[start - 1].filled) > 2 else Row(0, ())
    if (
        start > 1
        and any(map(names_years, rows[start - 2].cells))
        and len(rows[start - 2].filled) > 2
    ):
        header = rows[start - 2]  # a row of units lies between
    if any(to_label(cell) for cell in header.cells) or is_run(rows[start].filled):
        return None
    lacking = int(grid.spaced and len(header.cells) == width - 1)  # R's unheaded row numbers
    names = [str(header.at(i - lacking)) for i in range(width)]
    columns = [[row.at(i) for row in sample] for i in range(width)]
    year = next((i for i, name in enumerate(names) if names_years(name)), None)
    if year is None:
        year = next(
            (i for i, cells in enumerate(columns) if all(map(is_calendar_year, cells))), None
        )
    if year is None:
        return None
    years_recur = 3 * len(set(columns[year])) <= 2 * len(sample)
    age = next((i for i, name in enumerate(names) if names_ages(name)), None)
    has_row_numbers = names[0] == "" and bool(header.cells)
    data_columns = width - 1 if has_row_numbers else width
    length = next((i for i, name in enumerate(names) if names_lengths(name)), None)
    if age is None and length is None and years_recur and data_columns == 3:
        age = next((i for i in range(width) if i != year and _are_ages(columns[i])), None)
    if age is None:
        length = None  # these are no samples, so it is a column like any other
    elif length is not None and not PLAINLY_LENGTH.fullmatch(plain(names[length])):
        keys = [
            cells
            for i, cells in enumerate(columns)
            if i in (year, age) or plain(names[i]) in GROUPING or not any(map(is_number, cells))
        ]
        if len(set(zip(*keys, strict=True))) == len(sample):
            length = None  # one length to a year and age is a mean, and no sample
    groups, values = [], []
    for i, (name, cells) in enumerate(zip(map(plain, names), columns, strict=True)):
        known = [cell for cell in cells if not is_missing(cell)]
        row_numbers = i == 0 and name in ("", "x") and header.cells
        if i in (year, age, length) or name in (*UNITS, *REMARKS) or row_numbers or not known:
            continue
        mostly_text = 2 * sum(map(is_number, known)) < len(known)
        if name in GROUPING or mostly_text:
            if name not in FLR_DIMENSIONS or len({row.at(i) for row in rows[start:]}) > 1:
                groups.append(i)
        else:
            values.append(i)
    if length is not None and not values:
        values, length = [*values, length], None
    if not values or (age is None and not (years_recur and groups)):
        return None
    title = text_of(rows[: max(start - 1, 0)])
    return _Layout(title, names, rows[start:], year, age, length, groups, values)


def _without_comments(rows: Sequence[Row]) -> list[Row]:
    """The rows that are no comments, and any header that stands behind a #, as in ADMB's input."""
    kept = [row for row in rows if not row.is_comment]
    start = next((i for i, row in enumerate(kept[:100]) if _is_record(row)), None)
    if start is None or any(_is_header(row, kept[start]) for row in kept[:start][-2:]):
        return kept
    comments = [row for row in rows if row.is_comment and row.number < kept[start].number]
    for comment in reversed(comments[-5:]):
        first = str(comment.at(0)).lstrip("#_ ")
        cells = [first, *comment.cells[1:]] if first else list(comment.cells[1:])
        if len(cells) == 1:  # a comment need not have the table's separator
            cells = [*re.split(r"[\s,;]+", str(cells[0]))]
        if any(map(names_years, cells)) and any(map(names_ages, cells)):
            cells = cells[: len(kept[start].cells)]  # a remark may follow the names
        if _is_header(header := Row(comment.number, tuple(cells)), kept[start]):
            return [*kept[:start], header, *kept[start:]]
    return kept


def _is_header(row: Row, record: Row) -> bool:
    """Whether the row has a name for each cell of the record, with one for its year or age."""
    return (
        len(row.cells) == len(record.cells)
        and not any(map(to_label, row.cells))
        and any(names_axis(name) and to_label(record.at(i)) for i, name in enumerate(row.cells))
    )


def _is_record(row: Row) -> bool:
    """Whether the row has enough numbers and labels to be a row of data in long form."""
    cells = row.filled
    numbers = sum(is_number(cell) or to_label(cell) is not None for cell in cells[:30])
    return numbers >= 3 or (numbers == 2 and 3 <= len(cells) <= 5)


def _are_ages(cells: Sequence[Cell]) -> bool:
    labels = [to_label(cell) for cell in cells]
    small = all(label is not None and label.value <= OLDEST_AGE for label in labels)
    return small and 3 * len(set(labels)) <= 2 * len(labels)


def _grouped(source: str, layout: _Layout, notes: list[str]) -> dict[str, list[Row]]:
    """The rows of each quantity, by its name. Notes on rows left out are added to `notes`."""
    groups: dict[str, list[Row]] = {}
    for row in layout.rows:
        year = row.at(layout.year)
        if not any(is_value(row.at(i)) for i in layout.values):
            if not (to_label(year) and len(row.cells) == len(layout.names)):
                continue  # a note, or the header again
        elif not to_label(year):
            if names_total(row.filled[0]):
                notes.append(f"{source}: row {row.number}, a total, is not read as data.")
            elif any(is_number(row.at(i)) for i in layout.values):
                fault = f"{source}, row {row.number}: {shown(year)} is not a year."
                if layout.length is None:
                    raise InputError(fault)
                notes.append(f"{fault} That row of samples is left out.")
            continue
        name = " ".join(_group(layout.names[i], row.at(i)) for i in layout.groups).strip()
        groups.setdefault(name, []).append(row)
        if len(groups) * len(layout.values) > 2 * MAX_INDICES:
            raise InputError(f"{source} holds more than {2 * MAX_INDICES} quantities.")
    if not groups:
        raise InputError(f"{source} has a header but no rows of numbers.")
    return groups


def _group(heading: str, cell: Cell) -> str:
    text = as_text(cell)
    return f"{heading} {text}" if text.isdecimal() else text


def _table(source: str, layout: _Layout, rows: list[Row], column: int, decimal: Decimal) -> Table:
    by_age = layout.age is not None and any(to_label(row.at(layout.age)) for row in rows)
    cells: dict[Key, Cell] = {}
    totals: dict[Key, Cell] = {}
    plus_ages = set()
    for row in rows:
        year = not_none(to_label(row.at(layout.year)))
        age_cell = "" if layout.age is None else row.at(layout.age)
        age = to_label(age_cell)
        if age is None and not (names_total(age_cell) or (is_missing(age_cell) and not by_age)):
            raise InputError(f"{source}, row {row.number}: {shown(age_cell)} is not an age.")
        key, store = (year.value, age.value if age else None), cells if age else totals
        if key in store:
            raise repeated(place_text(source, *key))
        store[key] = row.at(column)
        if age and age.plus:
            plus_ages.add(age.value)
    notes = []
    if names_year_classes(layout.names[layout.year]):
        cells, note = by_year_of_catch(source, cells or totals)
        notes.append(note)
    table = table_from_cells(source, cells or totals, decimal)
    return replace(
        table,
        plus_group=table.ages is not None and table.ages[-1] in plus_ages,
        notes=(*table.notes, *notes),
        timing=time_of_year(not_none(to_label(row.at(layout.year))) for row in rows),
    )


def _samples(source: str, layout: _Layout, name: str, rows: list[Row], decimal: Decimal) -> Table:
    """One gear's age-length samples, as rows of year, age, length and number.

    Faulty rows are left out with a note, unless most are faulty.
    """
    assert layout.age is not None and layout.length is not None
    records, faults = [], []
    for row in rows:
        place = f"{source}, row {row.number}"
        year, age = to_label(row.at(layout.year)), to_label(row.at(layout.age))
        try:
            if year is None or age is None:
                raise InputError(f"{place}: {shown(row.at(layout.age))} is not an age.")
            measured = [
                to_number(row.at(i), decimal, place) for i in (layout.length, layout.values[0])
            ]
            if not all(value >= 0 for value in measured):
                raise InputError(
                    f"{place}: the length and the number must be given, and not negative."
                )
        except InputError as fault:
            faults.append(str(fault))
        else:
            records.append([year.value, age.value, *measured])
    if len(faults) > len(records):
        raise InputError(faults[0])
    table = Table(values=np.array(records, dtype=float), samples=True, name=name)
    if not faults:
        return table
    return table.noted(
        f"{count_text(len(faults), 'row')} of samples left out. {' '.join(faults[:5])}"
    )
