"""The parts of a CSV file, pasted text or workbook."""

import re
from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.numerics.arrays import divide, positive
from spa_io.cells.labels import to_label
from spa_io.cells.numerals import decimal_mark, is_number, to_number
from spa_io.options import Orientation, ReadOptions, Role
from spa_io.roles.naming import SPREAD, Share, role_from_name, words
from spa_io.roles.part import Evidence, IndexFacts, Part
from spa_io.sources.bundle import base_name, stem
from spa_io.sources.grid import Grid, text_grid
from spa_io.tables.long import long_tables
from spa_io.tables.plain import clean_table
from spa_io.tables.table import Table
from spa_io.tables.wide import wide_tables

# In a stock folder these files hold one named series a column.
SERIES_FILES = ("effort", "cpue", "landings", "gear_catch", "gear_selection")
Guess = tuple[Role | None, Share, Evidence]


def read_grid(grid: Grid, options: ReadOptions, in_stock_folder: bool = False) -> list[Table]:
    """Every table in a grid. A stock folder's own layout settles what the labels leave open."""
    orientation = options.orientation.get(grid.name)
    heading = str(grid.rows[0].at(0)) if grid.rows else ""
    as_written = grid.name.removesuffix(".csv") in SERIES_FILES and heading in ("year", "age")
    named = as_written and (in_stock_folder or not _headed_by_ages(grid))
    if named and not in_stock_folder and long_tables(grid, options.decimal):
        named = False
    if [len(row.filled) for row in grid.rows] in ([1], [1, 1]) and is_number(
        grid.rows[-1].filled[0]
    ):
        value = grid.rows[-1].filled[0]
        return [
            Table(
                values=np.array(
                    to_number(value, decimal_mark(grid.name, [value], "")[0], grid.name)
                )
            )
        ]
    if not named and (tables := long_tables(grid, options.decimal)):
        return tables
    usual: Orientation | None = "years_in_rows" if in_stock_folder else None
    return wide_tables(grid, orientation, options.decimal, usual, named)


def _headed_by_ages(grid: Grid) -> bool:
    labels = [to_label(cell) for cell in grid.rows[0].cells[1:]]
    return all(label is not None and label.kind != "year" for label in labels)


def text_parts(
    file: str, lines: list[str], options: ReadOptions, in_stock_folder: bool
) -> list[Part]:
    usual = (
        file not in options.orientation
        and options.decimal != "comma"
        and stem(file) not in SERIES_FILES
    )
    if usual and (table := clean_table(lines, 1 if in_stock_folder else 2)):
        return _parts_of(file, "", file, [table], in_stock_folder)
    return grid_parts(file, "", text_grid(file, lines), options, in_stock_folder)


def grid_parts(
    file: str, sheet: str, grid: Grid, options: ReadOptions, in_stock_folder: bool
) -> list[Part]:
    try:
        tables = read_grid(grid, options, in_stock_folder)
    except InputError as problem:
        role, share, evidence = _guess(file, sheet, None, in_stock_folder)
        return [
            replace(
                _blank(file, grid.name), role=role, share=share, evidence=evidence, problem=problem
            )
        ]
    return _parts_of(file, sheet, grid.name, tables, in_stock_folder)


def _blank(file: str, name: str) -> Part:
    return Part(name=name, file=file, groups=frozenset([file]), grid=name)


def _parts_of(
    file: str, sheet: str, name: str, tables: list[Table], in_stock_folder: bool
) -> list[Part]:
    parts = []
    for table in tables:
        role, share, evidence = _guess(file, sheet, table, in_stock_folder)
        own = re.sub(r"^index[_ -](?=.)", "", sheet or stem(file))
        several = len(tables) > 1
        parts.append(
            replace(
                _blank(file, name),
                name=f"{name}: {table.name}" if several else name,
                role=_fitting(role, table),
                share=share,
                evidence=evidence,
                table=table,
                index=IndexFacts(name=table.name if several and table.name else own),
            )
        )
    return parts if in_stock_folder else _with_catch_rates(parts)


def _guess(file: str, sheet: str, table: Table | None, in_stock_folder: bool) -> Guess:
    if table is not None and table.samples:
        return "age_length", "", Evidence.NAME
    extension = base_name(file).rpartition(".")[2]
    clues = [
        (sheet, Evidence.NAME),
        (stem(file), Evidence.FILE_NAME if sheet else Evidence.NAME),
        (extension, Evidence.FILE_NAME),
    ]
    if table is not None:
        fixed = in_stock_folder and stem(file) in SERIES_FILES
        clues.insert(len(clues) if fixed else 0, (table.name, Evidence.NAME))
        stacked = table.name.startswith("table ")
        clues.insert(0 if stacked else len(clues), (table.caption, Evidence.CAPTION))
    # WEST is the classic name of the stock weights, but beside a catch it is a place.
    of_catch = (role_from_name(stem(file)) or ("",))[0] == "catch"
    found = [
        (*named, evidence)
        for name, evidence in clues
        if (named := role_from_name(name)) and not (of_catch and words(name) == "west")
    ]
    if not found:
        return None, "", Evidence.NONE
    if role_from_name(sheet or stem(file)) == ("unused", ""):
        return "unused", "", Evidence.NAME
    inner, outer = found[0], found[min(1, len(found) - 1)]
    is_column = table is not None and table.is_yearly and bool(role_from_name(table.name))
    if (
        is_column
        and outer[0] == "index"
        and inner[0] not in ("effort", "cpue")
        and not re.search(SPREAD, words(table.name if table else ""))
    ):
        return outer  # a survey's own 'abundance' or 'catch'
    if is_column and inner[0] == "index" and outer[0] in ("effort", "cpue"):
        return outer
    return outer if inner[0] == "season_catch" and outer[0] != "catch" else inner


def _fitting(role: Role | None, table: Table) -> Role | None:
    """The role that a name means for a table of this shape."""
    if table.is_yearly:
        if role == "catch":
            return "landings"
        if role in ("discards", "discard_weight", "catch_weight", "stock_weight", "maturity"):
            return "unused"
    elif table.years is None and role in (
        "catch",
        "discards",
        "landings",
        "effort",
        "cpue",
        "index",
    ):
        return "unused"
    elif role == "cpue":
        return "index"
    elif role in ("landings", "effort"):
        return None
    return role


def _with_catch_rates(parts: list[Part]) -> list[Part]:
    """Columns such as otter_landings and otter_effort give that fleet's catch rate."""

    def fleet(part: Part) -> str:
        name = words(part.table.name) if part.table else ""
        return re.sub(r"\b(effort|landings?|catch|yield|[cl]pue)\b", "", name).strip()

    by_role = {
        role: {fleet(part): part for part in parts if part.role == role}
        for role in ("effort", "landings", "cpue")
    }
    for name, effort in by_role["effort"].items():
        landings = by_role["landings"].get(name)
        if name and landings and name not in by_role["cpue"]:
            assert landings.table is not None and effort.table is not None
            rate = divide(landings.table.values, positive(effort.table.values))
            table = replace(landings.table, values=rate, name=name)
            changed = {
                effort.name: replace(effort, table=replace(effort.table, name=name)),
                landings.name: replace(landings, role="cpue", table=table, remark="÷ its effort"),
            }
            parts = [changed.get(part.name, part) for part in parts]
    return parts
