"""The parts of a CSV file, pasted text or workbook."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_io.cells.labels import names_total, to_label
from spa_io.cells.numerals import Cell, decimal_mark, is_number, to_number
from spa_io.options import AmbiguousInput, Decimal, Orientation, ReadOptions
from spa_io.roles.catch_rates import per_unit_effort, with_catch_rates
from spa_io.roles.evidence import weighed
from spa_io.roles.fleet_tables import with_fleet_catches
from spa_io.roles.part import IndexFacts, Part
from spa_io.roles.sheet_clues import SERIES_FILES, sheet_clues
from spa_io.sources.bundle import Files, stem
from spa_io.sources.excel_cells import UNSAVED
from spa_io.sources.grid import Grid, text_grid
from spa_io.sources.sheets import is_workbook, workbook_grids
from spa_io.sources.text import lines_of
from spa_io.tables.by_length import (
    ByLength,
    has_lengths_for_ages,
    is_by_length,
    refusal,
    refuse_if_by_length,
)
from spa_io.tables.header import find_blocks
from spa_io.tables.long import long_tables
from spa_io.tables.marked import marked_block, parse_marks
from spa_io.tables.plain import plain_table
from spa_io.tables.table import Table
from spa_io.tables.wide import wide_tables


def read_grid(grid: Grid, options: ReadOptions, in_stock_folder: bool = False) -> list[Table]:
    """Every table in a grid. A stock folder's own layout settles what the labels leave open."""
    orientation = options.orientation.get(grid.name)
    if grid.name in options.marks:
        marked = marked_block(grid, parse_marks(options.marks[grid.name]))
        return wide_tables(grid, [marked], orientation, options.decimal)
    try:
        tables = _found_tables(grid, options, in_stock_folder)
    except InputError as problem:
        if is_by_length(grid):
            raise refusal(grid.name) from problem
        raise
    if not in_stock_folder:
        refuse_if_by_length(grid, tables)
    return tables


def _found_tables(grid: Grid, options: ReadOptions, in_stock_folder: bool) -> list[Table]:
    orientation = options.orientation.get(grid.name)
    heading = str(grid.rows[0].at(0)) if grid.rows else ""
    as_written = grid.name.removesuffix(".csv") in SERIES_FILES and heading in ("year", "age")
    one_series = grid.name == "landings.csv"  # so a column for each age is the landed catch
    named = as_written and ((in_stock_folder and not one_series) or not _headed_by_ages(grid))
    if named and not in_stock_folder and long_tables(grid, options.decimal):
        named = False
    one_cell = [len(row.filled) for row in grid.rows] in ([1], [1, 1])  # perhaps under a title
    if one_cell and is_number(cell := grid.rows[-1].filled[0]):
        return [_constant(grid.name, cell, options.decimal)]
    if not named and (tables := long_tables(grid, options.decimal)):
        return tables
    usual: Orientation | None = "years_in_rows" if in_stock_folder else None
    return wide_tables(grid, find_blocks(grid, named), orientation, options.decimal, usual)


def _constant(source: str, cell: Cell, answer: Decimal | None) -> Table:
    """A table of one number. The user's `answer` on the decimal mark settles only a doubt."""
    try:
        decimal = decimal_mark(source, [cell], "")[0]
    except AmbiguousInput:
        if answer is None:
            raise
        decimal = answer
    return Table(values=np.array(to_number(cell, decimal, source)))


def _headed_by_ages(grid: Grid) -> bool:
    labels = [to_label(cell) for cell in grid.rows[0].cells[1:]]
    return all(label is not None and label.kind != "year" for label in labels)


def text_parts(
    file: str, lines: list[str], options: ReadOptions, in_stock_folder: bool
) -> list[Part]:
    usual = (
        file not in (*options.orientation, *options.marks)
        and options.decimal != "comma"
        and stem(file) not in SERIES_FILES
    )
    table = plain_table(lines, 1 if in_stock_folder else 2) if usual else None
    if table and not has_lengths_for_ages(file, table):
        return _parts_of(file, "", file, [table], in_stock_folder)
    return grid_parts(file, "", text_grid(file, lines), options, in_stock_folder)


def grid_parts(
    file: str, sheet: str, grid: Grid, options: ReadOptions, in_stock_folder: bool
) -> list[Part]:
    """The parts of one sheet or text file. If it cannot be read, one part with the problem."""
    try:
        tables = _with_saved_results(grid, lambda: read_grid(grid, options, in_stock_folder))
    except InputError as problem:
        clues = sheet_clues(file, sheet, None, 1, in_stock_folder)
        failed = replace(_blank(file, grid.name), problem=problem, hidden=grid.hidden)
        # A name such as 'catch at length' must not make it a rival to the catch.
        return [failed if isinstance(problem, ByLength) else weighed(failed, clues)]
    tables = [table.noted(*grid.notes) for table in tables]
    parts = _parts_of(file, sheet, grid.name, tables, in_stock_folder)
    return [replace(part, hidden=grid.hidden) for part in parts]


def _with_saved_results(grid: Grid, read: Callable[[], list[Table]]) -> list[Table]:
    """The tables that `read` gives, unless formulas with no saved result spoil them.

    Such formulas do no harm in a row or column of totals.
    """
    rows = [row for row in grid.rows if UNSAVED in row.cells]
    if not rows:
        return read()
    problem = (
        f"{grid.name}, row {rows[0].number}, has formulas with no saved result. Open the "
        "workbook in Excel, and save it."
    )
    with suppress(InputError):
        if all(row.is_numeric or names_total(row.filled[0]) for row in rows):
            return [table.noted(f"{problem} They are not read.") for table in read()]
    raise InputError(problem)


def _blank(file: str, name: str) -> Part:
    return Part(name=name, file=file, groups=frozenset([file]), grid=name)


def _parts_of(
    file: str, sheet: str, name: str, tables: list[Table], in_stock_folder: bool
) -> list[Part]:
    """A part for each table of one sheet or file, in its likeliest role."""
    parts: list[Part] = []
    index_name = re.sub(r"^index[_ -](?=.)", "", sheet or stem(file))
    count = sum(not table.aside for table in tables)
    for table in tables:
        if table.aside and parts[-1].role == "index":
            parts[-1] = per_unit_effort(parts[-1], table)
            continue
        several = count > 1 or table.aside
        title = table.caption.split("\n")[0] if table.name_is_made_up else ""
        part = replace(
            _blank(file, name),
            name=f"{name}: {table.name}" if several else name,
            table=table,
            index=IndexFacts(
                name=(title[:40] or table.name) if several and table.name else index_name
            ),
        )
        parts.append(weighed(part, sheet_clues(file, sheet, table, count, in_stock_folder)))
    return parts if in_stock_folder else with_fleet_catches(with_catch_rates(parts))


def grid_of(files: Files, part: Part) -> Grid:
    """A part's file or sheet as it was cut into cells."""
    data = files[part.file]
    if not is_workbook(data):
        return text_grid(part.file, lines_of(part.file, data))
    return next(grid for grid in workbook_grids(part.file, data).values() if grid.name == part.grid)
