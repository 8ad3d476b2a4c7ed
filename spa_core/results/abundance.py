"""What an index should be proportional to, given a back-calculation."""

from typing import Any

import numpy as np

from spa_core.data.index import Index, IndexUnit
from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Mask, divide, positive, relabel, scaled_to_one
from spa_core.population_model import Model
from spa_core.results.summary import next_year_numbers
from spa_core.validation import not_none
from spa_core.vpa.cohorts import Cohorts

WEIGHT_OF = {
    "biomass": "stock_weight",
    "fishable_biomass": "catch_weight",
    "spawning_biomass": "spawning_weight",
}


def observed(stock: Stock, index: Index) -> Array:
    """The index on the years and ages of the catch, with NaN for zeros and negatives.

    If the index's plus group starts below the catch's last age, it matches no age, and is left out.
    """
    values = relabel(positive(index.values), index.years, stock.years)
    if has_younger_plus_group(stock, index):
        values[:, -1] = np.nan
    return relabel(values, index.ages, stock.ages, axis=1) if index.by_age else values


def has_younger_plus_group(stock: Stock, index: Index) -> bool:
    return index.plus_group and index.ages[-1] < stock.ages[-1]


def lacking_for(stock: Stock, unit: IndexUnit) -> str | None:
    """The data that the stock needs, and lacks, to be measured in this unit."""
    if unit != "numbers" and stock.weight_in_stock is None:
        return "weights at age"
    return "maturity" if unit == "spawning_biomass" and stock.maturity is None else None


def per_fish(stock: Stock, unit: IndexUnit) -> Array:
    """What one fish adds to an index, by age, in each year of the catch and the next."""
    value = np.ones((len(stock.years) + 1, len(stock.ages)))
    if unit != "numbers":
        value = not_none(stock.a_year_on(WEIGHT_OF[unit]))
    return value * not_none(stock.a_year_on("maturity")) if unit == "spawning_biomass" else value


def abundance(stock: Stock, cohorts: Cohorts, index: Index, timing: tuple[float, float]) -> Array:
    """The stock by year and age in the index's unit, averaged over a part of the year."""
    if lacking := lacking_for(stock, index.unit):
        raise InputError(f"Index '{index.name}' is a biomass, and the stock has no {lacking}.")
    alive = cohorts.alive(*timing)
    if index.unit == "numbers" and not index.age_tables:
        return alive
    return alive * seen_per_fish(stock, cohorts, index)[..., :-1, :]


def seen_per_fish(stock: Stock, cohorts: Cohorts, index: Index) -> Array:
    """`per_fish`, with the index's weights and selection, as (..., year and next year, age).

    The next year has the selection of the last.
    """
    years = (*stock.years, stock.years[-1] + 1)
    index_tables = {
        key: relabel(relabel(table, index.years, years), index.ages, stock.ages, axis=1)
        for key, table in index.age_tables.items()
    }
    value = per_fish(stock, index.unit)
    if "mean_weight" in index_tables and index.unit != "numbers":
        ratio = divide(
            index_tables["mean_weight"], not_none(stock.a_year_on(WEIGHT_OF[index.unit]))
        )
        value = value * np.nan_to_num(ratio, nan=1.0)
    if "selectivity" in index_tables:
        value = value * np.nan_to_num(index_tables["selectivity"], nan=1.0)
    if "partial_catch" in index_tables:
        share = divide(index_tables["partial_catch"][:-1], stock.catch)
        selection = _fleet_selection(cohorts.f * share, index.pooled)
    elif index.unit == "fishable_biomass":
        selection = scaled_to_one(cohorts.f)
    else:
        return value
    return value * np.concatenate([selection, selection[..., -1:, :]], -2)


def _fleet_selection(partial_f: Array, pooled: bool) -> Array:
    """The fleet's partial F, scaled to 1 at its largest in each year, as in VPA-2BOX.

    A year with no partial F, or every year if `pooled`, takes the pattern of all years together.
    """
    overall = np.nan_to_num(scaled_to_one(np.nansum(partial_f, -2, keepdims=True)), nan=1.0)
    known = np.nansum(partial_f, -1, keepdims=True) > 0
    return np.where(known & (not pooled), scaled_to_one(np.nan_to_num(partial_f)), overall)


def whole_totals(model: Model, estimated: Mask, unit: IndexUnit, columns: slice) -> Mask:
    """The years, with the next, in which a total over these ages lacks no fish and no biology.

    A cohort that is fully recruited and never caught is taken as empty. A younger one may be large.
    """
    stock, value = model.stock, per_fish(model.stock, unit)
    counted = np.broadcast_to(np.nan_to_num(value) > 0, estimated.shape).copy()
    counted[:-1] &= np.array(stock.ages) < model.fully_recruited[0]
    if unit == "fishable_biomass":  # fish that are not caught are not fishable
        counted[:-1] &= stock.catch > 0
    lacks_none: Any = (estimated | ~counted)[:, columns].all(-1)
    whole = lacks_none & (estimated & (value > 0))[:, columns].any(-1)
    if unit == "fishable_biomass":  # a year with no catch has no selectivity
        fished: Any = (stock.catch[:, columns] > 0).any(-1)
        whole &= np.append(fished, fished[-1])
    return whole


def estimated_cells(model: Model, cohorts: Cohorts) -> Mask:
    """Where N is above 0, as (year and next year, age). Of a batch, the first run is read."""
    cells = np.concatenate([cohorts.n, next_year_numbers(model, cohorts)[..., None, :]], -2) > 0
    return cells[(0,) * (cells.ndim - 2)]
