"""Tell which new index continues which of a stock's, and join the two."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.data.index import Index
from spa_core.data.overlay import fill_new_years, laid_over, placed
from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, labels_of, positive, relabel

# What reading a file may add to a name, and all punctuation.
DECORATION = re.compile(r"\((switched off|other copy)\)|^index[ _]\d+(?=[ _].)|[\W_]")


def matched_indices(old: Stock, new: Stock) -> dict[str, str | None]:
    """Each new index's name in the stock, or None. By name, or else by values in shared years."""
    found: dict[str, str | None] = dict.fromkeys(index.name for index in new.indices)
    tests: tuple[Callable[[Index, Index], bool], ...] = (
        lambda a, b: a.name == b.name,
        lambda a, b: _bare_name(a) == _bare_name(b),
        _same_values,
    )
    for alike in tests:
        for index in (index for index in new.indices if found[index.name] is None):
            free = (own for own in old.indices if own.name not in found.values())
            found[index.name] = next((own.name for own in free if alike(own, index)), None)
    return found


def merged_indices(old: Stock, new: Stock, matches: Mapping[str, str | None]) -> tuple[Index, ...]:
    incoming = {own: new.index(name) for name, own in matches.items() if own}
    kept = [_merged_index(i, incoming[i.name]) if i.name in incoming else i for i in old.indices]
    return (*kept, *(new.index(name) for name, own in matches.items() if own is None))


def _bare_name(index: Index) -> str:
    return DECORATION.sub("", index.name.casefold())


def _same_values(old: Index, new: Index) -> bool:
    if old.by_age != new.by_age:
        return False
    incoming = relabel(_on_ages(old, new, new.values), new.years, old.years)
    gaps = np.log(positive(old.values) / positive(incoming))
    gaps = np.abs(gaps[np.isfinite(gaps)])
    return gaps.size > 3 and bool(np.median(gaps) < 0.02)


def _on_ages(old: Index, new: Index, values: Array) -> Array:
    """The user may have cut an index to fewer ages, or given its columns others."""
    if not old.by_age or len(old.ages) == len(new.ages):
        return values
    return relabel(values, new.ages, old.ages, axis=1)


def _merged_index(old: Index, new: Index) -> Index:
    if old.by_age != new.by_age:
        if len(old.ages) > 1 or new.values.size > len(new.years):
            raise InputError(
                f"Index '{old.name}' is by age in only one of the stock and the new data."
            )
        shape = (-1, 1) if old.by_age else (-1,)
        new = Index(name=new.name, years=new.years, ages=old.ages, values=new.values.reshape(shape))
    years = labels_of((min(old.years[0], new.years[0]), max(old.years[-1], new.years[-1])))

    def joined(before: Array | None, after: Array | None) -> Array:
        return laid_over(placed(before, old.years, years), placed(after, new.years, years))

    weights = None
    if old.weights is not None or new.weights is not None:
        incoming = None if new.weights is None else _on_ages(old, new, new.weights)
        weights = joined(old.weights, incoming)
        fill_new_years(weights, years, old.years if old.weights is not None else ())
    new_tables = {key: relabel(t, new.ages, old.ages, axis=1) for key, t in new.age_tables.items()}
    tables: dict[str, Any] = {
        key: joined(old.age_tables.get(key), new_tables.get(key))
        for key in old.age_tables | new_tables
    }
    return replace(
        old,
        years=years,
        values=joined(old.values, _on_ages(old, new, new.values)),
        weights=weights,
        **tables,
    )
