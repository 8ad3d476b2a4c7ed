"""Put new data into a stock by label. The stock's own descriptions and choices stay."""

from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from spa_core.data.index import Index
from spa_core.data.merging_indices import matched_indices, merged_indices
from spa_core.data.overlay import Labels, fill_new_years, laid_over, placed
from spa_core.data.stock import AGE_TABLES, BIOLOGY, LATER_YEARS, NAMED_SERIES, Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, labels_of, relabel
from spa_core.wording import runs_text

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
    longer = labels_of((years[0], years[-1] + LATER_YEARS))
    for key in old.tables | new.tables:
        table = laid_over(
            _with_later_years(old, key, longer), placed(new.tables.get(key), new.years, longer)
        )
        fields[key], later = np.split(table, [len(years)])
        if key in BIOLOGY:
            fields["later_years"][key] = later
        title = AGE_TABLES[key][0]
        if key in new.tables:
            notes = [note for note in notes if not note.startswith(f"{title} {REPEATED}")]
        known_before = old.years if key in old.tables else ()
        if key in CARRIED and (lacking := fill_new_years(fields[key], years, known_before)):
            notes.append(f"{title} {REPEATED} {runs_text(lacking)}.")
            repeated.append(title)

    def by_year(before: Array | None, after: Array | None) -> Array:
        return laid_over(placed(before, old.years, years), placed(after, new.years, years))

    for key, (_, axis) in NAMED_SERIES.items():
        one, other = getattr(old, key), getattr(new, key)
        if len(one) == len(other) == 1:  # a lone series is the same, whatever its heading
            other = dict(zip(one, other.values(), strict=True))
        join = by_year if axis == "years" else laid_over
        fields[key] = {name: join(one.get(name), other.get(name)) for name in {**one, **other}}
    if old.landings is not None or new.landings is not None:
        fields["landings"] = by_year(old.landings, new.landings)
    seasons = [() if stock.season_catch is None else stock.season_catch for stock in (old, new)]
    fields["season_catch"] = [by_year(*pair) for pair in zip_longest(*seasons)] or None
    fields["age_length"] = {
        gear: _samples(old.age_length.get(gear), new.age_length.get(gear))
        for gear in {**old.age_length, **new.age_length}
    }
    matches = matched_indices(old, new)
    indices = merged_indices(old, new, matches)
    stock = replace(old, indices=indices, notes=(*notes, *new.notes), **fields)
    return Merged(stock, matches, tuple(repeated))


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


def _with_later_years(stock: Stock, key: str, years: Labels) -> Array | None:
    if key not in stock.tables:
        return None
    table = np.vstack([stock.tables[key], *stock.later_years.get(key, ())])
    return relabel(table, labels_of((stock.years[0], stock.years[0] + len(table) - 1)), years)


def _samples(before: Array | None, after: Array | None) -> Array:
    """The new samples replace those of their years."""
    if before is None or after is None:
        return laid_over(before, after)
    return np.vstack([before[~np.isin(before[:, 0], after[:, 0])], after])
