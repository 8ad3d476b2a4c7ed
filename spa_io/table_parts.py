"""The parts of a CSV file, pasted text or workbook."""

import re
from dataclasses import replace

from spa_core import InputError
from spa_core.arrays import divide, positive
from spa_io.bundle import base_name, stem
from spa_io.grid import Grid
from spa_io.long_tables import long_tables
from spa_io.naming import Share, role_from_name, words
from spa_io.options import Orientation, ReadOptions, Role
from spa_io.part import Evidence, IndexFacts, Part
from spa_io.table import Table
from spa_io.wide_tables import wide_tables

# In a stock folder these files hold one named series a column.
SERIES_FILES = ("effort", "cpue", "landings", "gear_catch", "gear_selection")
Guess = tuple[Role | None, Share, Evidence]


def read_grid(grid: Grid, options: ReadOptions, in_stock_folder: bool = False) -> list[Table]:
    """Every table in a grid. A stock folder's own layout settles what the labels leave open."""
    orientation = options.orientation.get(grid.name)
    heading = str(grid.rows[0].at(0)) if grid.rows else ""
    named = in_stock_folder and stem(grid.name) in SERIES_FILES and heading in ("year", "age")
    if not named and (tables := long_tables(grid, options.decimal)):
        return tables
    usual: Orientation | None = "years_in_rows" if in_stock_folder else None
    return wide_tables(grid, orientation, options.decimal, usual, named)


def grid_parts(
    file: str, sheet: str, grid: Grid, options: ReadOptions, in_stock_folder: bool
) -> list[Part]:
    base = Part(name=grid.name, file=file, groups=frozenset([file]), grid=grid.name)
    try:
        tables = read_grid(grid, options, in_stock_folder)
    except InputError as problem:
        role, share, evidence = _guess(file, sheet, None, in_stock_folder)
        return [replace(base, role=role, share=share, evidence=evidence, problem=problem)]
    parts = []
    for table in tables:
        role, share, evidence = _guess(file, sheet, table, in_stock_folder)
        own = re.sub(r"^index[_ -](?=.)", "", sheet or stem(file))
        several = len(tables) > 1
        parts.append(
            replace(
                base,
                name=f"{grid.name}: {table.name}" if several else grid.name,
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
    found = [(*named, evidence) for name, evidence in clues if (named := role_from_name(name))]
    if len(found) > 1 and found[0][0] == "index" and found[1][0] in ("effort", "cpue"):
        return found[1] if table is not None and table.is_yearly else found[0]
    if (
        len(found) > 1
        and found[0][0] == "season_catch"
        and found[1][0] not in ("catch", "season_catch")
    ):
        return found[1]
    return found[0] if found else (None, "", Evidence.NONE)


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
