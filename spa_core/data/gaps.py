"""Single cells of biology that are missing. A weight of 0 is one of them."""

from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.data.stock import AGE_TABLES, BIOLOGY, Stock
from spa_core.numerics.arrays import Array, positive
from spa_core.wording import ON_CELLS, Note, cells_text


def with_gaps_filled(stock: Stock) -> Stock:
    """Each takes the value of its age in the years around. A year with no value stays blank."""
    changes: dict[str, Any] = {}
    notes = []
    for key in (key for key in BIOLOGY[1:] if key in stock.tables):  # a gap in M stops the run
        table = stock.tables[key]
        known: Any = ~np.isnan(_zero_weights_blanked(key, table))
        if known.all() or not known.any():
            continue
        filled, years = table.copy(), np.arange(len(table))
        for column in np.flatnonzero(known.any(axis=0)):
            rows = known[:, column]
            filled[:, column] = np.interp(years, years[rows], table[rows, column])
        filled[~known.any(axis=1)] = np.nan
        if not np.array_equal(filled, table, equal_nan=True):
            changes[key] = filled
        if (cells := ~known & known.any(axis=0) & known.any(axis=1)[:, None]).any():
            fault = "missing or 0" if key.endswith("_weight") else "missing"
            where = cells_text(cells, stock.years, stock.ages)
            text = (
                f"{AGE_TABLES[key][0]} is {fault} for {where}, and is taken from the years around."
            )
            notes.append(Note(text, ON_CELLS))
    later = {key: _zero_weights_blanked(key, rows) for key, rows in stock.later_years.items()}
    later_unchanged = all(
        np.array_equal(later[key], rows, equal_nan=True) for key, rows in stock.later_years.items()
    )
    if not changes and later_unchanged:
        return stock
    return replace(stock, notes=(*stock.notes, *notes), later_years=later, **changes)


def with_catch_bridged(stock: Stock) -> Stock:
    """A stand-in, from which defaults can be made for a method that passes over blanks."""
    catch, years = np.nan_to_num(stock.catch), np.arange(len(stock.years))
    for column, known in enumerate(~np.isnan(stock.catch).T):
        if known.any():
            catch[:, column] = np.interp(years, years[known], catch[known, column])
    return replace(stock, catch=catch)


def _zero_weights_blanked(key: str, table: Array) -> Array:
    return positive(table) if key.endswith("_weight") else table
