from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spa_core import (
    CatchCurve,
    CohortPR,
    GearPR,
    HistoricalPR,
    Index,
    InputError,
    IterateFB,
    MeanPattern,
    OldestAge,
    Paloheimo,
    RecruitmentPR,
    Settings,
    SurveyPR,
)
from spa_core.run import assess_alone
from spa_core.starting.recruitment import running_median
from tests.helpers import PR, exact_stock, fish_forward, said, stock_of, true_settings

WRONG_PR = {"last_year.partial_recruitment": (0.5,) * 3 + (1.0,) * 5}


def pr_from(stock, step, **changes):
    run = assess_alone(stock, true_settings(stock, steps=(step,), **WRONG_PR | changes))
    return np.array(run.settings.last_year.partial_recruitment)


@pytest.mark.parametrize(
    ("step", "recruitment_cv"),
    [
        (CatchCurve(by="year", ages=(4, 7)), 0),
        (CatchCurve(by="cohort", ages=(4, 7)), 0.6),
        (Paloheimo(ages=(4, 7)), 0.6),
    ],
)
def test_z_gives_back_a_constant_f(step, recruitment_cv):
    settings = assess_alone(
        exact_stock(f=0.45, recruitment_cv=recruitment_cv), Settings(steps=(step,))
    ).settings
    assert_allclose([settings.last_year.f, *settings.oldest_age.f], 0.45)


def test_iterating_f_b_reaches_the_truth():
    stock = exact_stock()
    step = IterateFB(ratio=1.0, ages=(4, 6), tolerance=1e-10, keep_rule=False)
    run = assess_alone(stock, true_settings(stock, oldest_age=OldestAge(f=1.5), steps=(step,)))
    assert_allclose(run.settings.oldest_age.f, stock.true_f[:, -2], rtol=1e-7)


def test_the_mean_pattern_settles_on_a_steady_fishery():
    stock = exact_stock(f=0.6)
    run = assess_alone(
        stock, true_settings(stock, steps=(MeanPattern(),), **WRONG_PR, **{"last_year.f": 1.2})
    )
    assert_allclose(run.n, stock.true_n, rtol=1e-4)


def test_assumed_survivors_follow_stefanssons_formula():
    stock = stock_of([[10, 20, 5], [12, 18, 6]])
    changes = {
        "equation": "pope",
        "m": 0.15,
        "last_year.survivors": (60, 40, 1),
        "oldest_age": OldestAge(survivors=1.0),
    }
    run = assess_alone(stock, Settings().updated(changes))

    def back(survivors, catch):
        return (survivors * np.exp(0.075) + catch) * np.exp(0.075)

    last = [back(60, 12), back(40, 18), back(1, 6)]
    assert_allclose(run.n, [[back(last[1], 10), back(last[2], 20), back(1, 5)], last])
    assert_allclose(assess_alone(stock, run.manual_settings).n, run.n, rtol=1e-10)


def test_historical_averaging_recovers_the_pattern():
    assert_allclose(pr_from(exact_stock(), HistoricalPR(years=(1991, 1998))), PR, rtol=0.002)


def test_the_gear_adjustment_recovers_the_new_pattern():
    stock = exact_stock(years=24, partial_recruitment=None, gear_change=0.7)
    # Its assumption: the gears' catches are in proportion to their shares of fishing.
    longline = 0.2 + 0.7 * np.clip(3 * np.linspace(0, 1, 24) - 2, 0, 1)
    stock = replace(stock, gear_catch={"trawl": 1 - longline, "longline": longline})
    truth = stock.true_f[-1] / stock.true_f[-1].max()
    assert_allclose(pr_from(stock, GearPR(years=(1991, 2000))), truth, rtol=0.01)
    assert not np.allclose(pr_from(stock, HistoricalPR(years=(1991, 2000))), truth, rtol=0.2)


def test_the_cohort_method_recovers_the_pattern():
    # Its assumptions: steady fishing, and growth that keeps the ages apart in length.
    stock = exact_stock(f=0.5, plus_group=False)
    rows = [
        [y, a, 10 * a + step, share * stock.catch[y - 1991, a - 1]]
        for y in stock.years
        for a in stock.ages
        for step, share in ((-1, 0.25), (0, 0.5), (1, 0.25))
    ]
    stock = replace(stock, age_length={"trawl": np.array(rows)})
    assert_allclose(pr_from(stock, CohortPR(birth_years=(1990, 1994))), PR, rtol=0.002)


