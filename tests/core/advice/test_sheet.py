"""Every kind of row against a forward calculation written out here.

The stock spawns during the year, discards some of its catch, and has weights for later years.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, least_squares, minimize_scalar
from scipy.stats import norm

from spa_core import AdviceSettings, InputError, SheetSettings, assess
from spa_core.assess import advise
from spa_core.assessment import leading_catches, manual_model_of
from spa_core.results.intervals import Bootstrap
from spa_core.tuning.sweep import sweep
from tests.helpers import awkward_stock, awkward_truth, read

BASE = awkward_stock(cv=0)
SHARE = np.linspace(0.6, 0.05, 8) * np.linspace(0.8, 1.1, 17)[:, None]
LANDED, THROWN = BASE.catch_weight, 0.55 * BASE.catch_weight
LATER = BASE.stock_weight[-1] * np.array([[1.04], [0.93]])
STOCK = replace(
    BASE,
    discard_share=SHARE,
    discard_weight=THROWN,
    catch_weight=(1 - SHARE) * LANDED + SHARE * THROWN,
    later_years={"stock_weight": LATER},
)
RECRUITS = (51_000.0, 72_000.0, 64_000.0)
POINTS = {"f_target": 0.31, "f_limit": 0.57, "b_limit": 60_000, "b_trigger": 85_000, "tac": 52_000}
F, M = STOCK.true_f[-3:].mean(0), STOCK.natural_mortality[-3:].mean(0)
STATUS_QUO = F[2:6].mean()
PATTERN = F / STATUS_QUO


def recent(table):
    return table[-3:].mean(0)


def older(n, z, recruits):
    alive = n * np.exp(-z)
    return np.array([recruits, *alive[:-2], alive[-2:].sum()])


def ssb(n, f, step=2):
    weight = LATER[step] if step < 2 else recent(STOCK.stock_weight)
    return n * np.exp(-0.15 * f * PATTERN - 0.4 * M) @ (recent(STOCK.maturity) * weight)


def landed_and_thrown(n, f):
    caught = n * f * PATTERN / (f * PATTERN + M) * (1 - np.exp(-f * PATTERN - M))
    return caught * (1 - recent(SHARE)) @ recent(LANDED), caught * recent(SHARE) @ recent(THROWN)


def catch(n, f):
    return sum(landed_and_thrown(n, f))


def solve(equation):
    return brentq(equation, 0, 5, xtol=1e-13)


FIRST = older(STOCK.true_n[-1], STOCK.true_f[-1] + STOCK.natural_mortality[-1], RECRUITS[0])
F_FIRST = solve(lambda f: catch(FIRST, f) - 61_000)
SECOND = older(FIRST, F_FIRST * PATTERN + M, RECRUITS[1])
BASELINE = ssb(SECOND, STATUS_QUO, 1)


def left(f):
    return ssb(older(SECOND, f * PATTERN + M, RECRUITS[2]), STATUS_QUO)


def run_with(stock=STOCK, weighting="none", **options):
    advice = AdviceSettings(**{"recruitment_by_year": RECRUITS} | options)
    return assess(stock, awkward_truth(stock, mean_f_weighting=weighting, advice=advice))


def sheet_with(**more):
    return SheetSettings(**{"intermediate_catch": 61_000} | POINTS | more)


def with_replicates(run, survivors):
    survivors = np.repeat(survivors, 9 if len(survivors) < 9 else 1, axis=0)  # enough for risks
    last_year_f = np.ones(len(survivors))
    bootstrap = Bootstrap(
        estimate={},
        series={},
        last_year_f=last_year_f,
        survivors=survivors,
        failures={},
        cohorts=None,
    )
    return replace(run, bootstrap=bootstrap)


@pytest.fixture(scope="module")
def run():
    return run_with(sheet=sheet_with(own_f=[0.123], own_catch=[23_456, 1e9], own_ssb=[81_000, 1e7]))


ROWS = {
    "The rule": lambda f: f - 0.31 * min(ssb(SECOND, f, 1) / 85_000, 1),
    "No fishing": lambda f: f,
    "Status quo": lambda f: f - STATUS_QUO,
    "Target F": lambda f: f - 0.31,
    "Limit F": lambda f: f - 0.57,
    "TAC −15%": lambda f: catch(SECOND, f + 1e-300) - 44_200,
    "TAC unchanged": lambda f: catch(SECOND, f + 1e-300) - 52_000,
    "TAC +15%": lambda f: catch(SECOND, f + 1e-300) - 59_800,
    "Stable SSB": lambda f: left(f) - BASELINE,
    "SSB = Limit biomass": lambda f: left(f) - 60_000,
    "SSB = Trigger biomass": lambda f: left(f) - 85_000,
    "F = 0.123": lambda f: f - 0.123,
    "Catch = 23,456": lambda f: catch(SECOND, f) - 23_456,
    "SSB = 81,000": lambda f: left(f) - 81_000,
}


@pytest.mark.parametrize("name", ROWS)
def test_each_row(run, name):
    row, f = next(row for row in run.advice.sheet.scenarios if row.name == name), solve(ROWS[name])
    found = (
        row.f,
        row.catch,
        row.landings,
        row.discards,
        row.ssb,
        row.ssb_next,
        row.ssb_change,
        row.tac_change,
    )
    total = catch(SECOND, f)
    expected = (
        f,
        total,
        *landed_and_thrown(SECOND, f),
        ssb(SECOND, f, 1),
        left(f),
        left(f) / BASELINE - 1,
        total / 52_000 - 1,
    )
    assert found == pytest.approx(expected, rel=1e-7, abs=1e-9)


def test_the_intermediate_year_and_rows_out_of_reach(run):
    sheet = run.advice.sheet
    assert (sheet.year, sheet.recruits) == (2005, RECRUITS) and 0.2 < sheet.advised.f < 0.3
    assert (sheet.intermediate.f, sheet.intermediate.ssb) == pytest.approx(
        (F_FIRST, ssb(FIRST, F_FIRST, 0))
    )
    catch_row, ssb_row = (row for row in sheet.scenarios if row.problem)
    assert "cannot be taken in 2005" in catch_row.problem and "no fishing" in ssb_row.problem
    with pytest.raises(InputError, match=r"intermediate year.*cannot be taken in 2004"):
        run_with(sheet=sheet_with(intermediate_catch=1e9))


@pytest.mark.parametrize(
    "more, f",
    [
        ({}, STATUS_QUO),
        ({"intermediate_f": 0.27}, 0.27),
        ({"status_quo": "last_year"}, STOCK.true_f[-1, 2:6].mean()),
    ],
)
def test_an_intermediate_year_at_an_f(more, f):
    first = run_with(sheet=SheetSettings(**more)).advice.sheet.intermediate
    assert (first.f, first.catch) == pytest.approx((f, catch(FIRST, f)))


def test_the_ramp_of_dfo_starts_at_the_limit():
    advised = run_with(sheet=sheet_with(framework="dfo")).advice.sheet.advised
    assert advised.f == pytest.approx(
        solve(lambda f: f - 0.31 * (ssb(SECOND, f, 1) - 60_000) / 25_000)
    )
    assert (
        run_with(sheet=sheet_with(framework="dfo", b_limit=84_000)).advice.sheet.advised.catch == 0
    )


def test_f_is_weighted_as_the_run_weights_it():
    row = run_with(
        weighting="numbers", sheet=SheetSettings(intermediate_f=0.27)
    ).advice.sheet.intermediate
    assert row.catch == pytest.approx(
        catch(FIRST, 0.27 / np.average(PATTERN[2:6], weights=FIRST[2:6]))
    )


@pytest.mark.parametrize(
    "more, cause",
    [
        ({"b_limit": 180_000}, "b_limit.*above the trigger"),
        ({"f_limit": 0.2}, "f_target.*above the limit"),
        ({"b_zero": 85_000}, "b_zero.*below the trigger"),
        ({"b_zero": 5, "b_trigger": None}, "needs b_trigger"),
        ({"intermediate_f": 0.3}, "only one"),
    ],
)
def test_contradictions_are_named(more, cause):
    with pytest.raises(InputError, match=cause):
        sheet_with(**more)


def test_the_frames_of_a_slider_give_the_advised_catch(run):
    model = manual_model_of(run)
    frames = leading_catches(model, sweep(model, "last_year.f", np.array([0.5, 0.37, 0.61])))
    for frame, f in zip(frames, (0.5, 0.37, 0.61), strict=True):
        exact = assess(STOCK, run.settings.updated({"last_year.f": f})).advice.sheet.advised
        assert frame == pytest.approx(exact.catch)


def test_risk_counts_the_survivors_and_the_recruits(run):
    def risk(survivors, **points):
        options = replace(
            run.settings.advice, sheet=SheetSettings(intermediate_f=F_FIRST, **points)
        )
        sheet = advise(with_replicates(run, survivors), options).sheet
        return sheet.risk, [row.name for row in sheet.scenarios].index

    # With no recruits to speak of, a catch needs more than the limit F in the smaller replicates.
    # They are centred on the run, so their own level does not count.
    scaled = np.array([0.6, 0.8, 1, 1.5, 2, 7, 9, 11, 12, 13])[:, None] * [np.nan, *FIRST[1:]]
    found, row = risk(scaled, f_limit=0.57)
    assert found.f_above["Limit F"][row("Limit F")] == pytest.approx(0.5, abs=0.01)

    # With the survivors exact, SSB varies by the three year classes alone.
    sd, rng = np.log(STOCK.true_n[-12:-2, 0]).std(), np.random.default_rng(3)
    drawn_recruits = RECRUITS * np.exp(sd * norm.rvs(size=(4000, 3), random_state=rng))
    ends = [
        ssb(older(older([a, *FIRST[1:]], F_FIRST * PATTERN + M, b), M, c), STATUS_QUO)
        for a, b, c in drawn_recruits
    ]
    found, row = risk(np.array([[np.nan, *FIRST[1:]]]), b_limit=np.quantile(ends, 0.2))
    assert found.stock_below["Limit biomass"][row("No fishing")] == pytest.approx(0.2, abs=0.04)


CURVES = {
    "beverton_holt": lambda s, a, b: a * s / (1 + b * s),
    "ricker": lambda s, a, b: a * s * np.exp(-b * s),
    "segmented": lambda s, a, b: a * np.minimum(s, b),
}


@pytest.mark.parametrize("name", CURVES)
def test_curves_their_msy_and_their_recruits(name):
    run = run_with(
        stock_recruit=name,
        recruits_from_curve=True,
        recruitment_by_year=None,
        year_classes_left_out=[1989],
        mean_f=0.3,
    )
    curve, advice = run.advice.curve, run.advice
    spawners, recruits = np.delete(run.summary.ssb[:-2], 2), np.delete(STOCK.true_n[2:, 0], 2)

    def misfit(logs):
        return np.log(recruits / CURVES[name](spawners, *np.exp(logs)))

    def recruited(s):
        return CURVES[name](s, curve.a, curve.b)

    starts = spawners if name == "segmented" else 1 / spawners
    best = min(2 * least_squares(misfit, np.log([1, b])).cost for b in starts)
    assert (misfit(np.log([curve.a, curve.b])) ** 2).sum() == pytest.approx(14 * curve.sd**2)
    assert 14 * curve.sd**2 == pytest.approx(best, rel=1e-3) and curve.doubt
    n = advice.projection.n
    assert n[:, 0] == pytest.approx(recruited(np.array([*run.summary.ssb[-2:], ssb(n[0], 0.3, 0)])))

    def settled(f):
        n, before = FIRST, [1e5, 1e5]
        for _ in range(600):
            before.append(ssb(n, f))
            n = older(n, f * PATTERN + M, recruited(before[-2]))
        return landed_and_thrown(n, f)[0], before[-1]

    f_msy = advice.mean_f_points["fmsy"]
    assert (advice.msy.landings, advice.msy.ssb) == pytest.approx(settled(f_msy), rel=1e-4)
    peak = minimize_scalar(
        lambda f: -settled(f)[0], bounds=(0.5 * f_msy, 1.2 * f_msy), options={"xatol": 1e-3}
    )
    assert -peak.fun <= advice.msy.landings * (1 + 1e-4)


def test_recruits_in_proportion_to_spawners_give_no_msy():
    advice = run_with(stock_recruit="ricker", year_classes_left_out=[1990], mean_f=0.3).advice
    assert advice.curve.recruits(9e4) / advice.curve.recruits(3e4) == pytest.approx(3, rel=0.01)
    assert advice.msy is None and "fmsy" not in advice.mean_f_points


def test_recruits_of_age_0_come_from_the_same_years_spawning():
    stock = awkward_stock(cv=0, first_age=0)
    stock = replace(stock, maturity=stock.maturity * (np.arange(8) > 0))
    advice = assess(
        stock,
        awkward_truth(
            stock, advice=AdviceSettings(stock_recruit="ricker", recruits_from_curve=True)
        ),
    ).advice
    expected = CURVES["ricker"](advice.projection.ssb, advice.curve.a, advice.curve.b)
    assert advice.projection.n[:, 0] == pytest.approx(expected)


def test_discards_stay_apart_whether_added_or_included():
    def table(*values):
        return "year,1,2\n2001,{},{}\n2002,{},{}".format(*values)

    files = {
        "landings.csv": table(30, 40, 10, 50),
        "discards.csv": table(10, 0, 30, 0),
        "discard_weight.csv": table(0.2, 0, 0.3, 0),
        "weights.csv": table(1, 2, 1, 2),
    }
    for stock in (
        read(files, catch="landings.csv + discards.csv"),
        read(files | {"catch.csv": table(40, 40, 40, 50)}),
    ):
        assert stock.discard_share.tolist() == [[0.25, 0], [0.75, 0]]
        assert stock.catch[:, 0].tolist() == [40, 40] and stock.discard_weight[1, 0] == 0.3
