"""Lay new values over old ones, by label. None stands for a table that one side lacks."""

from typing import TypeAlias

import numpy as np

from spa_core.numerics.arrays import Array, relabel
from spa_core.validation import given

Labels: TypeAlias = tuple[int, ...]


def placed(values: Array | None, own: Labels, wanted: Labels) -> Array | None:
    return None if values is None else relabel(values, own, wanted)


def laid_over(before: Array | None, after: Array | None) -> Array:
    if before is None or after is None:
        return given(after if before is None else before)
    return np.where(np.isnan(after), before, after)


def fill_new_years(table: Array, years: Labels, known_before: Labels) -> list[int]:
    """Give each blank new year the nearest year's values, in place, and return those years."""
    blank = np.isnan(table).reshape(len(table), -1).all(-1)
    if blank.all():
        return []
    filled, rows = np.flatnonzero(~blank), np.flatnonzero(blank & ~np.isin(years, known_before))
    for row in rows:
        table[row] = table[filled[np.abs(filled - row).argmin()]]
    return [years[row] for row in rows]
