"""ADAPT alone."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from spa_core import AdaptFit, Index, OldestAge, Settings
from spa_core.run import assess_alone
from tests.core.fits.test_index_methods import SURVEYS, fitted
from tests.helpers import awkward_stock, awkward_truth, exact_stock, said, true_settings


@pytest.mark.parametrize("ridge", [0, 0.4])
def test_adapt_agrees_with_scipy_on_estimates_and_errors(noisy, ridge):
    logs = np.log(noisy.indices[0].values)

    def residuals(theta):
        run = assess_alone(
            noisy,
            true_settings(
                noisy,
                **{"last_year.f": 1.0, "last_year.partial_recruitment": [*np.exp(theta[:6]), 1, 1]},
            ),
        )
        misfit = (logs - theta[6:] - np.log(run.n[:, :7])).ravel()
        return np.concatenate([np.sqrt(1 - ridge) * misfit, np.sqrt(ridge) * np.exp(theta[:6])])

    best = least_squares(
        residuals, np.r_[np.full(6, -1.0), np.full(7, -4.6)], xtol=1e-12, ftol=1e-12
    )
    fit = fitted(noisy, AdaptFit(indices=SURVEYS[:1], ridge=ridge)).fit
    assert fit.objective == pytest.approx(2 * best.cost)
    assert_allclose([e.value for e in fit.estimates], np.exp(best.x[:6]), rtol=1e-4)
    if not ridge:
        covariance = (np.linalg.inv(best.jac.T @ best.jac) * 2 * best.cost / (logs.size - 13))[
            :6, :6
        ]
        spread = np.sqrt(np.diag(covariance))
        assert_allclose([e.standard_error / e.value for e in fit.estimates], spread, rtol=1e-3)
        assert_allclose(fit.correlation, covariance / np.outer(spread, spread), atol=1e-3)


@pytest.mark.parametrize(
    "fit", [AdaptFit(estimated_ages=(2, 5)), AdaptFit(indices=("Egg survey",))]
)
@pytest.mark.parametrize("rule", [OldestAge(ratio=1.0), OldestAge(treatment="linked_plus_group")])
def test_adapt_takes_the_other_ages_from_pr(fit, rule):
    stock = exact_stock()
    run = fitted(stock, fit, oldest_age=rule, **{"last_year.f": 2.0})
    assert_allclose(run.n, stock.true_n, rtol=1e-5)
    assert said(run, "follows from PR")


@pytest.mark.parametrize("ratio", [0.6, 1.45])
def test_a_linked_plus_group_keeps_its_ratio_in_the_last_year(ratio):
    stock = awkward_stock(cv=0, plus_ratio=ratio)
    rule = OldestAge(treatment="linked_plus_group", plus_ratio=ratio)
    run = assess_alone(stock, Settings(oldest_age=rule, fit=AdaptFit()))
    np.testing.assert_allclose(run.f, stock.true_f, rtol=1e-5)
    np.testing.assert_allclose(run.n, stock.true_n, rtol=1e-5)


def test_ages_not_estimated_take_pr_times_the_level_of_the_others():
    stock = awkward_stock(cv=0)
    run = assess_alone(
        stock, awkward_truth(stock, **{"last_year.f": 1.7}, fit=AdaptFit(estimated_ages=(4, 6)))
    )
    np.testing.assert_allclose(run.f, stock.true_f, rtol=1e-5)


def test_a_weight_multiplies_the_squared_residual():
    stock = awkward_stock()
    weights = np.random.default_rng(2).uniform(0.3, 4, stock.indices[0].values.shape)
    stock = replace(stock, indices=(replace(stock.indices[0], weights=weights),))
    fit = assess_alone(stock, awkward_truth(stock, fit=AdaptFit())).fit
    residuals = np.column_stack([np.log(s.observed / s.fitted) for s in fit.series])
    assert fit.objective == pytest.approx((weights * residuals**2).sum())


def test_a_biomass_in_the_next_year_meets_the_survivors():
    stock = awkward_stock(cv=0)
    total = (stock.true_n * stock.stock_weight)[:, 1:].sum(1)
    alive = (stock.true_n * np.exp(-stock.true_f - stock.natural_mortality))[-1]
    later = np.array([*alive[:-2], alive[-2:].sum()]) @ stock.stock_weight[-1, 1:]
    index = Index(
        name="B",
        years=range(1987, 2005),
        ages=range(3, 10),
        values=[*total, later],
        unit="biomass",
        timing=(0, 0),
    )
    stock = replace(stock, indices=(stock.indices[0], index))
    fit = assess_alone(stock, awkward_truth(stock, fit=AdaptFit())).fit
    assert fit.series[-1].years[-1] == 2004 and fit.objective < 1e-12
