"""Narrow a stock to some years and ages."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spa_core.data.gaps import with_gaps_filled
from spa_core.data.index import Index
from spa_core.data.plus_group import plus_column, with_indices_collapsed
from spa_core.data.stock import NAMED_SERIES, Stock
from spa_core.declaration import check_declared, setting
from spa_core.numerics.arrays import (
    Span,
    known_mean,
    known_sum,
    labels_of,
    positions,
    span_of,
)
from spa_core.validation import check_inside, not_none
from spa_core.wording import ranges_text, span_text


@dataclass(frozen=True, kw_only=True)
class Subset:
    """The years and ages of the data that a run uses.

    Parameters
    ----------
    years
        The first and last year. None is all of them.
    ages
        The first and last age. None is all of them.
    plus_group
        Whether older ages are added to the last one, to make a plus group.
    raised
        Whether that plus group's catch is raised to make up for blanks among its ages.

    Examples
    --------
    >>> from spa_core import Settings, Subset, assess, simulate
    >>> assess(simulate(), Settings(subset=Subset(ages=(2, 6)))).stock.ages
    (2, 3, 4, 5, 6)
    """

    years: Span | None = setting("The years in use", None, span=True)
    ages: Span | None = setting("The ages in use", None, span=True)
    plus_group: bool = setting("The adding of older ages to the last", True)
    raised: bool | None = setting("The raising of the plus group for blanks", None)

    def __post_init__(self) -> None:
        check_declared(self, "subset.")


def narrow(stock: Stock, subset: Subset) -> Stock:
    """The part of the stock that a run uses, with a note on what was left out."""
    years, ages = subset.years or span_of(stock.years), subset.ages or span_of(stock.ages)
    check_inside("subset.years", years, stock.years, "years of the catch")
    check_inside("subset.ages", ages, stock.ages, "ages of the catch")
    stock = _with_single_ages(with_gaps_filled(stock))
    if stock.plus_group:
        stock = with_indices_collapsed(stock, stock.ages[-1])
    if (years, ages) == (span_of(stock.years), span_of(stock.ages)):
        return stock
    shortened = ages[1] < stock.ages[-1]
    collapse = shortened and subset.plus_group
    rows, columns = positions(stock.years, years), positions(stock.ages, ages)
    changes = _cut(stock, rows, columns, collapse)
    note = f"The run uses {span_text(years)} and ages {span_text(ages)} of the data."
    if collapse:
        stock = with_indices_collapsed(stock, ages[1])
        note += f" Older ages are added to {ages[1]}+, whose biology is their catch-weighted mean."
        blank = np.isnan(stock.catch[rows, columns.stop - 1 :]).any(-1)
        if subset.raised and blank.any():
            changes["catch"][:, -1] = plus_column(stock, "catch", columns.stop - 1, True)[rows]
            note += (
                f" In {ranges_text(np.compress(blank, labels_of(years)))} some of those ages are "
                "blank, and its catch is raised by their usual share."
            )
    return replace(
        stock,
        years=labels_of(years),
        ages=labels_of(ages),
        plus_group=collapse if shortened else stock.plus_group,
        unmarked=stock.unmarked and not shortened,
        notes=(*stock.notes, note),
        **changes,
    )


def common_plus_group(stock: Stock) -> int | None:
    """The age to collapse to, if the oldest recorded age changes over the years.

    A table that is padded shows it by years whose catch ends, with a large value, before the last
    age. Old ages that merely dwindle to zero do not count.
    """
    ends = []
    for row in stock.catch:
        caught = np.flatnonzero(row > 0)
        if len(caught) > 1 and caught[-1] < len(row) - 1:
            end = caught[-1]
            blank = np.isnan(row[end + 1 :]).all()
            if blank or (row[end] > row[end - 1] and row[end] > 0.02 * np.nansum(row)):
                ends.append(stock.ages[end])
    return min(ends) if len(ends) > 1 else None


def _cut(stock: Stock, rows: slice, columns: slice, collapse: bool) -> dict[str, Any]:
    """The stock's fields, cut to these years and ages. To `collapse` adds older ages to the
    last.
    """
    older = slice(columns.stop - 1, None)
    fields: dict[str, Any] = {"later_years": {}}
    for key, table in stock.tables.items():
        fields[key] = table[rows, columns].copy()
        if collapse:
            fields[key][:, -1] = plus_column(stock, key, older.start)[rows]
    if stock.season_catch is not None:
        fields["season_catch"] = stock.season_catch[:, rows, columns].copy()
        if collapse:
            fields["season_catch"][..., -1] = known_sum(stock.season_catch[:, rows, older])
    if stock.landings is not None:
        fields["landings"] = stock.landings[rows]
    for key, (_, axis) in NAMED_SERIES.items():
        part = rows if axis == "years" else columns
        fields[key] = {name: values[part] for name, values in getattr(stock, key).items()}
    for key, later in stock.later_years.items():
        following = not_none(stock.a_year_on(key, len(later))).copy()
        blank = [step for step in range(len(later)) if not stock.has_later_row(key, step)]
        following[[len(stock.years) + step for step in blank]] = np.nan
        following = following[rows.stop :][: len(later)]
        kept = fields["later_years"][key] = following[:, columns].copy()
        if collapse:
            kept[:, -1] = known_mean(following[:, older], stock.catch[rows][-1, older])
    return fields


def _with_single_ages(stock: Stock) -> Stock:
    """A yearly index of one age is an index at that age."""

    def at_age(index: Index) -> Index:
        if index.by_age or len(index.ages) > 1 or index.age_tables:
            return index
        weights = None if index.weights is None else index.weights[:, None]
        return replace(index, values=index.values[:, None], weights=weights)

    indices = tuple(map(at_age, stock.indices))
    return stock if indices == stock.indices else replace(stock, indices=indices)
