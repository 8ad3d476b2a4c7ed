"""A short cut for a CSV table laid out just as we write one, which can hold millions of cells."""

import re

import numpy as np

from spa_core.validation import MAX_AGES, MAX_VALUE, MAX_YEARS
from spa_io.cells.labels import CALENDAR
from spa_io.tables.table import Table

HEADER = re.compile(r"year((?:,\d\d?)+)(\+?)")
NOT_PLAIN = re.compile(r"[^0-9.,e+\n-]")


def plain_table(lines: list[str], fewest_ages: int) -> Table | None:
    """The table by year and age, if the lines are laid out as we write them.

    Otherwise None, which leaves anything unusual to the readers that can explain it.
    """
    header, rows = HEADER.fullmatch(lines[0]), [line for line in lines[1 : MAX_YEARS + 3] if line]
    if header is None or len(lines) > MAX_YEARS + 2 or not 1 < len(rows) <= MAX_YEARS:
        return None
    if NOT_PLAIN.search("\n".join(rows)):
        return None
    ages = tuple(map(int, header[1][1:].split(",")))
    try:
        cells = np.array([[float(cell or "nan") for cell in row.split(",")] for row in rows])
    except ValueError:
        return None
    years, values = cells[:, 0], cells[:, 1:]
    in_order = (np.diff(years) == 1).all() and (np.diff(ages) == 1).all() and years[0] in CALENDAR
    if (
        not in_order
        or not fewest_ages <= len(ages) <= MAX_AGES
        or values.shape[1] != len(ages)
        or (np.abs(values) > MAX_VALUE).any()
    ):
        return None
    return Table(values=values, years=tuple(map(int, years)), ages=ages, plus_group=bool(header[2]))
