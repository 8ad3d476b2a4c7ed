"""Process residuals, and the SD of each observation, on stocks that follow the model."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from spa_core import Settings, StateSpaceFit
from spa_core.fits.state_space.residuals import process_residuals
from spa_core.run import assess_alone
from tests.core.fits.test_state_space import stock_fished_at, walking_stock
from tests.helpers import with_cells


def fitted(stock, **options):
    fit = StateSpaceFit(structure="sam", **options)
    return assess_alone(stock, Settings(fit=fit))


def assert_standard_normal(residuals):
    """Of (stock, year, age). Each bound is three standard errors of independent normals."""
    error = 1 / np.sqrt(residuals.size)
    assert abs(residuals.mean()) < 3 * error
    assert abs(residuals.std() - 1) < 3 * error / np.sqrt(2)
    assert stats.kstest(residuals.ravel(), "norm").pvalue > 0.003
    by_age = residuals.std((0, 1))
    assert np.abs(by_age - 1).max() < 3 * error * np.sqrt(len(by_age) / 2)
    next_year = residuals[:, 1:] * residuals[:, :-1]
    next_age = residuals[..., 1:] * residuals[..., :-1]
    for products in (next_year, next_age):
        assert abs(products.mean()) < 3 / np.sqrt(products.size)


def test_process_residuals_are_independent_and_standard_normal():
    """Every fit draws with one seed, so here the stocks are given draws that are independent."""
    rng = np.random.default_rng(38)
    modes = [fitted(walking_stock(seed)).fit.state.mode for seed in range(1, 16)]
    for of_n_or_f in zip(*(process_residuals(mode, rng) for mode in modes), strict=True):
        assert_standard_normal(np.array([cells.values for cells in of_n_or_f]))


@pytest.mark.parametrize("recruitment", ["random_walk", "constant", "ricker"])
def test_a_residual_has_the_year_and_sign_of_its_shock(recruitment):
    """F trebles in 2021, and the recruits of 2011 are 30 times as many as usual."""
    rng = np.random.default_rng(3)
    f = np.outer(rng.lognormal(0, 0.05, 30), [0.1, 0.2, 0.3, 0.3, 0.3, 0.3])
    f[20:] *= 3
    stock = stock_fished_at(f, rng)
    strong = np.where(np.eye(30, 6, -10), 30.0, 1)
    indices = tuple(replace(each, values=each.values * strong[:, :5]) for each in stock.indices)
    stock = replace(stock, catch=stock.catch * strong, indices=indices)
    of_n, of_f = fitted(stock, recruitment=recruitment).fit.process_residuals
    assert of_n.years == of_f.years == tuple(range(2002, 2031))
    assert of_n.ages == (1, 2, 3, 4, 5, 6) and of_f.ages == (1, 2, 3, 4, 5)
    assert of_n.years[of_n.values[:, 0].argmax()] == 2011
    assert of_f.years[of_f.values[:, 0].argmax()] == 2021


@pytest.mark.parametrize("options", [{"f_trend": True}, {"f_correlation": "separable"}])
def test_each_group_of_f_has_a_row_under_its_youngest_age(options):
    stock = with_cells(walking_stock(years=25), {(year, 0): 0 for year in range(25)})
    run = fitted(stock, f_groups=(-1, 0, 0, 1, 2, 2), **options)
    of_f = pickle.loads(pickle.dumps(run)).fit.process_residuals[1]
    assert of_f.ages == (2, 4, 5) and of_f.values.shape == (24, 3)
    assert abs(of_f.values.std() - 1) < 3 / np.sqrt(2 * of_f.values.size)


def test_the_sd_of_an_observation_allows_for_its_weight():
    stock = walking_stock()
    spring, autumn = stock.indices
    weights = np.ones(autumn.values.shape)
    weights[7] = 4
    fit = fitted(replace(stock, indices=(spring, replace(autumn, weights=weights)))).fit
    for series, truth in ((fit.catch_series[2], 0.15), (fit.series[0], 0.2), (fit.series[-1], 0.3)):
        assert series.sd[0] == pytest.approx(truth, rel=0.2)
    assert fit.series[-1].sd[7] == pytest.approx(fit.series[-1].sd[0] / 2)
