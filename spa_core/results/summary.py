"""Yearly totals and means of a back-calculation."""

from dataclasses import dataclass

import numpy as np

from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Array, known_sum, scaled_to_one
from spa_core.population_model import Model
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import Phrase


@dataclass(frozen=True)
class Summary:
    """One value a year. A total sums the cells that are known; None means the stock lacks the data.

    `mean_f` is weighted as the settings say. `ages_missing` counts the ages with no estimate.
    """

    mean_f: Array
    mean_f_plain: Array
    mean_f_weighted: Array
    recruitment: Array
    total_numbers: Array
    fishable_numbers: Array
    total_biomass: Array | None
    fishable_biomass: Array | None
    ssb: Array | None
    ages_missing: Array


def summarise(model: Model, cohorts: Cohorts) -> Summary:
    stock, n, f = model.stock, cohorts.n, cohorts.f
    fishable = fishable_numbers(cohorts)
    return Summary(
        mean_f=model.mean_f(cohorts),
        mean_f_plain=model.mean_over(model.fully_recruited, "none").of(n, f),
        mean_f_weighted=model.mean_over(model.fully_recruited, "numbers").of(n, f),
        recruitment=n[..., 0],
        total_numbers=known_sum(n),
        fishable_numbers=known_sum(fishable),
        total_biomass=_biomass(n, stock.weight_in_stock),
        fishable_biomass=_biomass(fishable, stock.weight_in_catch),
        ssb=_biomass(_spawners(stock, cohorts), stock.weight_at_spawning),
        ages_missing=np.isnan(n[..., : len(model.ages_used)]).sum(-1),
    )


def fishable_numbers(cohorts: Cohorts) -> Array:
    """Mid-year numbers × that year's F over its largest F (O'Boyle 1981, eqs 15 and 16)."""
    return cohorts.alive(0.5, 0.5) * scaled_to_one(cohorts.f)


def next_year_numbers(model: Model, cohorts: Cohorts) -> Array:
    """N on 1 January after the last catch. Only a survey can tell that year's recruits."""
    if cohorts.next_n is not None:
        return cohorts.next_n.copy()
    alive = cohorts.n[..., -1, :] * np.exp(-cohorts.f[..., -1, :] - cohorts.m[..., -1, :])
    survivors = np.full_like(alive, np.nan)
    ages = len(model.ages_used)
    survivors[..., 1:ages] = alive[..., : ages - 1]
    if model.has_plus_group:
        survivors[..., -1] = known_sum(alive[..., -2:])
    return survivors


def _spawners(stock: Stock, cohorts: Cohorts) -> Array | None:
    if stock.maturity is None:
        return None
    before = np.zeros(())
    for share, rate in ((stock.prop_f, cohorts.f), (stock.prop_m, cohorts.m)):
        if share is not None:
            before = before + share * rate
    return cohorts.n * stock.maturity * np.exp(-before)


def _biomass(numbers: Array | None, weight: Array | None) -> Array | None:
    return None if numbers is None or weight is None else known_sum(numbers * weight)


def headline_series(summary: Summary) -> dict[str, Array]:
    """Mean F, recruitment, total numbers, and the biomasses that the stock has the data for."""
    keys = ("mean_f", "recruitment", "total_numbers", "total_biomass", "ssb")
    return {key: getattr(summary, key) for key in keys if getattr(summary, key) is not None}


def stock_size_key(summary: Summary) -> str:
    """The best measure of stock size that the data allow."""
    return list(headline_series(summary))[-1]


def last_size(summary: Summary) -> float:
    return float(getattr(summary, stock_size_key(summary))[-1])


def size_name(summary: Summary) -> str:
    names = {"ssb": Phrase("SSB"), "total_biomass": Phrase("biomass")}
    return names.get(stock_size_key(summary), Phrase("numbers"))


def true_summary(model: Model) -> Summary | None:
    """The same totals for the true stock, where a simulation gives it."""
    stock = model.stock
    if stock.true_n is None or stock.true_f is None:
        return None
    m = model.m() if stock.natural_mortality is None else stock.natural_mortality
    return summarise(model, Cohorts(stock.true_n, stock.true_f, m))
