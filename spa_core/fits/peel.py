"""Fewer years of the data: as they stood in an earlier year, or only the latest."""

from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.data.stock import Stock
from spa_core.data.subset import Subset, narrow
from spa_core.numerics.arrays import Array, span_of, years_seen
from spa_core.population_model import Model
from spa_core.settings.carrying import carried

LONGEST_DELAY = 2  # a series that ends earlier has been given up


def stock_ending_in(stock: Stock, year: int) -> Stock:
    """The data as they would have stood when `year` was the last year of catch.

    A survey that has a value in the year after the whole catch keeps one, at the same ages, in the
    year after `year`.
    """
    indices = []
    for index in stock.indices:
        values, row = index.values.copy(), year + 1 - index.years[0]
        values[max(row, 0) :] = np.nan
        if year + 1 in index.years and stock.years[-1] + 1 in index.years:
            early = index.values[stock.years[-1] + 1 - index.years[0]] > 0
            values[row] = np.where(early, index.values[row], np.nan)
        indices.append(replace(index, values=values))
    return narrow(replace(stock, indices=tuple(indices)), Subset(years=(stock.years[0], year)))


def with_delays_kept(peeled: Stock, whole: Stock) -> Stock:
    """A yearly series that ends a year or two before the catch does so in the peel too."""

    def delayed(
        values: Array, years: tuple[int, ...], full_values: Array, full_years: tuple[int, ...]
    ) -> Array:
        known = years_seen(full_values, full_years)
        is_yearly = len(known) > 1 and known[-1] - known[-2] == 1
        delay = whole.years[-1] - known[-1] if is_yearly else 0
        values = values.copy()
        if 0 < delay <= LONGEST_DELAY:
            values[np.array(years) > peeled.years[-1] - delay] = np.nan
        return values

    indices = (
        replace(index, values=delayed(index.values, index.years, full.values, full.years))
        for index, full in zip(peeled.indices, whole.indices, strict=True)
    )
    series: dict[str, Any] = {
        key: {
            name: delayed(values, peeled.years, getattr(whole, key)[name], whole.years)
            for name, values in getattr(peeled, key).items()
        }
        for key in ("effort", "cpue")
    }
    return replace(peeled, indices=tuple(indices), **series)


def ending_in(model: Model, year: int) -> Model:
    """The model on the data up to `year`, with its settings carried to them."""
    if year == model.stock.years[-1]:
        return model
    shorter = stock_ending_in(model.stock, year)
    return Model(shorter, carried(model.settings, model.stock, shorter))


def latest_years(model: Model, count: int) -> Model:
    """The model on the last `count` years alone, with its settings carried to them."""
    if len(model.stock.years) <= count:
        return model
    recent = narrow(model.stock, Subset(years=span_of(model.stock.years[-count:])))
    return Model(recent, carried(model.settings, model.stock, recent))
