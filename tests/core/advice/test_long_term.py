"""The long-term simulation, against the equilibrium and against a plain loop."""

from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from spa_core import (
    AdviceSettings,
    InputError,
    LastYear,
    LongTermSettings,
    OldestAge,
    Settings,
    SheetSettings,
    assess,
)
from spa_core.advice.long_term.proposals import proposed
from spa_core.advice.long_term.simulation import long_term
from spa_core.advice.stock_recruit import Pairs, fit_curve, fit_resamples
from spa_core.assessment import assessed_stock_of
from spa_core.fits.registry import METHODS
from spa_core.numerics.progress import no_progress
from spa_core.run import assess_alone
from spa_core.settings.moving_on import moved_on
from tests.helpers import awkward_stock, ending_in, said, stock_of

M, WEIGHT = np.array([0.4, 0.3, 0.25, 0.2, 0.2]), np.array([0.2, 0.7, 1.5, 2.4, 3.6])
MATURE, SELECTION = np.array([0, 0.3, 0.8, 1, 1]), np.array([0.15, 0.6, 0.9, 1.1, 1.1])
DISCARDED, PROP_F, PROP_M, A, B = np.array([0.7, 0.2, 0, 0, 0]), 0.3, 0.4, 2.4, 2e-5
LIMIT, TRIGGER = 21_000, 33_000


def ssb_of(n, f):
    return (n * np.exp(-PROP_F * f * SELECTION - PROP_M * M)) @ (WEIGHT * MATURE)


def catch_of(n, f):
    z = f * SELECTION + M
    return n * f * SELECTION / z * (1 - np.exp(-z))


def survivors(n, f):
    alive = n * np.exp(-f * SELECTION - M)
    return np.array([0, *alive[:3], alive[3:].sum()])


def ricker(ssb):
    return A * ssb * np.exp(-B * ssb)


@cache
def run_of(first_age=1, sd=0.0, years=30):
    """A stock on a Ricker curve, fished hard and lightly in turn, and its exact VPA."""
    rng, n, rows, spawned = (
        np.random.default_rng(3),
        np.array([0, 3e4, 2e4, 1e4, 1e4]),
        [],
        [6e4] * 3,
    )
    rates = 0.55 + 0.45 * np.sin(np.arange(years) / 3)
    for f in rates:
        spawned.append(ssb_of(n, f))
        n[0] = ricker(spawned[-1 - first_age]) * rng.lognormal(0, sd)
        rows.append(catch_of(n, f))
        n = survivors(n, f)
    stock = stock_of(
        rows,
        plus_group=True,
        natural_mortality=M,
        stock_weight=WEIGHT,
        catch_weight=WEIGHT,
        maturity=MATURE,
    )
    stock = replace(
        stock,
        ages=range(first_age, first_age + 5),
        prop_f=PROP_F,
        prop_m=PROP_M,
        discard_share=DISCARDED,
    )
    settings = Settings(
        equation="exact",
        fully_recruited=(first_age + 2, first_age + 3),
        mean_f_weighting="none",
        last_year=LastYear(f=rates[-1], partial_recruitment=SELECTION),
        oldest_age=OldestAge(treatment="plus_group", f=1.1 * rates),
    )
    return assess_alone(stock, settings)


def simulated(run, advice=None, **options):
    usual = {"curves": ("ricker",), "runs": 20, "b_limit": LIMIT, "b_trigger": TRIGGER}
    asked = replace(advice or AdviceSettings(), simulation=LongTermSettings(**usual | options))
    return long_term(assessed_stock_of(run), asked, no_progress)


def equilibrium(f):
    """Landings and SSB."""
    z = f * SELECTION + M
    n = np.exp(z - np.cumsum(z)) / [1, 1, 1, 1, 1 - np.exp(-z[-1])]
    ssb = np.log(A * ssb_of(n, f)) / B
    return ssb / ssb_of(n, f) * catch_of(n, f) @ (WEIGHT * (1 - DISCARDED)), ssb


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_with_no_noise_it_gives_the_equilibrium(first_age):
    points = simulated(run_of(first_age), f_cv=0).points
    fmsy = minimize_scalar(lambda f: -equilibrium(f)[0], bounds=(0.05, 1), method="bounded").x
    msy, bmsy = equilibrium(fmsy)
    expected = {
        "fmsy": fmsy,
        "msy": msy,
        "bmsy": bmsy,
        "fmsy_lower": brentq(lambda f: equilibrium(f)[0] - 0.95 * msy, 0.01, fmsy),
        "fmsy_upper": brentq(lambda f: equilibrium(f)[0] - 0.95 * msy, fmsy, 2),
    }
    assert {key: points[key].value for key in expected} == pytest.approx(expected, rel=0.01)
    # The risk then leaps from 0 to 1, between two steps of its grid.
    flim = brentq(lambda f: equilibrium(f)[1] - LIMIT, 0.1, 2)
    assert points["f_lim"].value == pytest.approx(flim, rel=0.05)


