"""Catch plans, against the advice sheet, the long-term simulation and plain arithmetic."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from spa_core import (
    AdaptFit,
    AdviceSettings,
    Block,
    BootstrapSettings,
    InputError,
    LongTermSettings,
    OutlookSettings,
    Settings,
    SheetSettings,
    assess,
)
from spa_core.advice.outlook import simulation
from spa_core.advice.outlook.outcome import MEDIAN
from spa_core.assess import with_advice
from spa_core.assessment import assessed_stock_of, rho_of
from tests.core.advice import test_long_term as ricker
from tests.core.advice.test_long_term import LIMIT, TRIGGER, WEIGHT, catch_of, ssb_of, survivors
from tests.helpers import awkward_stock, said

RECRUITS, BEFORE = 41_300.0, 0.63
NEW = np.array([RECRUITS, 0, 0, 0, 0])
SHEET = SheetSettings(f_target=0.31, b_limit=LIMIT, b_trigger=TRIGGER, intermediate_f=BEFORE)


def outlook_of(run, sheet=SHEET, advice=None, **asked):
    options = replace(advice or AdviceSettings(), sheet=sheet, outlook=OutlookSettings(**asked))
    return simulation.outlook(assessed_stock_of(run), options, None)


@cache
def steady_run():
    """Its recruits never vary, so every run of an outlook is the same, and can be done by hand."""
    run, n, rows = ricker.run_of(), np.array([RECRUITS, 3e4, 2e4, 1e4, 1e4]), []
    rates = np.linspace(0.5, 1.4, len(run.stock.years))
    for f in rates:
        rows.append(catch_of(n, f))
        n = survivors(n, f) + NEW
    changes = {"last_year.f": rates[-1], "oldest_age.f": 1.1 * rates}
    return assess(replace(run.stock, catch=rows), run.settings.updated(changes)), n


def by_hand(f_of, years):
    """SSB and catch in each year of a plan. The mean of the selection over F's ages is 1."""
    n, rows = steady_run()[1], []
    for step in range(-1, years):
        f = BEFORE if step < 0 else f_of(n, step)
        rows.append((ssb_of(n, f), catch_of(n, f) @ WEIGHT))
        n = survivors(n, f) + NEW
    return np.transpose(rows[1:])


def f_taking(n, catch):
    return ricker.brentq(lambda f: catch_of(n, f) @ WEIGHT - catch, 0, 5)


def test_each_plan_is_the_plain_projection_when_nothing_varies():
    listed = (9_100.0, 14_700.0, 21_300.0)
    found = outlook_of(steady_run()[0], years=7, runs=20, f=[0.37], catch=[17_300, listed])
    expected = {
        "no_fishing": by_hand(lambda n, step: 0, 7),
        "f_1": by_hand(lambda n, step: 0.37, 7),
        "catch_1": by_hand(lambda n, step: f_taking(n, 17_300), 7),
        "catch_2": by_hand(lambda n, step: f_taking(n, listed[min(step, 2)]), 7),
    }
    for key, (ssb, catch) in expected.items():
        plan = found.plans[key]
        assert plan.size[MEDIAN] == pytest.approx(ssb, rel=1e-5), key
        assert plan.catch[MEDIAN] == pytest.approx(catch, rel=1e-5), key
        assert plan.mean_catch == pytest.approx(catch.mean(), rel=1e-5), key
        assert plan.below_limit.tolist() == (ssb < LIMIT).tolist(), key
    assert found.plans["catch_2"].catch_variation == pytest.approx(12_200 / (14_700 + 5 * 21_300))


def test_the_largest_catch_and_f_just_rebuild_the_stock():
    run, target = steady_run()[0], 83_000
    year = run.stock.years[-1] + 6
    found = outlook_of(run, years=8, runs=20, target=target, rebuild_by=year)
    at_f = by_hand(lambda n, step: found.largest_f, 5)[0]
    at_catch = by_hand(lambda n, step: f_taking(n, found.largest_catch), 5)[0]
    assert (at_f[-1], at_catch[-1]) == pytest.approx((target, target), rel=2e-3)
    unfished = by_hand(lambda n, step: 0, 8)[0]
    assert found.years_to_rebuild == np.argmax(unfished >= target) > 0
    beyond = outlook_of(run, years=8, runs=20, target=1e7, rebuild_by=year)
    assert np.isnan([beyond.largest_catch, beyond.largest_f]).all()
    assert beyond.years_to_rebuild is None


