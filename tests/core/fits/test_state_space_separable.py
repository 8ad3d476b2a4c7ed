"""Separable F in the state-space model. test_state_space_options.py checks its likelihood."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import (
    AdviceSettings,
    BootstrapSettings,
    FixedParameter,
    RetrospectiveSettings,
    Settings,
    Simulation,
    StateSpaceFit,
    assess,
    simulate,
)
from spa_core.model import prepare
from spa_core.run import assess_alone
from tests.core.fits.test_state_space import stock_fished_at
from tests.helpers import ending_in, said

FIT = StateSpaceFit(structure="sam", f_correlation="separable")
SELECTIVITY, LEVEL = np.array([-1.1, -0.15, 0.35, 0.5]), -1.05  # their long-run means
TRUTH = {
    "SD of selectivity": 0.12,
    "SD of the level of F": 0.22,
    "Autocorrelation of selectivity": 0.55,
    "Autocorrelation of the level of F": 0.75,
    "Intercept of selectivity, age 1": 0.45 * SELECTIVITY[0],
    "Intercept of selectivity, age 4": 0.45 * SELECTIVITY[3],
    "Intercept of the level of F": 0.25 * LEVEL,
}


def separable_stock(years):
    rng, u, v, rows = np.random.default_rng(1), SELECTIVITY, LEVEL, []
    for _ in range(years):
        u = SELECTIVITY + 0.55 * (u - SELECTIVITY) + rng.normal(0, 0.12, 4)
        v = LEVEL + 0.75 * (v - LEVEL) + rng.normal(0, 0.22)
        rows.append(v + np.append(u, [-u.sum()] * 2))
    return stock_fished_at(np.exp(rows), rng)


def test_a_simulated_truth_is_recovered():
    stock = separable_stock(80)
    run = assess_alone(stock, Settings(fit=FIT))
    found = {estimate.name: estimate for estimate in run.fit.estimates}
    assert run.fit.status == "converged" and not any(name.startswith("SD of F") for name in found)
    for name, truth in TRUTH.items():
        assert abs(found[name].value - truth) < 3 * found[name].standard_error < abs(truth), name
    assert np.log(run.f / stock.true_f).std() < 0.15  # the error of one catch
    ahead = np.concatenate([s.one_step for s in (*run.fit.catch_series, *run.fit.series)])
    assert abs(np.nanmean(ahead)) < 0.1 and np.nanstd(ahead) == pytest.approx(1, abs=0.06)


def test_it_lasts_through_peels_draws_advice_and_the_report():
    stock = separable_stock(25)
    settings = Settings(
        fit=FIT,
        retrospective=RetrospectiveSettings(peels=2),
        bootstrap=BootstrapSettings(replicates=2000),
        advice=AdviceSettings(),
    )
    run = assess(stock, settings)
    cut = assess_alone(ending_in(stock, 2023), Settings(fit=FIT))
    np.testing.assert_allclose(run.retrospective.runs["2023"].n, cut.n, rtol=1e-4)
    np.testing.assert_allclose(
        np.log(run.bootstrap.series["ssb"]).std(0), run.fit.log_se["ssb"], rtol=0.08
    )
    survivors = stock.true_n[-1] * np.exp(-stock.true_f[-1] - stock.natural_mortality[-1])
    assert run.advice.projection.n[0, 1:5] == pytest.approx(survivors[:4], rel=0.35)
    assert run.advice.risk.f_above["f01"][0] < run.advice.risk.f_above["f01"][-1]
    words = FIT.describe(prepare(stock, settings), run.fit)
    assert "F is separable" in words and "F follows" not in words


def test_what_only_a_random_walk_takes_has_a_note_and_changes_nothing():
    stock = separable_stock(15)
    held = (FixedParameter(parameter="selectivity_autocorrelation", value=0.55),)
    plain = replace(FIT, fixed=held)
    idle = replace(plain, f_trend=True, f_variance_groups=(0, 1, 1, 1, 1, 1))
    expected, found = (assess_alone(stock, Settings(fit=fit)) for fit in (plain, idle))
    np.testing.assert_array_equal(found.n, expected.n)
    assert said(found, "f_trend", "not used") and said(found, "f_variance_groups", "not used")
    assert said(expected, "Held at", "Autocorrelation of selectivity")
    assert not said(expected, "not used, as F")


@pytest.mark.parametrize("plan", [{}, {"gear_change": 0.6, "seed": 5}], ids=str)
def test_a_selectivity_that_is_steady_or_drifts_is_fitted(plan):
    stock = simulate(Simulation(catch_cv=0.1, **plan))
    run = assess_alone(stock, Settings(fit=FIT))
    assert run.fit.status == "converged" and np.log(run.f / stock.true_f).std() < 0.1


def test_one_group_of_f_has_only_a_level():
    run = assess_alone(separable_stock(15), Settings(fit=replace(FIT, f_groups=(0,) * 6)))
    names = " ".join(estimate.name for estimate in run.fit.estimates)
    assert run.converged and "level of F" in names and "selectivity" not in names