def test_catch_over_survey_recovers_the_pattern_and_warns():
    stock = exact_stock()
    z = stock.true_f + 0.2
    mean_numbers = Index(
        name="all year",
        years=stock.years,
        ages=stock.ages,
        values=stock.true_n * -np.expm1(-z) / z / 50,
    )
    stock = replace(stock, indices=(mean_numbers,))
    assert_allclose(pr_from(stock, SurveyPR()), PR)
    assert said(assess_alone(stock, Settings(steps=(SurveyPR(),))), "discourages")


def varying_pr(last_year_factor):
    rng = np.random.default_rng(4)
    f = 0.6 * np.tile(PR, (18, 1))
    f[:, :3] *= rng.uniform(0.7, 1.3, (18, 3))
    f[-1, :3] = 0.6 * np.array(PR[:3]) * last_year_factor
    n, catch = fish_forward(f, 0.2, rng.uniform(1e3, 1e4, 18), 5e3 * 0.5 ** np.arange(8))
    survey = Index(
        name="survey", years=range(2001, 2019), ages=(1, 2, 3), values=n[:, :3] / 40, timing=(0, 0)
    )
    return stock_of(catch, true_f=f, natural_mortality=0.2, indices=(survey,))


@pytest.mark.parametrize(("normalised", "first"), [(True, 0), (False, 1)])
def test_survey_recruitment_recovers_the_young_ages(normalised, first):
    stock = varying_pr(1.1)
    found = pr_from(stock, RecruitmentPR(ages=(1, 2), normalised=normalised, years=(2001, 2012)))
    # Unnormalised, the youngest cohort has only one of the two ages, so it has no point.
    assert_allclose(found[first:3], 1.1 * np.array(PR[first:3]), rtol=1e-5)


def test_survey_recruitment_stays_within_the_historical_range():
    stock = varying_pr(3.0)
    run = assess_alone(
        stock,
        true_settings(
            stock,
            steps=(RecruitmentPR(years=(2001, 2008)),),
            **{"last_year.f": 0.6, "last_year.partial_recruitment": PR},
        ),
    )
    assert_allclose(
        run.settings.last_year.partial_recruitment[:2], stock.true_f[:8, :2].max(0) / 0.6, rtol=0.01
    )
    assert said(run, "edge of its range")


def test_running_median():
    assert_allclose(running_median(np.array([1, 9, 2, 3, np.nan, 7.0])), [1, 2, 3, 3, np.nan, 7])


@pytest.mark.parametrize(
    ("step", "needs"),
    [
        (Paloheimo(), "effort"),
        (CohortPR(), "age-length"),
        (GearPR(), "by gear"),
        (SurveyPR(), "survey"),
    ],
)
def test_a_method_says_what_data_it_lacks(step, needs):
    with pytest.raises(InputError, match=needs):
        assess_alone(stock_of(exact_stock().catch), Settings(steps=(step,)))


def test_paloheimo_takes_off_the_m_of_its_own_ages():
    m = np.array([0.9, 0.6, 0.35, 0.25, 0.15, 0.1])
    _, catch = fish_forward(np.full((6, 6), 0.44), m, np.full(6, 900.0), np.full(6, 500.0))
    stock = stock_of(catch, natural_mortality=m, effort={"fleet": np.full(6, 7.0)})
    z = np.log(catch[-2, 2:4] / catch[-1, 3:5]).mean()
    run = assess_alone(stock, Settings(steps=(Paloheimo(ages=(3, 5)),)))
    assert run.last_year_f == pytest.approx(z - 0.3)


def test_smoothing_is_one_two_one_and_leaves_the_rising_limb():
    pr = (0.1, 0.4, 0.9, 0.6, 1.0, 0.8, 0.8, 0.8)
    stock = exact_stock(partial_recruitment=pr)
    rule = OldestAge(f=stock.true_f[:, -2])
    step = HistoricalPR(ages=(1, 6), smooth=True)
    run = assess_alone(stock, true_settings(stock, oldest_age=rule, steps=(step,)))
    smooth = np.array([0.1, 0.4, 0.7, 0.775, 0.85, 0.8]) / 0.85
    np.testing.assert_allclose(run.settings.last_year.partial_recruitment[:6], smooth)
