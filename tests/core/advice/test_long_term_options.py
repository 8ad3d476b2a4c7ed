"""The size of each option's effect on the long-term simulation.

Most of these stocks have constant recruitment, so that the answer is a sum per recruit.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from spa_core import (
    AdviceSettings,
    LastYear,
    LongTermSettings,
    OldestAge,
    Settings,
    SheetSettings,
    assess,
)
from tests.helpers import fish_forward, stock_of

YEARS, RECRUITS = 30, 5e4
M = np.array([0.4, 0.3, 0.25, 0.2, 0.2])
WEIGHT = np.array([0.2, 0.7, 1.5, 2.4, 3.6])
MATURITY = np.array([0, 0.3, 0.8, 1, 1])
SELECTION = np.array([0.15, 0.6, 0.9, 1.1, 1.1])  # its mean over ages 3 and 4 is 1
PAST_F = 0.55 + 0.3 * np.sin(np.arange(YEARS) / 3)
SHARES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])  # of the simulation's quantiles

# The first ten years differ from the last twenty.
EARLY_YEARS = (2001, 2010)
EARLY_M = np.array([0.5, 0.45, 0.3, 0.27, 0.27])
EARLY_WEIGHT = np.array([0.3, 0.8, 1.9, 3.3, 4.1])
EARLY_SELECTION = np.array([0.5, 1.3, 1.2, 0.8, 0.8])


def by_year(early, late):
    return np.array([early] * 10 + [late] * (YEARS - 10))


def known_stock(recruits=RECRUITS, **biology):
    """A stock of ages 1 to 5+, and the settings under which a VPA gives back its N and F."""
    f, m = PAST_F[:, None] * by_year(EARLY_SELECTION, SELECTION), by_year(EARLY_M, M)
    recruits = np.broadcast_to(recruits, YEARS)
    _, catch = fish_forward(f, m, recruits, [recruits[0], 3e4, 2e4, 1e4, 1e4], plus_group=True)
    weight = by_year(EARLY_WEIGHT, WEIGHT)
    usual = {"stock_weight": weight, "catch_weight": 1.2 * weight, "maturity": MATURITY}
    stock = stock_of(catch, plus_group=True, natural_mortality=m, **usual | biology)
    return stock, true_settings(f, (3, 4))


def true_settings(f, f_ages):
    return Settings(
        equation="exact",
        fully_recruited=f_ages,
        mean_f_weighting="none",
        last_year=LastYear(f=PAST_F[-1], partial_recruitment=SELECTION),
        oldest_age=OldestAge(treatment="plus_group", f=f[:, -1]),
    )


def simulated(stock, settings, advice=None, **options):
    """Unless told otherwise, F has no error, and recruitment does not depend on SSB."""
    simulation = LongTermSettings(**{"curves": ("segmented",), "runs": 20, "f_cv": 0} | options)
    asked = AdviceSettings(**{"breakpoint": 1.0} | (advice or {}), simulation=simulation)
    return assess(stock, replace(settings, advice=asked)).simulation


def equilibrium(f, m=M, selection=SELECTION, stock_weight=WEIGHT, catch_weight=1.2 * WEIGHT):
    """Landings and SSB under constant recruitment (Thompson and Bell 1934)."""
    z = f * selection + m
    n = RECRUITS * np.exp(z - np.cumsum(z))
    n[-1] /= 1 - np.exp(-z[-1])
    catch = n * f * selection / z * (1 - np.exp(-z))
    return catch @ catch_weight, n @ (stock_weight * MATURITY)


BY_AGE = np.array([0.4, 0.5, 1.1, 1.7, 2.3])


@pytest.mark.parametrize(
    "options, advice, truth",
    [
        ({}, {}, {}),
        (
            {"biology_years": EARLY_YEARS},
            {},
            {"m": EARLY_M, "stock_weight": EARLY_WEIGHT, "catch_weight": 1.2 * EARLY_WEIGHT},
        ),
        ({"selection_years": EARLY_YEARS}, {}, {"selection": EARLY_SELECTION}),
        ({}, {"selectivity": tuple(BY_AGE)}, {"selection": BY_AGE / BY_AGE[2:4].mean()}),
        ({}, {"catch_weight": tuple(BY_AGE)}, {"catch_weight": BY_AGE}),
        ({}, {"stock_weight": tuple(BY_AGE)}, {"stock_weight": BY_AGE}),
        (
            {},
            {"sheet": SheetSettings(f_ages=(2, 3))},
            {"selection": SELECTION / SELECTION[1:3].mean()},
        ),
    ],
    ids=[
        "none",
        "biology_years",
        "selection_years",
        "selectivity",
        "catch_weight",
        "stock_weight",
        "f_ages",
    ],
)
def test_an_option_replaces_its_part_of_the_biology_and_no_other(options, advice, truth):
    found = simulated(*known_stock(), advice, **options)
    landings, ssb = np.transpose([equilibrium(f, **truth) for f in found.grid])
    for quantile in range(len(SHARES)):
        assert found.quantiles["landings"][quantile] == pytest.approx(landings, rel=1e-3)
        assert found.quantiles["ssb"][quantile] == pytest.approx(ssb, rel=1e-3)


def test_a_year_class_that_is_left_out_has_no_say_in_recruitment():
    recruits = np.full(YEARS, RECRUITS)
    recruits[12] *= 20  # of age 1 in 2013, so born in 2012
    found = simulated(*known_stock(recruits), {"year_classes_left_out": (2012,)})
    assert found.quantiles["recruits"] == pytest.approx(RECRUITS, rel=1e-3)


def test_the_stock_collapses_where_its_ssb_would_fall_below_the_breakpoint():
    # Light fish put the break below every SSB in the data, so it does not alter the plateau.
    breakpoint = equilibrium(0.6, stock_weight=WEIGHT / 4)[1]
    found = simulated(*known_stock(), {"breakpoint": breakpoint, "stock_weight": tuple(WEIGHT / 4)})
    recruits = found.quantiles["recruits"][2]
    is_sustained = found.grid < 0.6
    assert recruits[is_sustained] == pytest.approx(RECRUITS, rel=1e-3)
    assert recruits[~is_sustained].max() < 0.99 * RECRUITS and recruits[-1] < 0.5 * RECRUITS


@pytest.mark.parametrize("limit, trigger", [(6e4, 8e4), (9e4, 1.6e5)])
def test_the_limit_sets_flim_and_the_trigger_raises_the_target_that_reaches_it(limit, trigger):
    points = simulated(*known_stock(), b_limit=limit, b_trigger=trigger).points
    flim = brentq(lambda f: equilibrium(f)[1] - limit, 0.01, 3)
    # With no noise the risk leaps from 0 to 1, between two values of F that are 9% apart.
    assert points["f_lim"].value == pytest.approx(flim, rel=0.05)
    # At the limit, the rule fishes at target × limit / trigger.
    assert points["f_p05"].value == pytest.approx(flim * trigger / limit, rel=0.09)


@pytest.mark.parametrize("cv, phi", [(0.3, 0.0), (0.2, 0.8)])
def test_the_error_in_f_has_the_stationary_variance_of_its_ar1(cv, phi):
    # Only recruits spawn, and after the year's fishing, so each SSB gives away that year's F.
    stock, settings = known_stock(maturity=np.array([1, 0, 0, 0, 0]), prop_f=1.0)
    found = simulated(stock, settings, f_cv=cv, f_phi=phi, runs=200)
    ssb, target = found.quantiles["ssb"][::-1, 20], found.grid[20]
    f = -np.log(ssb / (RECRUITS * WEIGHT[0])) / SELECTION[0]
    sd = cv / np.sqrt(1 - phi**2)
    assert np.log(f / target) == pytest.approx(sd * norm.ppf(SHARES), abs=0.12 * sd)


def test_the_error_in_f_lasts_from_one_year_to_the_next():
    # Only age 2 spawns, after two years of equal selection, so SSB gives away their mean F.
    stock, settings = known_stock(maturity=np.array([0, 1, 0, 0, 0]), prop_f=1.0)
    cv, phi = 0.05, 0.6
    found = simulated(stock, settings, {"selectivity": (1,) * 5}, f_cv=cv, f_phi=phi, runs=200)
    f = -np.log(found.quantiles["ssb"][::-1, 10] / (RECRUITS * np.exp(-M[0]) * WEIGHT[1])) / 2
    sd_of_mean = cv / np.sqrt(1 - phi**2) * np.sqrt((1 + phi) / 2)
    assert log_sd(f) == pytest.approx(sd_of_mean, rel=0.04)


def log_sd(quantiles):
    """Of a lognormal variable, from its quantiles at the SHARES."""
    return np.log(quantiles[-1] / quantiles[0]) / (2 * norm.ppf(SHARES[-1]))


@pytest.mark.parametrize("autocorrelated", [True, False])
def test_autocorrelation_widens_ssb_and_leaves_recruitment_as_wide(autocorrelated):
    deviations = 0.2 * np.sin(0.7 * np.arange(YEARS))
    paired = deviations[1:]  # the first year's recruits have no SSB
    rho = np.corrcoef(paired[:-1], paired[1:])[0, 1] if autocorrelated else 0
    # Unfished, two year classes make up equal halves of the SSB.
    stock, settings = known_stock(
        RECRUITS * np.exp(deviations),
        maturity=np.array([0, 1, 1, 0, 0]),
        stock_weight=np.array([1, 1, np.exp(M[1]), 1, 1]),
    )
    found = simulated(stock, settings, autocorrelated=autocorrelated, runs=200).quantiles
    assert log_sd(found["recruits"][:, 0]) == pytest.approx(paired.std(), rel=0.06)
    assert log_sd(found["ssb"][:, 0]) == pytest.approx(
        paired.std() * np.sqrt((1 + rho) / 2), rel=0.06
    )


def ricker_history(first_age, rates):
    """SSB and catch by year, under a Ricker curve so steep that the unfished stock cycles."""
    n, ssb, catch = np.array([0, 3e4, 2e4, 1e4, 1e4]), [6e4] * 3, []
    for f in rates:
        ssb.append(n @ (WEIGHT * MATURITY))
        spawners = ssb[-1 - first_age]
        n[0] = 60 * spawners * np.exp(-5e-5 * spawners)
        z = f * SELECTION + 3 * M
        catch.append(n * f * SELECTION / z * (1 - np.exp(-z)))
        alive = n * np.exp(-z)
        n = np.array([0, *alive[:3], alive[3:].sum()])
    return np.array(ssb[3:]), np.array(catch)


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_recruits_come_from_the_ssb_of_the_year_of_their_birth(first_age):
    """The longer the delay, the wider the cycle. An equilibrium would not show the delay."""
    stock = stock_of(
        ricker_history(first_age, PAST_F)[1],
        plus_group=True,
        natural_mortality=3 * M,
        stock_weight=WEIGHT,
        catch_weight=WEIGHT,
        maturity=MATURITY,
    )
    stock = replace(stock, ages=range(first_age, first_age + 5))
    settings = true_settings(np.outer(PAST_F, SELECTION), (first_age + 2, first_age + 3))
    found = simulated(stock, settings, {"breakpoint": None}, curves=("ricker",))
    unfished = ricker_history(first_age, np.zeros(400))[0][200:]
    # The simulation keeps 50 years, which need not be a whole number of cycles.
    assert found.quantiles["ssb"][[0, -1], 0] == pytest.approx(
        np.quantile(unfished, [0.05, 0.95]), rel=0.05
    )
