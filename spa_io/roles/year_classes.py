"""Full tables that are headed 'year class', which people also write over a row of ages."""

from dataclasses import replace

import numpy as np

from spa_core.validation import not_none
from spa_io.roles.codes import CATCHES
from spa_io.roles.part import Part
from spa_io.tables.table import Key, Table, by_year_of_catch, table_from_cells, taken_as_years


def with_year_classes_settled(parts: list[Part]) -> list[Part]:
    """The parts, with each such table read by year or by year class, and a note of which.

    A catch by class would have no whole first or last year, so it is by year. So is any table
    beside such a catch, and biology that has the catch's years. Surveys are often listed by class.
    """
    catches = [
        part.table
        for part in parts
        if part.role in (*CATCHES, None) and part.table and part.table.is_matrix
    ]

    def settled(part: Part, table: Table) -> Table:
        by_year = any(
            catch.may_be_classes or (part.role != "index" and catch.years == table.years)
            for catch in catches
        )
        table = replace(table, may_be_classes=False)
        return table.noted(taken_as_years(part.name)) if by_year else _by_class(part.name, table)

    return [
        replace(part, table=settled(part, part.table))
        if part.table and part.table.may_be_classes
        else part
        for part in parts
    ]


def _by_class(source: str, table: Table) -> Table:
    years, ages = not_none(table.years), not_none(table.ages)
    cells: dict[Key, float] = {
        (years[i], ages[j]): float(value) for (i, j), value in np.ndenumerate(table.values)
    }
    moved, note = by_year_of_catch(source, cells)
    placed = table_from_cells(source, moved, "point")
    return replace(table, values=placed.values, years=placed.years, dashes=None).noted(note)
