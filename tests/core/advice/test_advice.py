from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar

from spa_core import (
    AdaptFit,
    AdviceSettings,
    BootstrapSettings,
    InputError,
    OldestAge,
    Subset,
    assess,
)
from spa_core.advice.assumptions import advice_basis
from spa_core.advice.projection import project
from spa_core.model import prepare
from spa_core.results.assessed import assessed_stock
from tests.helpers import PR, exact_stock, fish_forward, true_settings


def advised(stock, **options):
    return assess(stock, true_settings(stock, advice=AdviceSettings(**options))).advice


def per_recruit(stock, f):
    """Yield and spawners from one recruit, followed for 300 years."""
    alive, totals = 1.0, np.zeros(2)
    for age in np.minimum(np.arange(300), 7):
        z = f * PR[age] + 0.2
        totals += alive * np.array(
            [
                (z - 0.2) / z * (1 - np.exp(-z)) * stock.catch_weight[0, age],
                stock.stock_weight[0, age] * stock.maturity[0, age],
            ]
        )
        alive *= np.exp(-z)
    return totals


def test_reference_points_follow_their_definitions():
    stock = exact_stock()
    points = advised(stock, spr=0.3).reference_points

    def slope(f):
        return (per_recruit(stock, f + 1e-6)[0] - per_recruit(stock, f - 1e-6)[0]) / 2e-6

    assert points["f01"] == pytest.approx(
        brentq(lambda f: slope(f) - 0.1 * slope(0), 0.01, 1), rel=1e-4
    )
    assert points["fmax"] == pytest.approx(
        minimize_scalar(lambda f: -per_recruit(stock, f)[0], bounds=(0, 2)).x, rel=1e-4
    )
    for key, share in (("f_spr40", 0.4), ("f_spr30", 0.3)):
        assert per_recruit(stock, points[key])[1] / per_recruit(stock, 0)[1] == pytest.approx(share)
    ssb = (stock.true_n * stock.stock_weight * stock.maturity).sum(1)
    assert per_recruit(stock, points["fmed"])[1] == pytest.approx(
        1 / np.median(stock.true_n[1:, 0] / ssb[:-1])
    )


def test_without_growth_yield_has_no_peak():
    assert np.isnan(advised(replace(exact_stock(), catch_weight=1.0)).reference_points["fmax"])


@pytest.mark.parametrize("k", [None, 0.15])
def test_projecting_from_an_earlier_year_returns_the_observed_catches(k):
    stock = exact_stock()
    f = stock.true_f
    stock = replace(
        stock, catch=fish_forward(f, 0.2, stock.true_n[:, 0], stock.true_n[0], True, k)[1]
    )
    changes = {"equation": "seasonal", "catch_timing": k} if k else {}
    earlier = prepare(
        stock,
        true_settings(
            stock, subset=Subset(years=(1991, 2001)), **changes, **{"last_year.f": f[10, -1]}
        ),
    )
    estimated = assess(stock, true_settings(stock, **changes)).f[11:].max(1)
    ahead = project(
        advice_basis(assessed_stock(earlier, earlier.run()), AdviceSettings()),
        stock.years[11:],
        estimated,
    )
    present = np.arange(8) > np.arange(5)[:, None]
    assert_allclose(ahead.catch_at_age[present], stock.catch[11:][present], rtol=1e-9)


def test_a_run_by_season_is_projected_by_season():
    stock = exact_stock(f=0.5, seasonal=True, m=0.5)
    settings = true_settings(
        stock, equation="by_season", subset=Subset(years=(1991, 2005)), advice=AdviceSettings()
    )
    assert_allclose(
        assess(stock, settings).advice.projection.catch_at_age[0, 1:],
        stock.catch[-1, 1:],
        rtol=1e-7,
    )


def test_a_catch_target_is_taken_or_refused():
    stock = exact_stock()
    assert_allclose(advised(stock, catch=5000.0, horizon=5).projection.catch, 5000)
    with pytest.raises(InputError, match="cannot be taken in 2007: even F = 10"):
        advised(stock, catch=1e9)


def test_assumptions_can_be_changed():
    ahead = advised(
        exact_stock(), f=0.5, recruitment=100.0, selectivity=(2,) + (0,) * 7, catch_weight=(3,) * 8
    ).projection
    assert_allclose(ahead.catch, 100 * 3 * 0.5 / 0.7 * (1 - np.exp(-0.7)))


def test_catch_options_rise_with_f():
    options = advised(exact_stock()).options
    assert options[0].catch == 0
    assert (np.diff([o.catch for o in options]) > 0).all()
    assert (np.diff([o.stock_after for o in options]) < 0).all()


def test_the_risk_is_about_even_at_the_reference_catch(noisy):
    settings = true_settings(
        noisy,
        fit=AdaptFit(),
        oldest_age=OldestAge(ratio=1.0),
        bootstrap=BootstrapSettings(),
        advice=AdviceSettings(),
    )
    advice = assess(noisy, settings).advice
    catch, risk = next(o.catch for o in advice.options if o.name == "F0.1"), advice.risk
    assert np.interp(catch, risk.catch, risk.f_above["f01"]) == pytest.approx(0.5, abs=0.15)
    assert risk.stock_falls[0] == 0 and risk.stock_falls[-1] > 0.5
    assert (np.diff(risk.stock_falls) >= 0).all()


def test_advice_needs_weights():
    with pytest.raises(InputError, match="weights at age"):
        advised(replace(exact_stock(), catch_weight=None, stock_weight=None))
