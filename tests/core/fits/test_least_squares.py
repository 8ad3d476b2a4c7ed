"""Parrack (1986). docs/validation.md discusses the gap in F."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import pearsonr

from spa_core import Index, IndexSplit, LeastSquaresFit
from spa_core.fits.appraisal import appraise, try_partial_recruitment
from spa_core.model import prepare
from spa_core.run import assess_alone
from tests.helpers import PR, exact_stock, fish_forward, stock_of, true_settings

FIT = LeastSquaresFit(estimate=("f", "m"), errors="normal")
# PR at ages 5 to 9; then his sum of squares, M and F in 1957.
TRIALS = [
    ((1.00, 1.00, 1.00, 1.00, 1.00), 1.0775, 0.53, 0.4990),
    ((0.03, 0.10, 0.40, 0.70, 0.95), 0.8791, 0.52, 0.9137),
    ((0.05, 0.10, 0.50, 0.80, 1.00), 0.8918, 0.52, 0.7967),
    ((0.05, 0.10, 0.50, 1.00, 1.00), 0.9014, 0.52, 0.7849),
    ((0.01, 0.10, 0.80, 1.00, 1.00), 1.0301, 0.50, 1.8874),
    ((0.05, 0.25, 0.65, 1.00, 1.00), 0.8608, 0.53, 0.5401),
    ((0.05, 0.25, 0.75, 1.00, 1.00), 0.8669, 0.53, 0.5342),
    ((0.10, 0.30, 0.60, 1.00, 1.00), 0.8973, 0.53, 0.5059),
    ((0.10, 0.25, 0.65, 1.00, 1.00), 0.8965, 0.53, 0.5125),
    ((0.05, 0.30, 0.65, 1.00, 1.00), 0.8619, 0.53, 0.5277),
]


@pytest.fixture(scope="module")
def trials(trout):
    return try_partial_recruitment(
        prepare(trout.stock, trout.settings), FIT, [(*t[0], 1, 1, 1) for t in TRIALS]
    )


@pytest.mark.parametrize("i", range(10))
def test_each_trial(trials, i):
    _, squares, m, f = TRIALS[i]
    assert trials["Sum of squares"][i] == pytest.approx(squares, rel=0.0125)
    assert trials["M"][i] == pytest.approx(m, abs=0.0115)
    assert (
        0.035 < 1 - trials["F_E"][i] / f < 0.115
    )  # an independent recalculation is 4 to 11% lower too


def test_trial_6_is_the_best(trials):
    assert np.argmin(trials["Sum of squares"]) == 5


def test_his_appraisal_of_the_cpue(trout):
    model = prepare(
        trout.stock, trout.settings.updated({"last_year.partial_recruitment": (1,) * 8})
    )
    found = appraise(model, FIT, "cpue_old")
    series = found.fit.series[0]
    assert (found.m, found.f) == pytest.approx((0.537, 0.536), abs=0.001)  # the recalculation's
    assert series.q == pytest.approx(0.00015, abs=5e-6)
    assert found.correlation == pytest.approx(0.87, abs=0.005)
    assert found.probability_positive == pytest.approx(
        1 - pearsonr(series.abundance, series.observed, alternative="greater").pvalue
    )
    assert "proportional" in found.reading
    b = appraise(model, replace(FIT, estimate=("f",)), "cpue_old").power_fit.estimates[-1]
    assert b.value == pytest.approx(1.1, abs=b.standard_error / 2)  # at his M of 0.53
    assert found.fit.objective <= found.surface.min() < 1.01 * found.fit.objective


def test_the_cohort_with_no_last_catch_is_his_case_2(trout):
    run = assess_alone(trout.stock, trout.settings.updated({"fit": FIT}))
    assert run.f[-2, -2] == pytest.approx(run.f[-2, 3:6].mean())
    assert run.fit.tables["How each cohort starts"]["Year classes"] == [
        "1946–1952",
        "1924–1945",
        "none",
    ]


def test_an_index_that_ends_early_is_appraised_on_the_catch_up_to_its_end():
    stock = exact_stock()
    egg = stock.index("Egg survey")
    stock = replace(stock, indices=(replace(egg, years=egg.years[:11], values=egg.values[:11]),))
    found = appraise(prepare(stock, true_settings(stock)), LeastSquaresFit(), "Egg survey")
    assert (found.last_year, found.f) == (2001, pytest.approx(stock.true_f[10, -1], rel=1e-5))


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
@pytest.mark.parametrize("unit", ["numbers", "biomass", "fishable_biomass", "spawning_biomass"])
def test_f_m_q_and_b_are_recovered_in_every_unit(errors, unit):
    stock = exact_stock()
    factor = {
        "numbers": 1,
        "biomass": stock.stock_weight,
        "fishable_biomass": stock.catch_weight * PR,
        "spawning_biomass": stock.stock_weight * stock.maturity,
    }[unit]
    size = (stock.true_n * np.exp(-(stock.true_f + 0.2) * 0.3) * factor)[:, 1:6].sum(1)
    index = Index(
        name="x",
        years=stock.years,
        ages=range(2, 7),
        values=0.5 * size**0.7,
        unit=unit,
        timing=(0.3, 0.3),
    )
    fit = LeastSquaresFit(estimate=("f", "m"), errors=errors, power=("x",))
    run = assess_alone(
        replace(stock, indices=(index,)),
        true_settings(stock, fit=fit, m=0.4, **{"last_year.f": 1.0}),
    )
    assert_allclose([e.value for e in run.fit.estimates], [0.3, 0.2, 0.7], rtol=1e-4)
    assert run.fit.series[0].q == pytest.approx(0.5, rel=1e-3)


def test_a_split_gives_each_period_its_own_q():
    stock = exact_stock()
    egg = stock.index("Egg survey")
    changed = replace(egg, values=egg.values * np.where(np.array(egg.years) < 1999, 1, 3))
    fit = LeastSquaresFit(splits=(IndexSplit(index="Egg survey", years=(1999,)),))
    run = assess_alone(replace(stock, indices=(changed,)), true_settings(stock, fit=fit))
    assert_allclose([series.q for series in run.fit.series], [0.01, 0.03], rtol=1e-5)


def test_a_split_by_age_is_his_two_cpue_sets(trout):
    whole = replace(trout.stock.indices[0], name="cpue", ages=range(5, 13))
    settings = trout.settings.updated({"regression.survey": None})
    split = assess_alone(
        replace(trout.stock, indices=(whole,)),
        settings.updated({"fit": replace(FIT, splits=(IndexSplit(index="cpue", ages=(8,)),))}),
    )
    assert split.fit.objective == pytest.approx(0.8608, rel=0.0125)


@pytest.mark.parametrize("by", ["m_years", "m_ages"])
def test_m_by_period_or_age_group(by):
    rng = np.random.default_rng(2)
    f, m = np.outer(rng.uniform(0.2, 0.8, 16), PR), np.full((16, 8), 0.2)
    m[np.s_[:8] if by == "m_years" else np.s_[:, :3]] = 0.45
    n, catch = fish_forward(f, m, rng.uniform(1e3, 1e4, 16), 5e3 * 0.5 ** np.arange(8))
    stock = stock_of(
        catch,
        true_f=f,
        indices=(
            Index(name="x", years=range(2001, 2017), ages=range(1, 9), values=n / 9, timing=(0, 0)),
        ),
    )
    fit = LeastSquaresFit(estimate=("f", "m"), **{by: (2009,) if by == "m_years" else (4,)})
    run = assess_alone(stock, true_settings(stock, fit=fit, m=0.3))
    assert_allclose(run.m, m, rtol=1e-5)
    assert_allclose(assess_alone(stock, run.manual_settings).n, n, rtol=1e-4)


def test_at_his_own_m_his_f_is_near_ours(trout):
    for pr, _, m, f in TRIALS:
        changes = {
            "m": m,
            "last_year.partial_recruitment": (*pr, 1, 1, 1),
            "fit": replace(FIT, estimate=("f",)),
        }
        assert f == pytest.approx(
            assess_alone(trout.stock, trout.settings.updated(changes)).last_year_f, rel=0.036
        )
