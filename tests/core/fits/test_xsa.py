"""XSA alone."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spa_core import Settings, assess
from spa_core.fits.xsa.method import XsaFit
from tests.core.fits.plain_xsa import plain_xsa
from tests.core.fits.test_index_methods import METHODS, SURVEYS, fitted, with_winter
from tests.helpers import awkward_stock, exact_stock, said


def test_xsa_cut_short_is_not_converged(noisy):
    run = fitted(noisy, XsaFit(iterations=3))
    assert not run.converged and said(run, "after 3 iterations")


def test_xsa_power_model_finds_the_power():
    stock = exact_stock()
    values = stock.indices[0].values.copy()
    values[:, 0] **= 1.5
    run = fitted(
        with_winter(stock, values=values), replace(METHODS[3], indices=SURVEYS[:1], rage=1)
    )
    assert run.fit.series[0].power == pytest.approx(1.5, rel=1e-5)
    assert_allclose(run.n, stock.true_n, rtol=1e-5)


def test_xsa_survivors_are_the_weighted_mean_of_its_table(noisy):
    run = fitted(noisy, XsaFit(rage=1, population_shrinkage=True, taper_range=15, taper_power=3))
    table = {
        name: np.array(column) for name, column in run.fit.tables["Survivors by fleet"].items()
    }
    assert set(table["Fleet"][table["Age"] == 1]) == {
        *SURVEYS,
        "F shrinkage",
        "Population shrinkage",
    }
    for age in range(1, 7):
        rows = table["Age"] == age
        assert np.exp(table["Weight"][rows] @ np.log(table["Survivors"][rows])) == pytest.approx(
            run.survivors[age]
        )


def test_strong_shrinkage_gives_the_mean_f(noisy):
    f = fitted(noisy, XsaFit(f_shrinkage_se=1e-4, f_shrinkage_years=4, f_shrinkage_ages=2)).f
    assert_allclose(f[-1, :6], f[-5:-1, :6].mean(0), rtol=1e-4)
    assert_allclose(f[:, 6], f[:, 4:6].mean(1), rtol=1e-4)


AWKWARD = XsaFit(
    qage=6,
    min_se=0.17,
    f_shrinkage_se=0.8,
    f_shrinkage_years=4,
    f_shrinkage_ages=2,
    taper_range=14,
    taper_power=2.5,
)


@pytest.mark.parametrize(
    "more",
    [{}, {"taper_power": 0.0, "qage": 8}, {"rage": 3, "population_shrinkage": True}],
    ids=["tapered", "cut off", "power model"],
)
@pytest.mark.parametrize("iterations", [9, None])
def test_it_agrees_with_a_plain_xsa(more, iterations):
    stock, fit = awkward_stock(), replace(AWKWARD, iterations=iterations, **more)
    run = assess(stock, Settings(fit=fit))
    n, estimates = plain_xsa(stock, fit, iterations or 900)
    np.testing.assert_allclose(run.n[:, :-1], n, rtol=1e-7)
    np.testing.assert_allclose(run.f[:, -1], run.f[:, -2])
    for column, estimate in enumerate(run.fit.estimates):
        logs, weights = np.array([e for e in estimates[len(n) - 1, column] if e[1]]).T
        mean = np.average(logs, weights=weights)
        external = np.average((logs - mean) ** 2, weights=weights) / (len(logs) - 1)
        error = np.sqrt(max(1 / weights.sum(), external))
        assert estimate.standard_error == pytest.approx(np.exp(mean) * error, rel=1e-6)
