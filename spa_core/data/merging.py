"""Put new data into a stock by label. The stock's own descriptions and choices stay."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import AGE_TABLES, BIOLOGY, LATER_YEARS, NAMED_SERIES, Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, labels_of, positive, relabel
from spa_core.validation import given
from spa_core.wording import runs_text

Labels = tuple[int, ...]
CARRIED = (*BIOLOGY, "discard_share", "discard_weight")  # a year that they lack repeats another
REPEATED = "is repeated from the nearest year for"


@dataclass(frozen=True)
class Merged:
    """`matches` gives each incoming index's name in the stock, or None if it is new."""

    stock: Stock
    matches: dict[str, str | None]
    repeated: tuple[str, ...]


def merged(old: Stock, new: Stock, last_year: int) -> Merged:
    """`new` is NaN wherever it says nothing. Its biology may run past `last_year`, the catch's."""
    if new.ages != old.ages:
        raise InputError(
            "The new catch has other ages than the stock, so the two cannot be merged."
        )
    years = labels_of((min(old.years[0], new.years[0]), max(old.years[-1], last_year)))
    fields: dict[str, Any] = {"years": years, "later_years": {}}
    notes, repeated = list(old.notes), []
    for key in old.tables | new.tables:
        longer = labels_of((years[0], years[-1] + LATER_YEARS))
        table = _laid_over(
            _with_later_years(old, key, longer), _placed(new.tables.get(key), new.years, longer)
        )
        fields[key], later = np.split(table, [len(years)])
        if key in BIOLOGY:
            fields["later_years"][key] = later
        title = AGE_TABLES[key][0]
        if key in new.tables:
            notes = [note for note in notes if not note.startswith(f"{title} {REPEATED}")]
        if key in CARRIED and (
            lacking := _fill_new_years(fields[key], years, old.years if key in old.tables else ())
        ):
            notes.append(f"{title} {REPEATED} {runs_text(lacking)}.")
            repeated.append(title)

    def by_year(before: Array | None, after: Array | None) -> Array:
        return _laid_over(_placed(before, old.years, years), _placed(after, new.years, years))

    for key, (_, axis) in NAMED_SERIES.items():
        one, other = getattr(old, key), getattr(new, key)
        if len(one) == len(other) == 1:  # a lone series is the same, whatever its heading
            other = dict(zip(one, other.values(), strict=True))
        join = by_year if axis == "years" else _laid_over
        fields[key] = {name: join(one.get(name), other.get(name)) for name in {**one, **other}}
    if old.landings is not None or new.landings is not None:
        fields["landings"] = by_year(old.landings, new.landings)
    seasons = [() if stock.season_catch is None else stock.season_catch for stock in (old, new)]
    fields["season_catch"] = [by_year(*pair) for pair in zip_longest(*seasons)] or None
    fields["age_length"] = {
        gear: _samples(old.age_length.get(gear), new.age_length.get(gear))
        for gear in {**old.age_length, **new.age_length}
    }
    matches = _matches(old, new)
    incoming = {own: new.index(name) for name, own in matches.items() if own}
    indices = [_merged_index(i, incoming[i.name]) if i.name in incoming else i for i in old.indices]
    indices += [new.index(name) for name, own in matches.items() if own is None]
    return Merged(
        replace(old, indices=tuple(indices), notes=(*notes, *new.notes), **fields),
        matches,
        tuple(repeated),
    )


def blank_year(stock: Stock) -> Stock:
    """New data with no values: a year of catch, and one of each index that is still running."""
    year = stock.years[-1] + 1
    indices = (
        Index(name=i.name, years=(i.years[-1] + 1,), ages=i.ages, values=i.values[-1:] * np.nan)
        for i in stock.indices
        if stock.years[-1] <= i.years[-1] <= year
    )
    return Stock(
        years=(year,), ages=stock.ages, catch=stock.catch[-1:] * np.nan, indices=tuple(indices)
    )


def _placed(values: Array | None, own: Labels, wanted: Labels) -> Array | None:
    return None if values is None else relabel(values, own, wanted)


def _laid_over(before: Array | None, after: Array | None) -> Array:
    if before is None or after is None:
        return given(after if before is None else before)
    return np.where(np.isnan(after), before, after)


def _with_later_years(stock: Stock, key: str, years: Labels) -> Array | None:
    if key not in stock.tables:
        return None
    table = np.vstack([stock.tables[key], *stock.later_years.get(key, ())])
    return relabel(table, labels_of((stock.years[0], stock.years[0] + len(table) - 1)), years)


def _fill_new_years(table: Array, years: Labels, known_before: Labels) -> list[int]:
    blank = np.isnan(table).reshape(len(table), -1).all(-1)
    filled, rows = np.flatnonzero(~blank), np.flatnonzero(blank & ~np.isin(years, known_before))
    for row in rows if filled.size else ():
        table[row] = table[filled[np.abs(filled - row).argmin()]]
    return [years[row] for row in rows] if filled.size else []


def _samples(before: Array | None, after: Array | None) -> Array:
    """The new samples replace those of their years."""
    if before is None or after is None:
        return _laid_over(before, after)
    return np.vstack([before[~np.isin(before[:, 0], after[:, 0])], after])


def _matches(old: Stock, new: Stock) -> dict[str, str | None]:
    """By name, or else by values in the years that both have."""

    def bare(index: Index) -> str:
        return re.sub(
            r"\((switched off|other copy)\)|^index[ _]\d+(?=[ _].)|[\W_]", "", index.name.casefold()
        ).strip()

    found: dict[str, str | None] = dict.fromkeys(index.name for index in new.indices)
    tests: tuple[Callable[[Index, Index], bool], ...] = (
        lambda a, b: a.name == b.name,
        lambda a, b: bare(a) == bare(b),
        _same_values,
    )
    for alike in tests:
        for index in (index for index in new.indices if found[index.name] is None):
            free = (own for own in old.indices if own.name not in found.values())
            found[index.name] = next((own.name for own in free if alike(own, index)), None)
    return found


def _same_values(old: Index, new: Index) -> bool:
    if old.by_age != new.by_age:
        return False
    gaps = np.log(
        positive(old.values)
        / positive(relabel(_on_ages(old, new, new.values), new.years, old.years))
    )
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
        return _laid_over(_placed(before, old.years, years), _placed(after, new.years, years))

    weights = None
    if old.weights is not None or new.weights is not None:
        weights = joined(
            old.weights, None if new.weights is None else _on_ages(old, new, new.weights)
        )
        _fill_new_years(weights, years, old.years if old.weights is not None else ())
    tables: dict[str, Any] = {
        key: joined(
            old.age_tables.get(key),
            relabel(new.age_tables[key], new.ages, old.ages, 1) if key in new.age_tables else None,
        )
        for key in old.age_tables | new.age_tables
    }
    return replace(
        old,
        years=years,
        values=joined(old.values, _on_ages(old, new, new.values)),
        weights=weights,
        **tables,
    )
