"""Lay new values over old ones, by label. None stands for a table that one side lacks."""

from typing import TypeAlias

import numpy as np

from spa_core.numerics.arrays import Array, labels_of, relabel
from spa_core.validation import not_none

Labels: TypeAlias = tuple[int, ...]


def placed(values: Array | None, labels: Labels, wanted: Labels) -> Array | None:
    return None if values is None else relabel(values, labels, wanted)


def laid_over(before: Array | None, after: Array | None) -> Array:
    """The values of `after`, with those of `before` in its blanks."""
    if before is None or after is None:
        return not_none(after if before is None else before)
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


def on_all_years(
    old: Array, old_years: Labels, new: Array, new_years: Labels
) -> tuple[Labels, Array, Array]:
    years = labels_of((min(old_years[0], new_years[0]), max(old_years[-1], new_years[-1])))
    return years, relabel(old, old_years, years), relabel(new, new_years, years)


def carried_to(table: Array, labels: Labels, wanted: Labels) -> Array:
    """On other years. Each blank cell takes its age's value in the nearest year that has one."""
    carried = np.full((len(wanted), table.shape[1]), np.nan)
    for column, values in enumerate(table.T):
        if (known := ~np.isnan(values)).any():
            distance = np.abs(np.subtract.outer(wanted, np.compress(known, labels)))
            carried[:, column] = values[known][distance.argmin(-1)]
    return carried