def test_the_inverse_meets_its_chance_when_recruitment_varies():
    run = ricker.run_of(sd=0.45)
    asked = {"years": 9, "runs": 400, "target": 61_000, "chance": 0.85}
    found = outlook_of(run, rebuild_by=run.stock.years[-1] + 10, **asked)
    shares = (0.99, 1.03)
    tried = outlook_of(
        run,
        f=[share * found.largest_f for share in shares],
        catch=[share * found.largest_catch for share in shares],
        **asked,
    )
    for kind in ("f", "catch"):
        less, more = (tried.plans[f"{kind}_{number}"].at_target[-1] for number in (1, 2))
        assert less >= 0.85 > more


def test_generation_time_is_the_mean_age_of_unfished_spawners():
    m, weight, mature = (np.r_[v, [v[-1]] * 300] for v in (ricker.M, WEIGHT, ricker.MATURE))
    spawning = np.exp(m - np.cumsum(m) - ricker.PROP_M * m) * weight * mature
    expected = spawning @ np.arange(1, 306) / spawning.sum()
    assert outlook_of(steady_run()[0], runs=20).generation_time == pytest.approx(expected)


def test_a_catch_that_cannot_be_taken_is_counted_and_said():
    found = outlook_of(steady_run()[0], years=4, runs=20, catch=[4e6])
    assert found.plans["catch_1"].fell_short == 1
    assert found.plans["catch_1"].mean_f[MEDIAN] == pytest.approx(3)
    assert any("cannot be taken in 100%" in caution for caution in found.cautions)


def test_the_rule_keeps_to_its_limits_on_the_tac_in_every_year():
    sheet = replace(SHEET, tac=3_100, tac_limit_up=0.125, tac_limit_down=0.125, rebuild=False)
    plan = outlook_of(steady_run()[0], sheet, years=6, runs=20, assessment="exact").plans["rule"]
    assert plan.catch[MEDIAN] == pytest.approx(3_100 * 1.125 ** np.arange(1, 7), rel=1e-4)


def test_future_m_begins_with_the_plans():
    found = outlook_of(steady_run()[0], years=2, runs=20, m_multiplier=1.7)
    n = survivors(steady_run()[1], BEFORE) + NEW
    expected = n * np.exp(-ricker.PROP_M * 1.7 * ricker.M) @ (WEIGHT * ricker.MATURE)
    assert found.plans["no_fishing"].size[MEDIAN, 0] == pytest.approx(expected, rel=1e-5)
    assert any("1.7 ×" in sentence for sentence in found.held_fixed)


@cache
def fitted_run():
    settings = Settings(fit=AdaptFit(), bootstrap=BootstrapSettings(replicates=60))
    return assess(awkward_stock(), settings)


def advised(run, **options):
    return with_advice(
        replace(run, settings=replace(run.settings, advice=AdviceSettings(**options)))
    )


def test_its_first_years_are_the_risks_of_the_sheet():
    """The sheet's stock a year on is fished at status quo up to spawning, so none is fished."""
    run = assess(replace(awkward_stock(), prop_f=None), fitted_run().settings)
    sheet = SheetSettings(f_target=0.29, intermediate_f=0.41)
    row = advised(run, sheet=sheet).advice.sheet.advised
    asked = OutlookSettings(years=2, catch=[row.catch], autocorrelated=False)
    for share in (0.8, 1.0, 1.15):
        limited = replace(sheet, b_limit=share * row.ssb_next)
        found = assess(
            run.stock,
            run.settings.updated({"advice": AdviceSettings(sheet=limited, outlook=asked)}),
        )
        chance = found.advice.sheet.risk.stock_below["Limit biomass"][0]
        assert 0.02 < chance < 0.98
        assert found.outlook.plans["catch_1"].below_limit[1] == pytest.approx(chance, abs=1e-3)


