"""Cells and labels whose meaning depends on the table's role, or on the rest of the set."""

from dataclasses import replace

import numpy as np

from spa_core.numerics.arrays import Mask
from spa_core.validation import not_none
from spa_core.wording import cells_text
from spa_io.options import ReadOptions
from spa_io.roles.part import Part
from spa_io.roles.rounding import without_rounding
from spa_io.tables.short_years import full_year
from spa_io.tables.table import Table

MISSING_CODES = (-1, -9, -99, -999, -9999)
MOST_SUMMED = 40  # ages in a plus group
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


def with_zeros_restored(parts: list[Part]) -> list[Part]:
    """The parts, with 0 where rounding left a little less.

    This comes before any tables are added or divided, which takes a negative value for missing.
    """
    return [
        replace(part, table=without_rounding(part.name, part.table))
        if part.table and part.role not in ("index", "unused")
        else part
        for part in parts
    ]


def with_marks_read(source: str, table: Table) -> Table:
    """The table with its marks for missing, and any sums of them, as missing values; and notes."""
    marks, sums = np.isin(table.values, MISSING_CODES), _sums_of_marks(table)
    notes = []
    if marks.any():
        notes.append(f"{source}: {table.values[marks][0]:g} is read as a missing value.")
    if sums.any():
        cells = cells_text(sums, not_none(table.years), not_none(table.ages))
        notes.append(
            f"{source}: {table.values[sums][0]:g} is taken for a sum of marks for missing, and "
            f"read as missing: {cells}."
        )
    return replace(table, values=np.where(marks | sums, np.nan, table.values)).noted(*notes)


def _sums_of_marks(table: Table) -> Mask:
    """The cells in which a program has added marks up, as it does in making a plus group.

    A lone negative number could be a slip of the hand. So it must be at the last age, and recur
    there or have its mark elsewhere in the table; or else be in a year of nothing but marks.
    """
    values = table.values
    sums = np.zeros(values.shape, bool)
    if not table.is_matrix or not (values < 0).any():
        return sums
    oldest = values[:, -1]
    recurs = (oldest[:, None] == oldest).sum(0) > 1
    marked = np.isnan(values) | np.isin(values, MISSING_CODES)
    multiples = np.zeros(values.shape, bool)
    for mark in MISSING_CODES:
        of_mark = np.isin(values, mark * np.arange(2, MOST_SUMMED + 1)) & ~marked
        sums[:, -1] |= of_mark[:, -1] & (recurs | (values == mark).any())
        multiples |= of_mark
    whole_years = (marked | multiples).all(-1) & ((values < 0).sum(-1) > 1)
    return np.asarray(sums | (multiples & whole_years[:, None]))


def with_codes_read(parts: list[Part], catch_is_dated: bool) -> list[Part]:
    """The parts, with codes such as −1 and −99 read as missing values.

    If the catch has calendar years, two-digit years in other tables become calendar years too.
    """

    def read(part: Part, table: Table) -> Table:
        if part.role != "index":
            table = with_marks_read(part.name, table)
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