def plain_risk(run, target, cv, trigger=None, runs=150):
    """The share of years below the limit, and its standard error."""
    rng, shares = np.random.default_rng(11), []
    ssb, recruits = run.summary.ssb[:-1], run.summary.recruitment[1:]
    for _ in range(runs):
        resample = rng.integers(len(ssb), size=len(ssb))
        slope, level = np.polyfit(ssb[resample], np.log(recruits / ssb)[resample], 1)
        gaps = np.log(recruits / ssb) - level - slope * ssb
        sd, rho = np.sqrt(np.mean(gaps[resample] ** 2)), np.corrcoef(gaps[:-1], gaps[1:])[0, 1]
        n, deviation, error, below = np.array([3e4, 2e4, 1e4, 5e3, 5e3]), 0, 0, []
        for _ in range(110):
            f = target
            for _ in range(4 if trigger else 0):
                f = target * min(1, ssb_of(n, f) / trigger)
            error = 0.5 * error + cv * rng.normal()
            deviation = rho * deviation + sd * np.sqrt(1 - rho**2) * rng.normal()
            spawners, n = ssb_of(n, f * np.exp(error)), survivors(n, f * np.exp(error))
            n[0] = spawners * np.exp(level + slope * spawners + np.clip(deviation, -3 * sd, 3 * sd))
            below.append(spawners < LIMIT)
        shares.append(np.mean(below[60:]))
    return np.mean(shares), np.std(shares) / np.sqrt(runs)


def test_a_plain_loop_gives_the_same_risks():
    run = run_of(sd=0.45)
    found = simulated(run, runs=600, f_cv=0.25, f_phi=0.5)
    place = int(np.abs(found.risk - 0.3).argmin())
    for level, arguments in (
        (found.risk[place], (found.grid[place], 0.25)),
        (0.05, (found.points["f_p05"].value, 0.25, TRIGGER)),
        (0.5, (found.points["f_lim"].value, 0)),
    ):
        risk, error = plain_risk(run, *arguments)
        assert abs(risk - level) < 3 * error < 0.4 * level


def test_the_seed_fixes_the_figures_and_their_error_is_the_spread_between_seeds():
    found = [simulated(run_of(sd=0.45), runs=100, seed=seed).points for seed in (*range(8), 0)]
    assert found[0] == found[-1] != found[1]
    for key in ("fmsy", "msy", "f_p05", "f_lim"):
        values, errors, _ = zip(*(points[key] for points in found[:8]), strict=True)
        assert 0.4 < np.std(values, ddof=1) / np.mean(errors) < 2.2, key


@pytest.mark.parametrize("name", ["ricker", "beverton_holt", "segmented"])
@pytest.mark.parametrize("held", [None, 3e4])
def test_a_resample_is_fitted_as_its_pairs_would_be(name, held):
    run = run_of(sd=0.45)
    ssb, recruits = run.summary.ssb[:-1], run.summary.recruitment[1:]
    resample = np.random.default_rng(1).integers(29, size=29)
    pairs, drawn = (
        Pairs((), ssb[i], recruits[i], np.full(29, True)) for i in (slice(None), resample)
    )
    found = fit_resamples(name, pairs, np.bincount(resample, minlength=29)[None] * 1.0, held)
    expected = fit_curve(name, drawn, held)
    assert found.sd[0] == pytest.approx(expected.sd, rel=1e-3)
    assert found.recruits(ssb[resample]) == pytest.approx(
        expected.recruits(ssb[resample]), rel=0.01
    )
    assert (expected.b == held) == (name == "segmented" and held is not None)


def test_every_option_changes_a_point():
    run = assess_alone(awkward_stock(cv=0.1))
    size, years = float(run.summary.ssb.min()), run.stock.years
    usual = {"curves": ("segmented",), "b_limit": 0.6 * size, "b_trigger": size}
    changes = {
        "curves": ("ricker",),
        "biology_years": (years[0], years[2]),
        "selection_years": (years[0], years[2]),
        "f_cv": 0.4,
        "f_phi": 0.1,
        "autocorrelated": False,
        "runs": 30,
        "seed": 2,
        "b_limit": 0.4 * size,
        "b_trigger": 1.5 * size,
    }
    tried = {*changes, "whole_rule"}  # that needs a sheet, and test_outlook.py tries it
    assert tried == {field.name for field in fields(LongTermSettings)}
    by_age = tuple(np.linspace(0.3, 2, len(run.stock.ages)))
    of_advice = {
        "breakpoint": 0.7 * size,
        "year_classes_left_out": years[2:4],
        "selectivity": by_age,
        "catch_weight": by_age,
        "stock_weight": by_age,
        "sheet": SheetSettings(f_ages=(2, 3)),
    }
    tried = [(None, {key: value}) for key, value in changes.items()]
    tried += [(AdviceSettings(**{key: value}), {}) for key, value in of_advice.items()]
    before = [point.value for point in simulated(run, **usual).points.values()]
    for advice, change in tried:
        after = [point.value for point in simulated(run, advice, **usual | change).points.values()]
        assert not np.allclose(before, after, rtol=1e-5, equal_nan=True), (advice, change)


