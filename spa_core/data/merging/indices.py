"""Tell which new index continues which of a stock's, and join the two."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spa_core.data.index import Index
from spa_core.data.merging.overlay import Labels, fill_new_years, laid_over, placed
from spa_core.data.merging.scale import agree
from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, labels_of, relabel
from spa_core.validation import not_none

# What reading a file may add to a name, and all punctuation.
DECORATION = re.compile(r"\((switched off|other copy)\)|^index[ _]\d+(?=[ _].)|[\W_]")


def matched_indices(old: Stock, new: Stock) -> dict[str, str | None]:
    """Each new index's name in the stock, or None. By name, or else by values in shared years."""
    found: dict[str, str | None] = dict.fromkeys(index.name for index in new.indices)
    tests: tuple[Callable[[Index, Index], bool], ...] = (
        lambda a, b: a.name == b.name,
        lambda a, b: bare_name(a.name) == bare_name(b.name),
        same_values,
        lambda a, b: same_values(a, b, up_to_scale=True),
        lambda a, b: len(a.ages) == len(b.ages) and same_values(a, replace(b, ages=a.ages)),
    )
    for alike in tests:
        for index in (index for index in new.indices if found[index.name] is None):
            free = (known for known in old.indices if known.name not in found.values())
            found[index.name] = next((known.name for known in free if alike(known, index)), None)
    return found


def merged_indices(old: Stock, new: Stock) -> tuple[Index, ...]:
    """Those of one name are joined."""
    coming = {index.name: index for index in new.indices}
    kept = [_joined(i, coming.pop(i.name)) if i.name in coming else i for i in old.indices]
    return (*kept, *coming.values())


def bare_name(name: str) -> str:
    return DECORATION.sub("", name.casefold())


def same_values(old: Index, new: Index, up_to_scale: bool = False) -> bool:
    if old.by_age != new.by_age:
        return False
    values = on_ages(new, old.ages).values
    return agree(old.values, relabel(values, new.years, old.years), up_to_scale)


def on_ages(index: Index, ages: Labels) -> Index:
    """A table by age, on other ages by their labels."""
    if not index.by_age or index.ages == ages:
        return index
    values, weights = (
        None if table is None else relabel(table, index.ages, ages, axis=1)
        for table in (index.values, index.weights)
    )
    return replace(index, ages=ages, values=not_none(values), weights=weights)


def in_the_form_of(old: Index, new: Index) -> Index:
    """An index of one age may come as a table or as one value a year."""
    if old.by_age == new.by_age:
        return new
    if len(old.ages) > 1 or new.values.size > len(new.years):
        raise InputError(f"Index '{old.name}' is by age in only one of the stock and the new data.")
    shape = (-1, 1) if old.by_age else (-1,)
    return Index(name=new.name, years=new.years, ages=old.ages, values=new.values.reshape(shape))


def _joined(old: Index, new: Index) -> Index:
    years = labels_of((min(old.years[0], new.years[0]), max(old.years[-1], new.years[-1])))

    def joined(before: Array | None, after: Array | None) -> Array:
        return laid_over(placed(before, old.years, years), placed(after, new.years, years))

    weights = None
    if old.weights is not None or new.weights is not None:
        weights = joined(old.weights, new.weights)
        fill_new_years(weights, years, old.years if old.weights is not None else ())
    new_tables = {key: relabel(t, new.ages, old.ages, axis=1) for key, t in new.age_tables.items()}
    tables: dict[str, Any] = {
        key: joined(old.age_tables.get(key), new_tables.get(key))
        for key in old.age_tables | new_tables
    }
    return replace(
        old,
        years=years,
        values=joined(old.values, new.values),
        weights=weights,
        **tables,
    )