def test_its_far_years_meet_the_long_term_simulation():
    run, options = ricker.run_of(sd=0.45), {"f_cv": 0, "runs": 1000, "curves": ("ricker",)}
    long_term = ricker.simulated(run, **options)
    place = np.abs(long_term.grid - 0.5).argmin()
    advice = AdviceSettings(simulation=LongTermSettings(**options))
    found = outlook_of(
        run, advice=advice, years=50, f=[long_term.grid[place]], recruitment="curves"
    )
    plan = found.plans["f_1"]
    far = plan.size[:, -15:].mean(-1)
    assert far == pytest.approx(long_term.quantiles["ssb"][:, place], rel=0.05)
    assert plan.below_limit[-15:].mean() == pytest.approx(long_term.risk[place], abs=0.02)


def test_the_long_term_simulation_honours_the_whole_rule_only_when_asked():
    run, asked = ricker.run_of(sd=0.45), {"runs": 100, "b_limit": 41_000, "b_trigger": 57_000}
    slow = AdviceSettings(sheet=SheetSettings(tac=1e4, tac_limit_up=0.3, tac_limit_down=0.04))
    plain, unasked, whole = (
        ricker.simulated(run, advice, **asked, whole_rule=rule).points
        for advice, rule in ((None, None), (slow, None), (slow, True))
    )
    assert unasked == plain
    assert whole["fmsy"] == plain["fmsy"]
    assert whole["f_p05"].value < 0.9 * plain["f_p05"].value  # a TAC that hardly falls is riskier


def test_the_chunks_do_not_change_the_runs(monkeypatch):
    asked = {"years": 6, "runs": 130, "catch": [15_000], "recruitment": "curves"}
    whole = outlook_of(ricker.run_of(sd=0.45), **asked)
    monkeypatch.setattr(simulation, "CHUNK", 37)
    for key, plan in outlook_of(ricker.run_of(sd=0.45), **asked).plans.items():
        assert plan.size == pytest.approx(whole.plans[key].size, rel=1e-5)


def test_blocks_and_rho_adjustment_carry_through():
    stock, asked = awkward_stock(), OutlookSettings(years=3, runs=100, f=[0.27])

    def first_year(*blocks, **advice):
        options = AdviceSettings(outlook=asked, **advice)
        run = assess(stock, Settings(fit=AdaptFit(), blocks=blocks, advice=options))
        return run, run.outlook.plans["f_1"]

    run, plain = first_year()
    more = (first_year(rho_adjusted=True)[1].size[MEDIAN, 0] - plain.size[MEDIAN, 0]) * rho_of(run)
    assert more < 0
    # If 1.6 times the catch was always taken, the stock is that much larger, and the TAC the same.
    _, hidden = first_year(Block(of="catch", factor=1.6))
    assert hidden.size == pytest.approx(1.6 * plain.size, rel=1e-3)
    assert hidden.catch == pytest.approx(plain.catch, rel=1e-3)


@pytest.mark.parametrize(
    "asked, words",
    [
        ({"rebuild_by": 1980, "target": 9000}, "1980, is not used"),
        ({"rebuild_by": 2030}, "no target or limit"),
        ({"assessment": "exact"}, "no target F"),
        ({"blocks_known": False}, "without a closed loop"),
        ({"catch": [(1, 2, 3)], "years": 2}, "are not used"),
    ],
)
def test_what_is_not_used_is_said(asked, words):
    options = AdviceSettings(outlook=OutlookSettings(runs=20, **asked))
    assert said(
        assess(steady_run()[0].stock, replace(steady_run()[0].settings, advice=options)), words
    )


@pytest.mark.parametrize("asked", [{"years": 51}, {"runs": 10_001}, {"catch": [-1]}, {"f": [4]}])
def test_what_is_out_of_range_is_refused(asked):
    with pytest.raises(InputError, match=f"advice.outlook.{next(iter(asked))}"):
        OutlookSettings(**asked)
