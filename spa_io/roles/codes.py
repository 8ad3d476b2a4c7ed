"""Cells and labels whose meaning depends on the table's role, or on the rest of the set."""

from dataclasses import replace

import numpy as np

from spa_io.options import ReadOptions
from spa_io.roles.part import Part
from spa_io.tables.short_years import full_year
from spa_io.tables.table import Table

MISSING_CODES = (-1, -9, -99, -999, -9999)
CATCHES = ("catch", "discards", "season_catch", "second_area_catch")


def has_dashes(part: Part) -> bool:
    """Whether it is a catch, in which a dash could be a zero. It may not have its role yet."""
    return (
        part.role in (*CATCHES, None) and part.table is not None and part.table.dashes is not None
    )


def with_dashes_read(parts: list[Part], options: ReadOptions) -> list[Part]:
    """The parts, with dashes in a catch read as zeros or as missing, and a note of which."""

    def read(part: Part, table: Table) -> Table:
        assert table.dashes is not None
        if options.dashes_as_zeros:
            zeros = replace(table, values=np.where(table.dashes, 0.0, table.values))
            return zeros.noted(f"{part.name}: dashes are read as zeros.")
        return table.noted(
            f"{part.name}: dashes are read as missing. "
            "If they mean no catch, take them as zeros (--dashes-as-zeros)."
        )

    return [
        replace(part, table=read(part, part.table)) if part.table and has_dashes(part) else part
        for part in parts
    ]


def with_codes_read(parts: list[Part], catch_is_dated: bool) -> list[Part]:
    """The parts, with codes such as −1 and −99 read as missing values.

    If the catch has calendar years, two-digit years in other tables become calendar years too.
    """

    def read(part: Part, table: Table) -> Table:
        if part.role != "index" and (coded := np.isin(table.values, MISSING_CODES)).any():
            note = f"{part.name}: {table.values[coded][0]:g} is read as a missing value."
            table = replace(table, values=np.where(coded, np.nan, table.values)).noted(note)
        if table.years and table.years[-1] < 100 and catch_is_dated:
            first = full_year(table.years[0])
            note = f"{part.name} has two-digit years, read from {first}."
            table = replace(table, years=tuple(range(first, first + len(table.years)))).noted(note)
        return table

    return [
        replace(part, table=read(part, part.table))
        if part.table and part.role != "unused"
        else part
        for part in parts
    ]
