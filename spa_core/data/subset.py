"""Narrow a stock to some years and ages, and collapse old ages into a plus group."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spa_core.data.gaps import with_gaps_filled
from spa_core.data.index import Index
from spa_core.data.stock import NAMED_SERIES, Stock
from spa_core.numerics.arrays import (
    Array,
    Span,
    known_mean,
    known_sum,
    labels_of,
    positions,
    span_of,
)
from spa_core.validation import (
    check_inside,
    check_span,
    given,
    make_plain,
)
from spa_core.wording import ages_text, span_text


@dataclass(frozen=True, kw_only=True)
class Subset:
    """The years and ages used. Older ages are added to the last one, if `plus_group`."""

    years: Span | None = None
    ages: Span | None = None
    plus_group: bool = True

    def __post_init__(self) -> None:
        make_plain(self)
        check_span("subset.years", self.years)
        check_span("subset.ages", self.ages)


def narrow(stock: Stock, subset: Subset) -> Stock:
    """The part of the stock that a run uses, with a note on what was left out."""
    years, ages = subset.years or span_of(stock.years), subset.ages or span_of(stock.ages)
    check_inside("subset.years", years, stock.years, "years of the catch")
    check_inside("subset.ages", ages, stock.ages, "ages of the catch")
    stock = _with_single_ages(with_gaps_filled(stock))
    if stock.plus_group:
        stock = _with_indices_collapsed(stock, stock.ages[-1])
    if (years, ages) == (span_of(stock.years), span_of(stock.ages)):
        return stock
    cut = {"years": positions(stock.years, years), "ages": positions(stock.ages, ages)}
    shortened = ages[1] < stock.ages[-1]
    collapse = shortened and subset.plus_group
    changes: dict[str, Any] = {}
    for key, table in stock.tables.items():
        changes[key] = table[cut["years"], cut["ages"]].copy()
        if collapse:
            changes[key][:, -1] = _plus_column(stock, key, cut["ages"].stop - 1)[cut["years"]]
    if stock.season_catch is not None:
        seasons = stock.season_catch[:, cut["years"]]
        changes["season_catch"] = seasons[..., cut["ages"]].copy()
        if collapse:
            changes["season_catch"][..., -1] = known_sum(seasons[..., cut["ages"].stop - 1 :])
    for key, (_, axis) in NAMED_SERIES.items():
        changes[key] = {name: values[cut[axis]] for name, values in getattr(stock, key).items()}
    changes["later_years"] = {}
    for key, later in stock.later_years.items():
        rows = given(stock.a_year_on(key, len(later)))[cut["years"].stop :][: len(later)]
        kept = changes["later_years"][key] = rows[:, cut["ages"]].copy()
        if collapse:
            older = np.s_[cut["ages"].stop - 1 :]
            kept[:, -1] = known_mean(rows[:, older], stock.catch[cut["years"]][-1, older])
    note = f"The run uses {span_text(years)} and ages {span_text(ages)} of the data."
    if collapse:
        stock = _with_indices_collapsed(stock, ages[1])
        note += f" Older ages are added to {ages[1]}+, whose biology is their catch-weighted mean."
    return replace(
        stock,
        years=labels_of(years),
        ages=labels_of(ages),
        plus_group=collapse if shortened else stock.plus_group,
        unmarked=stock.unmarked and not shortened,
        landings=None if stock.landings is None else stock.landings[cut["years"]],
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


def _plus_column(stock: Stock, key: str, first: int) -> Array:
    old = stock.tables[key][:, first:]
    if key in ("catch", "second_area_catch", "true_n"):
        # Blanks that close a row are ages not recorded then; a blank before a value is missing.
        blank = np.isnan(old)
        hole = (blank[:, :-1] & ~blank[:, 1:]).any(axis=1)
        return np.where(hole, np.nan, known_sum(old))
    weights = stock.catch
    if key == "true_f" and stock.true_n is not None:
        weights = stock.true_n
    elif key == "discard_weight" and stock.discard_share is not None:
        weights = stock.catch * stock.discard_share
    mean = known_mean(old, weights[:, first:])
    return np.where(np.isnan(mean), old[:, 0], mean)


def _with_single_ages(stock: Stock) -> Stock:
    """A yearly index of one age is an index at that age."""

    def at_age(index: Index) -> Index:
        if index.by_age or len(index.ages) > 1 or index.age_tables:
            return index
        weights = None if index.weights is None else index.weights[:, None]
        return replace(index, values=index.values[:, None], weights=weights)

    indices = tuple(map(at_age, stock.indices))
    return stock if indices == stock.indices else replace(stock, indices=indices)


def _with_indices_collapsed(stock: Stock, plus_age: int) -> Stock:
    """Only an index that holds all of a plus group may be set against it."""
    indices, notes = [], []
    for index in stock.indices:
        whole = index.plus_group or index.ages[-1] >= stock.ages[-1]
        if index.ages[0] <= plus_age <= index.ages[-1] and not whole:
            lacks = (
                f"Index '{index.name}' ends at age {index.ages[-1]} and lacks the rest of "
                f"{plus_age}+"
            )
            if index.by_age:
                notes.append(
                    f"{lacks}, so its {ages_text(range(plus_age, index.ages[-1] + 1))} cannot "
                    "be used."
                )
                older = np.array(index.ages) >= plus_age
                index = _collapsed(
                    replace(index, values=np.where(older, np.nan, index.values)), plus_age
                )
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
