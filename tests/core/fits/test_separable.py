"""Pope (1974)."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spa_core import InputError, SeparableFit, Settings
from spa_core.lab.contests import pope_experiment
from spa_core.run import assess_alone
from spa_io import read_stock
from tests.helpers import (
    DATA,
    exact_stock,
    fish_forward,
    matrix,
    said,
    stock_of,
    true_settings,
    with_cells,
)


@pytest.mark.parametrize("start", [0.01, 0.3, 3])
def test_table_2(start):
    settings = Settings(m=0.2, fit=SeparableFit(fixed_selectivity={8: 1.0})).updated(
        {"last_year.f": start}
    )
    stock = read_stock(DATA / "pope-table-2-catch.csv")
    run = assess_alone(stock, settings)
    assert run.fit.degrees_of_freedom == 46 and run.fit.status == "converged"
    assert_allclose(run.f, matrix(DATA / "pope-table-2-f.csv"), rtol=1e-5)
    assert_allclose(run.n, matrix(DATA / "pope-table-2-n.csv"), rtol=1e-5)
    assert_allclose(assess_alone(stock, run.manual_settings).n, run.n, rtol=1e-5)


def test_table_1_has_no_single_answer():
    f = np.outer([0.23, 0.22, 0.20, 0.27, 0.39], np.ones(4))
    stock = stock_of(fish_forward(f, 0.2, [0, 600, 450, 800, 600], [820, 380, 120, 280])[1])
    run = assess_alone(stock, Settings(m=0.2, fit=SeparableFit(hold_last_f=False)))
    assert said(run, "do not determine")
    profile = run.fit.tables["Profile over last-year F"]
    assert max(s for f, s in zip(*profile.values(), strict=True) if 0.15 < f < 1) < 1e-8
    other = assess_alone(
        stock, Settings(m=0.2, fit=SeparableFit(fixed_f={2005: 0.49}, fixed_selectivity={4: 1.0}))
    )
    assert_allclose(other.f[:, -1], [0.25, 0.24, 0.23, 0.32, 0.49], atol=0.011)


def test_his_experiment_at_a_cv_of_ten_per_cent():
    found = pope_experiment(0.1, runs=1000)
    assert found.objective.mean() == pytest.approx(0.92, abs=0.03)
    # The reference is 200 runs, whose 5th and 95th percentiles have errors near 0.015 and 0.05.
    low, _, high = found.percentiles[:, -1]
    assert low == pytest.approx(0.25, abs=0.04) and high == pytest.approx(0.78, abs=0.1)


def test_a_window_a_plus_group_and_zero_catches():
    stock = exact_stock()
    fit = SeparableFit(years=(1999, 2006), fixed_f={2006: 0.3}, fixed_selectivity={4: 1.0, 7: 1.0})
    run = assess_alone(with_cells(stock, {(12, 2): 0}), true_settings(stock, fit=fit))
    assert_allclose(run.n, stock.true_n, rtol=1e-6)
    assert said(run, "2 catch ratios with a zero catch") and said(run, "Before 1999")


def test_the_catch_cv_and_standard_errors_match_the_scatter_of_many_fits():
    stock, rng = exact_stock(years=12), np.random.default_rng(1)
    settings = true_settings(
        stock, fit=SeparableFit(fixed_f={2002: 0.3}, fixed_selectivity={4: 1.0, 7: 1.0})
    )
    fits = [
        assess_alone(
            replace(stock, catch=stock.catch * rng.lognormal(0, 0.1, (12, 8))), settings
        ).fit
        for _ in range(60)
    ]
    values, errors = (
        np.array([[getattr(e, part) for e in fit.estimates] for fit in fits])
        for part in ("value", "standard_error")
    )
    assert values[:, -1].mean() == pytest.approx(0.1, rel=0.05)
    assert np.mean(errors[:, :-1].mean(0) / values[:, :-1].std(0)) == pytest.approx(1, abs=0.12)


def test_too_little_data_is_refused():
    with pytest.raises(InputError, match=r"catch ratios? for"):
        assess_alone(stock_of([[5, 4, 3], [6, 5, 2]]), Settings(fit=SeparableFit()))


def test_before_the_window_f_b_follows_the_fitted_dome():
    pr = (0.1, 0.45, 0.8, 1.0, 0.9, 0.75, 0.55)
    stock = exact_stock(ages=7, partial_recruitment=pr, plus_group=False)
    fit = SeparableFit(years=(1999, 2006), fixed_selectivity={4: 1.0, 7: 0.55}, fixed_f={2006: 0.3})
    np.testing.assert_allclose(assess_alone(stock, Settings(fit=fit)).f, stock.true_f, rtol=1e-5)