@pytest.mark.parametrize("method", [None, *METHODS])
def test_every_method_gives_it(method):
    advice = AdviceSettings(simulation=LongTermSettings(runs=20, curves=("segmented",)))
    stock = awkward_stock(cv=0.05)
    stock = replace(stock, effort={"Fleet": stock.true_f[:, 3]})
    run = assess(stock, Settings(fit=method and method(), advice=advice))
    assert 0.05 < run.simulation.points["fmsy"].value < 1.5
    assert np.isnan(run.simulation.points["f_lim"].value) and said(run, "Flim", "limit biomass")


def test_what_the_data_do_not_fix_is_blank_with_its_reason():
    run = run_of(sd=0.45)
    flat = AdviceSettings(breakpoint=1.0, selectivity=(0, 0, 1, 1, 1), catch_weight=(1, 1, 1, 1, 1))
    points = simulated(run, flat, curves=("segmented",)).points
    assert np.isnan(points["fmsy"].value) and "no clear peak" in points["fmsy"].reason
    low = simulated(run, flat, curves=("segmented",), b_limit=500).points
    assert "stays under 50%" in low["f_lim"].reason
    assert "Even unfished" in simulated(run, b_limit=1e6, b_trigger=2e6).points["f_p05"].reason
    with pytest.raises(InputError, match="Add maturity"):
        simulated(replace(run, stock=replace(run.stock, maturity=None)))
    with pytest.raises(InputError, match="the run has 4"):
        simulated(run_of(years=5))
    with pytest.raises(InputError, match="10,000"):
        LongTermSettings(runs=10_001)


def test_ices_caps_the_target_and_dfo_takes_shares_of_bmsy():
    found = simulated(run_of(sd=0.45), runs=60, b_limit=4.1e4, b_trigger=4.2e4)
    points, before = (
        {key: point.value for key, point in found.points.items()},
        SheetSettings(tac=123, f_limit=9),
    )
    held = simulated(
        run_of(sd=0.45),
        AdviceSettings(breakpoint=4.1e4),
        curves=("segmented",),
        runs=60,
        b_limit=4.1e4,
        b_trigger=4.2e4,
    )
    ices, dfo = (proposed(found, framework, before) for framework in ("ices", "dfo"))
    assert points["f_p05"] < points["fmsy"] and ices.f_lower < min(
        ices.f_target, points["fmsy_lower"]
    )
    assert (ices.f_target, ices.f_upper, ices.f_limit) == pytest.approx(
        (points["f_p05"], points["f_p05"], held.points["f_lim"].value), rel=0.005
    )
    assert (ices.b_limit, ices.b_trigger, ices.f_ages, ices.tac) == (4.1e4, 4.2e4, (3, 4), 123)
    assert (dfo.b_limit, dfo.b_trigger, dfo.f_target) == pytest.approx(
        (0.4 * points["bmsy"], 0.8 * points["bmsy"], points["fmsy"]), rel=0.005
    )
    assert (
        dfo.f_limit is None
        and proposed(found, "dfo", SheetSettings(b_zero=9, b_trigger=99)).b_zero is None
    )
    under_dfo = simulated(run_of(sd=0.45), AdviceSettings(sheet=dfo))
    with pytest.raises(InputError, match="under DFO's rule"):
        proposed(under_dfo, "ices", dfo)
    run = assess(run_of().stock, replace(run_of().settings, advice=AdviceSettings(sheet=ices)))
    rows = {row.name: row.f for row in run.advice.sheet.scenarios}
    assert (rows["FMSY, lower end"], rows["FMSY, upper end"]) == pytest.approx(
        (ices.f_lower, ices.f_upper)
    )


def test_an_update_moves_its_years_and_no_agreed_point():
    stock = awkward_stock()
    last, sheet = (
        stock.years[-2],
        SheetSettings(f_target=0.31, f_lower=0.2, f_upper=0.4, b_limit=5e4),
    )
    simulation = LongTermSettings(
        biology_years=(last - 4, last), selection_years=(last - 6, last - 3)
    )
    after = moved_on(
        Settings(advice=AdviceSettings(sheet=sheet, simulation=simulation)),
        ending_in(stock, last),
        stock,
    )
    assert after.advice == AdviceSettings(
        sheet=sheet, simulation=replace(simulation, biology_years=(last - 3, last + 1))
    )


def test_mature_recruits_count_and_a_year_with_no_spawners_does_not():
    run = run_of(0, sd=0.2)
    mature = np.tile([0.9, 0.05, 0.05, 0.05, 0.05], (30, 1))
    mature[-1] = 0
    found = simulated(
        replace(run, stock=replace(run.stock, maturity=mature)),
        AdviceSettings(breakpoint=1.0),
        curves=("segmented",),
    )
    # Recruitment is then constant, and at a high F the SSB is nearly all theirs.
    of_recruits = np.exp(np.log(run.n[:-1, 0]).mean() - PROP_M * M[0]) * 0.9 * WEIGHT[0]
    assert 0.8 < found.quantiles["ssb"][2, -1] / of_recruits < 1.5
    assert any("2030 is left out" in caution for caution in found.cautions)
