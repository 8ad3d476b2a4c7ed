"""The data as they stood in an earlier year."""

from dataclasses import replace

import numpy as np

from spa_core.data.stock import Stock
from spa_core.data.subset import Subset, narrow
from spa_core.prepared import Model
from spa_core.settings.carrying import carried


def stock_ending_in(stock: Stock, year: int) -> Stock:
    """A survey with a value in the year after the catch has one, at that age, in every peel."""
    indices = []
    for index in stock.indices:
        values, row = index.values.copy(), year + 1 - index.years[0]
        values[max(row, 0) :] = np.nan
        if year + 1 in index.years and stock.years[-1] + 1 in index.years:
            early = index.values[stock.years[-1] + 1 - index.years[0]] > 0
            values[row] = np.where(early, index.values[row], np.nan)
        indices.append(replace(index, values=values))
    return narrow(replace(stock, indices=tuple(indices)), Subset(years=(stock.years[0], year)))


def ending_in(model: Model, year: int) -> Model:
    """The same settings on those data."""
    if year == model.stock.years[-1]:
        return model
    shorter = stock_ending_in(model.stock, year)
    return Model(shorter, carried(model.settings, model.stock, shorter))
