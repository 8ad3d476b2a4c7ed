"""Collapse the old ages of a stock's tables and indices into a plus group."""

from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import N_OF_F, Stock
from spa_core.numerics.arrays import Array, divide, known_mean, known_sum, labels_of
from spa_core.wording import ages_text

MOSTLY_KNOWN = 0.5  # of a plus group's catch; with less, it stays blank


def plus_column(stock: Stock, key: str, first: int, raised: bool = False) -> Array:
    """A table's plus group by year, made of its columns from `first` on.

    Numbers are summed. Anything else is a mean, weighted by the fish that it describes. A `raised`
    catch makes up for its blank ages by their share in the years that have them all.
    """
    old = stock.tables[key][:, first:]
    if raised and key == "catch":
        whole = old[~np.isnan(old).any(-1)].sum(0)
        known = ~np.isnan(old) @ divide(whole, whole.sum())
        estimate = np.where(known >= MOSTLY_KNOWN, divide(known_sum(old), known), np.nan)
        return np.where(np.isnan(old).any(-1), estimate, old.sum(-1))
    if key in ("catch", "second_area_catch", *N_OF_F.values()):
        # Blanks that close a row are ages not recorded then; a blank before a value is missing.
        blank = np.isnan(old)
        hole = (blank[:, :-1] & ~blank[:, 1:]).any(axis=1)
        return np.where(hole, np.nan, known_sum(old))
    weights = stock.catch
    if N_OF_F.get(key) in stock.tables:
        weights = stock.tables[N_OF_F[key]]
    elif key == "discard_weight" and stock.discard_share is not None:
        weights = stock.catch * stock.discard_share
    mean = known_mean(old, weights[:, first:])
    return np.where(np.isnan(mean), old[:, 0], mean)


def with_indices_collapsed(stock: Stock, plus_age: int) -> Stock:
    """Only an index that holds all of a plus group may be set against it."""
    indices, notes = [], []
    for index in stock.indices:
        whole = index.plus_group or index.ages[-1] >= stock.ages[-1]
        if index.ages[0] <= plus_age <= index.ages[-1] and not whole:
            last = index.ages[-1]
            lacks = f"Index '{index.name}' ends at age {last} and lacks the rest of {plus_age}+"
            if index.by_age:
                unusable = ages_text(range(plus_age, last + 1))
                notes.append(f"{lacks}, so its {unusable} cannot be used.")
                older = np.array(index.ages) >= plus_age
                index = replace(index, values=np.where(older, np.nan, index.values))
            else:
                notes.append(
                    f"{lacks}, yet is set against all of it. Switch it off, or collapse less."
                )
            index = _collapsed(index, plus_age)
        elif index.ages[0] <= plus_age < index.ages[-1]:
            notes.append(f"Index '{index.name}': ages above {plus_age} are added to {plus_age}+.")
            index = _collapsed(index, plus_age)
        indices.append(index)
    return replace(stock, indices=tuple(indices), notes=(*stock.notes, *notes)) if notes else stock


def _collapsed(index: Index, plus_age: int) -> Index:
    """A sum with a blank in it is missing. An age that is blank in every year is only padding."""
    ages = labels_of((index.ages[0], plus_age))
    if not index.by_age:
        tables: dict[str, Any] = {}
        for key, table in index.age_tables.items():
            pool = known_sum if key == "partial_catch" else known_mean
            tables[key] = np.column_stack(
                [table[:, : len(ages) - 1], pool(table[:, len(ages) - 1 :])]
            )
        return replace(index, ages=ages, **tables)
    values = index.values[:, : len(ages)].copy()
    old = index.values[:, len(ages) - 1 :]
    old = np.where(old < 0, np.nan, old)
    recorded = ~np.isnan(old).all(axis=0)
    values[:, -1] = old[:, recorded].sum(-1) if recorded.any() else np.nan
    weights = None if index.weights is None else index.weights[:, : len(ages)]
    return replace(index, ages=ages, values=values, weights=weights, plus_group=True)
