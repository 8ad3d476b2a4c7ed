"""A model cut back to an earlier year."""

from dataclasses import replace

import numpy as np

from spa_core.data.subset import Subset, narrow
from spa_core.model import Model
from spa_core.settings.carrying import carried


def ending_in(model: Model, year: int) -> Model:
    """The model as it would have stood in an earlier year, indices included."""
    stock = model.stock
    if year == stock.years[-1]:
        return model
    indices = []
    for index in stock.indices:
        # A survey that runs a year past the catch does so in every peel.
        count = year + (index.years[-1] > stock.years[-1]) - index.years[0] + 1
        values = index.values.copy()
        values[max(count, 0) :] = np.nan
        indices.append(replace(index, values=values))
    shorter = narrow(replace(stock, indices=tuple(indices)), Subset(years=(stock.years[0], year)))
    return Model(shorter, carried(model.settings, stock, shorter))
