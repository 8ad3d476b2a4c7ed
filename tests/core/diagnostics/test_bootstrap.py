"""What the bootstrap draws, against the variances that theory gives."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import AdaptFit, BootstrapSettings, OldestAge, RegressionFit, Settings, assess
from spa_core.fits.observations import Observations, find_series
from spa_core.model import prepare
from spa_core.results.intervals import Bootstrap
from spa_core.run import assess_alone
from tests.helpers import awkward_stock, awkward_truth, exact_stock, true_settings


def test_residuals_are_widened_to_the_unbiased_variance():
    """Each of seven series gives up one degree of freedom for q, and 2/7 for two parameters."""
    stock = awkward_stock(years=5)
    stock = replace(stock, indices=stock.indices[:1])
    model = prepare(stock)
    series, _ = find_series(model, stock.indices, (), np.ones((6, 8), bool))
    residuals = np.tile([0.31, -0.2, 0.07, -0.42, 0.24], 7)
    draws = Observations(model, series).resampled(residuals, np.random.default_rng(1), 20_000, 2)
    assert draws.var() == pytest.approx((residuals[:5] ** 2).sum() / (4 - 2 / 7), rel=0.02)


def test_a_catch_cv_gives_each_converged_cohort_that_error():
    """With exact surveys, early recruits vary as the sum of their catches × e^(ΣM) does."""
    stock, cv = awkward_stock(cv=0), 0.23
    rule = OldestAge(treatment="linked_plus_group", plus_ratio=0.7)
    options = BootstrapSettings(replicates=600, catch_cv=cv)
    run = assess(stock, Settings(oldest_age=rule, fit=AdaptFit(), bootstrap=options))
    m = np.diagonal(stock.natural_mortality)
    parts = np.diagonal(stock.catch) * np.exp(np.cumsum(m) - m / 2)
    spread = run.bootstrap.series["recruitment"][:, 0].std()
    assert spread == pytest.approx(cv * np.sqrt((parts[:-1] ** 2).sum()), rel=0.15)


def test_a_heavier_value_is_drawn_nearer_the_fit():
    stock = awkward_stock()
    weights = np.ones((17, 7))
    weights[3] = 6.25
    stock = replace(stock, indices=(replace(stock.indices[0], weights=weights),))
    model = prepare(stock)
    series, _ = find_series(model, stock.indices, (), np.ones((18, 8), bool))
    residuals = np.random.default_rng(3).normal(0, 0.3, 17 * 7)
    draws = Observations(model, series).resampled(residuals, np.random.default_rng(1), 20_000, 2)
    assert draws[:, 3].std() == pytest.approx(draws[:, 8].std() / 2.5, rel=0.03)


def test_a_cv_of_m_spreads_the_stock_as_runs_at_those_values_do():
    stock = awkward_stock(cv=0)
    settings = awkward_truth(stock, fit=AdaptFit())
    low, high = (assess(stock, settings.updated({"m_multiplier": k})).n[0, 0] for k in (0.88, 1.12))
    run = assess(
        stock, settings.updated({"bootstrap": BootstrapSettings(replicates=400, m_cv=0.12)})
    )
    assert run.bootstrap.series["recruitment"][:, 0].std() == pytest.approx(
        (high - low) / 2, rel=0.12
    )


def test_automatic_tuning_scatters_as_it_does_on_fresh_effort():
    stock, rng = exact_stock(years=30), np.random.default_rng(4)
    settings = true_settings(stock, fit=RegressionFit(criterion="prediction"))
    fresh = [
        replace(stock, effort={"fleet": stock.effort["fleet"] * rng.lognormal(0, 0.05, 30)})
        for _ in range(40)
    ]
    truth = np.log([assess_alone(each, settings).last_year_f for each in fresh]).std()
    run = assess(fresh[0], settings.updated({"bootstrap": BootstrapSettings(replicates=40)}))
    assert np.log(run.bootstrap.last_year_f).std() == pytest.approx(truth, rel=0.3)


def test_bias_is_the_mean_over_the_estimate():
    rows, nothing = np.array([[3.0], [9.0]]), np.zeros(2)
    replicates = Bootstrap(
        estimate={"ssb": np.array([5.0])},
        series={"ssb": rows},
        last_year_f=nothing,
        survivors=nothing,
        failures={},
        cohorts=None,
    )
    assert replicates.bias("ssb") == pytest.approx([0.2])


def test_whole_survey_years_are_drawn_and_only_from_those_that_count():
    stock = awkward_stock()
    model = prepare(stock)
    observations = Observations(
        model, find_series(model, stock.indices[:1], (), np.ones((18, 8), bool))[0]
    )
    by_year = np.r_[np.full(7, 50.0), np.linspace(-0.45, 0.45, 10)]
    draws = observations.resampled(
        np.tile(by_year, 7), np.random.default_rng(1), 500, 2, observations.rows >= 7
    )
    draws = draws.reshape(500, 7, 17)
    assert np.abs(draws).max() < 0.6 and np.ptp(draws, axis=1).max() < 1e-12 < draws.std()
