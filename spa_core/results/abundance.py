"""What an index should be proportional to, given a back-calculation."""

import numpy as np

from spa_core.data.index import Index, IndexUnit
from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, positive, relabel, scaled_to_one
from spa_core.vpa.back_calculation import Cohorts


def observed(stock: Stock, index: Index) -> Array:
    """The index on the years and ages of the catch, with NaN for zeros and negatives."""
    values = relabel(positive(index.values), index.years, stock.years)
    return relabel(values, index.ages, stock.ages, axis=1) if index.by_age else values


def lacking_for(stock: Stock, unit: IndexUnit) -> str | None:
    """The data that the stock needs, and lacks, to be measured in this unit."""
    if unit != "numbers" and stock.weight_in_stock is None:
        return "weights at age"
    return "maturity" if unit == "spawning_biomass" and stock.maturity is None else None


def abundance(stock: Stock, cohorts: Cohorts, index: Index, timing: tuple[float, float]) -> Array:
    """The stock by year and age in the index's unit, averaged over a part of the year."""
    if lacking := lacking_for(stock, index.unit):
        raise InputError(f"Index '{index.name}' is a biomass, and the stock has no {lacking}.")
    alive = cohorts.alive(*timing)
    if index.unit == "numbers":
        return alive
    if index.unit == "fishable_biomass":
        return alive * np.asarray(stock.weight_in_catch) * scaled_to_one(cohorts.f)
    biomass = alive * np.asarray(stock.weight_in_stock)
    return biomass * np.asarray(stock.maturity) if index.unit == "spawning_biomass" else biomass
