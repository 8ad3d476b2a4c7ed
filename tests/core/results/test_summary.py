"""Yearly totals and means."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from spa_core import assess
from tests.helpers import exact_stock, true_settings


def test_summary_follows_the_definitions():
    stock = replace(exact_stock(), prop_f=0.25, prop_m=0.5)
    n, f, summary = (
        stock.true_n,
        stock.true_f,
        assess(stock, true_settings(stock, fully_recruited=(2, 5))).summary,
    )
    assert_allclose(summary.mean_f_plain, f[:, 1:5].mean(1))
    assert_allclose(summary.mean_f_weighted, np.average(f[:, 1:5], weights=n[:, 1:5], axis=1))
    assert_allclose(summary.total_biomass, (n * stock.stock_weight).sum(1))
    assert_allclose(
        summary.ssb, (n * stock.stock_weight * stock.maturity * np.exp(-f / 4 - 0.1)).sum(1)
    )
    assert_allclose(
        summary.fishable_biomass,
        (n * np.exp(-(f + 0.2) / 2) * stock.catch_weight * f).sum(1) / f.max(1),
    )


def test_equation_14_gives_fully_recruited_f_from_all_ages():
    stock = exact_stock()
    run = assess(
        stock, true_settings(stock, fully_recruited=(1, 7), mean_f_weighting="partial_recruitment")
    )
    assert_allclose(run.summary.mean_f, stock.true_f.max(1))
