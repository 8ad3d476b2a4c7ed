"""Fisheries that are not spread evenly over the year (Ulltang 1977, section 5)."""

from dataclasses import replace

import numpy as np

from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, divide
from spa_core.vpa.back_calculation import back_calculate
from spa_core.vpa.catch_equation import exact_step
from spa_core.vpa.cohorts import Cohorts, Start
from spa_core.wording import cells_text

MAX_PASSES = 50


def seasonal_run(catch: Array, m: Array, start: Start, timing: Array) -> Cohorts:
    """N(i) = C e^(kM) + N(i+1) e^M: Pope's step, with the catch moved from k to mid-year."""
    moved = catch * np.exp((timing - 0.5) * m)
    return replace(back_calculate(moved, m, start, "pulse"), timing=timing)


def run_by_season(catch: Array, m: Array, start: Start, season_catch: Array) -> Cohorts:
    """An exact VPA in steps of one season.

    However the catch is divided over a year, some k in `seasonal_run` gives the same N. It hardly
    depends on F, so finding it from the last run and running again settles in a few passes.
    """
    shares = np.nan_to_num(divide(season_catch, season_catch.sum(0)), nan=1 / len(season_catch))
    middles = (np.arange(len(shares)) + 0.5) / len(shares)
    timing = np.tensordot(middles, shares, 1)
    for _ in range(MAX_PASSES):
        cohorts = seasonal_run(catch, m, start, timing)
        n = survivors = np.where(cohorts.n > 0, cohorts.n * np.exp(-cohorts.z), np.nan)
        by_season = np.zeros((len(shares), *n.shape))
        for season in reversed(range(len(shares))):
            n, by_season[season] = exact_step(catch * shares[season], n, m / len(shares))
        better = equivalent_timing(n, survivors, catch, m)
        better = np.where(np.isnan(better), timing, better)
        if np.abs(better - timing).max() < 1e-9:
            break
        timing = better
    return replace(cohorts, season_shares=np.nan_to_num(divide(by_season, by_season.sum(0))))


def equivalent_timing(n: Array, survivors: Array, catch: Array, m: Array) -> Array:
    """The k of the seasonal formula that links these numbers (Ulltang's Figure 8).

    It is NaN where the catch or M is so small that rounding would decide it.
    """
    is_defined = catch * m > 1e-6 * n
    exp_km = np.where(is_defined, divide(n - survivors * np.exp(m), catch), np.nan)
    return np.log(exp_km) / np.where(is_defined, m, 1)


def check_seasons(stock: Stock) -> None:
    """Refuse a stock that has no catch by season, or whose seasons do not add up to its catch."""
    if stock.season_catch is None:
        raise InputError(
            "A run by season needs the catch of each season: add catch_season_1.csv, "
            "catch_season_2.csv and so on."
        )
    apart = ~np.isclose(
        stock.season_catch.sum(0), stock.catch, rtol=0.01, atol=1e-6 * np.nanmax(stock.catch)
    )
    if apart.any():
        cells = cells_text(apart, stock.years, stock.ages)
        raise InputError(f"The seasons do not add up to the year's catch, within 1%, for {cells}.")
