"""Advice on a stock with no neutral values, against sums written out here."""

import numpy as np
import pytest
from scipy.optimize import brentq

from spa_core import AdviceSettings, assess
from tests.helpers import awkward_stock, awkward_truth, exact_stock, said, true_settings


class ByHand:
    """The true stock of the last three years, carried forward."""

    def __init__(self):
        self.stock = stock = awkward_stock(cv=0)
        f, m = stock.true_f, stock.natural_mortality
        settings = awkward_truth(
            stock, mean_f_weighting="none", advice=AdviceSettings(f_multiplier=0.83, spr=0.27)
        )
        self.advice = assess(stock, settings).advice
        self.current, self.m = f[-3:].mean(0), m[-3:].mean(0)
        self.selection = self.current / self.current.max()
        self.recruits = np.exp(np.log(stock.true_n[-12:-2, 0]).mean())
        self.n = self.older(stock.true_n[-1], f[-1] + m[-1])

    def older(self, n, z):
        alive = n * np.exp(-z)
        return np.array([self.recruits, *alive[:-2], alive[-2:].sum()])

    def ssb(self, n, f):
        mature = self.stock.maturity[-3:].mean(0) * self.stock.stock_weight[-3:].mean(0)
        return (n * np.exp(-0.15 * f * self.selection - 0.4 * self.m)) @ mature

    def catch(self, n, f):
        z = f * self.selection + self.m
        return (n * (z - self.m) / z * (1 - np.exp(-z))) @ self.stock.catch_weight[-3:].mean(0)

    def per_recruit(self, f):
        z = f * self.selection + self.m
        alive = np.exp(-np.cumsum([0, *z[:-1]]))
        alive[-1] /= 1 - np.exp(-z[-1])
        return alive


@pytest.fixture(scope="module")
def hand():
    return ByHand()


def test_the_projection(hand):
    n, f, ahead = hand.n, 0.83 * hand.current.max(), hand.advice.projection
    assert ahead.years == (2004, 2005, 2006)
    for year in range(3):
        np.testing.assert_allclose(ahead.n[year], n, rtol=1e-8)
        assert ahead.ssb[year] == pytest.approx(hand.ssb(n, f))
        assert ahead.catch[year] == pytest.approx(hand.catch(n, f))
        assert ahead.total_biomass[year] == pytest.approx(n @ hand.stock.stock_weight[-3:].mean(0))
        n = hand.older(n, f * hand.selection + hand.m)


def test_the_catch_options(hand):
    option = next(each for each in hand.advice.options if each.name == "0.75 × current F")
    f = 0.75 * hand.current.max()
    after = hand.ssb(hand.older(hand.n, f * hand.selection + hand.m), f)
    assert option.f == pytest.approx(f)
    assert option.mean_f == pytest.approx(0.75 * hand.current[2:6].mean())
    assert option.catch == pytest.approx(hand.catch(hand.n, f))
    assert option.stock_after == pytest.approx(after)
    assert option.change == pytest.approx(after / hand.ssb(hand.n, f) - 1)


def test_the_spawner_reference_points(hand):
    stock = hand.stock
    before = np.exp(-0.15 * stock.true_f - 0.4 * stock.natural_mortality)
    ssb = (stock.true_n * before * stock.maturity * stock.stock_weight).sum(1)
    targets = {
        "f_spr27": 0.27 * hand.ssb(hand.per_recruit(0), 0),
        "fmed": 1 / np.median(stock.true_n[2:, 0] / ssb[:-2]),
    }
    for key, target in targets.items():
        f = brentq(lambda f, target: hand.ssb(hand.per_recruit(f), f) - target, 0, 5, (target,))
        assert hand.advice.reference_points[key] == pytest.approx(f, rel=1e-6)


def test_under_popes_steps_the_catch_is_taken_at_mid_year():
    stock = awkward_stock()
    run = assess(stock, awkward_truth(stock, equation="pope", advice=AdviceSettings(f=0.43)))
    ahead, f = run.advice.projection, run.f[-3:].mean(0)
    caught = np.exp(-run.m[-3:].mean(0) / 2) * (1 - np.exp(-0.43 * f / f.max()))
    np.testing.assert_allclose(ahead.catch_at_age[0], ahead.n[0] * caught)


def test_mean_f_is_weighted_as_in_the_run(hand):
    advice = assess(hand.stock, awkward_truth(hand.stock, advice=AdviceSettings())).advice
    option = next(each for each in advice.options if each.name == "Current F")
    assert option.mean_f == pytest.approx(np.average(hand.current[2:6], weights=hand.n[2:6]))


def test_a_cohort_that_was_not_estimated_enters_at_mean_recruitment(hand):
    pr = hand.stock.true_f[-1] / 0.5 * (np.arange(8) > 0)
    settings = awkward_truth(
        hand.stock, advice=AdviceSettings(), **{"last_year.partial_recruitment": pr}
    )
    run = assess(hand.stock, settings)
    z = hand.stock.true_f[-3:-1, 0].mean() + hand.m[0]
    assert run.advice.projection.n[0, 1] == pytest.approx(hand.recruits * np.exp(-z))
    assert said(run, "age 3 in 2004", "mean recruitment")


def test_fish_outlive_a_dropped_plus_group_and_an_unmarked_last_age_is_warned_of():
    stock = exact_stock()
    whole, dropped, cut = (
        assess(
            stock,
            true_settings(stock, advice=AdviceSettings(), **{"oldest_age.treatment": treatment}),
        )
        for treatment in ("plus_group", "dropped", "true_age")
    )
    for key in ("f01", "f_spr40"):
        assert dropped.advice.reference_points[key] == pytest.approx(
            whole.advice.reference_points[key]
        )
    assert said(cut, "unfished stock is left out") and not said(dropped, "left out, and F0.1")
