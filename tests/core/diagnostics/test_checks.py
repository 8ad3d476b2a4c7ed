"""Each check passes on a sound stock, and doubts the fault that it is there for."""

from dataclasses import replace

import numpy as np

from spa_core import AdaptFit, OldestAge, RetrospectiveSettings, assess
from tests.helpers import exact_stock, said, true_settings

STOCK = exact_stock(years=20, survey_cv=0.1)


def doubts(stock=STOCK, **more):
    run = assess(stock, true_settings(STOCK, **{"fit": AdaptFit()} | more))
    return {check.name: check.figure for check in run.checks if not check.passed}


def scaled(factors, names=("Winter survey",)):
    factors = np.array(factors, dtype=float)[:, None]
    indices = (
        replace(i, values=i.values * factors) if i.name in names else i for i in STOCK.indices
    )
    return replace(STOCK, indices=tuple(indices))


def test_a_sound_fit_passes_them_all():
    run = assess(STOCK, true_settings(STOCK, fit=AdaptFit(), retrospective=RetrospectiveSettings()))
    assert [check.passed for check in run.checks] == [True] * 10 and not run.doubtful


def test_a_drifting_survey():
    found = doubts(scaled(np.exp(0.15 * np.arange(20))))
    assert "'Winter survey' has risen" in found["Trends in residuals"]


def test_one_odd_survey():
    assert "'Winter survey' in 2009" in doubts(scaled([1] * 18 + [5, 1]))["Year effects"]


def test_indices_that_part():
    assert "'Winter survey' points to" in doubts(scaled([1] * 17 + [4] * 3))["Agreement of indices"]


def test_noisy_indices():
    assert "SSB is known to a factor" in doubts(exact_stock(years=20, survey_cv=2.5))["Precision"]


def test_unreported_catch_shows_as_retrospective_bias():
    """Mohn's (1999) classic cause: each run is too high, and is cut by the next."""
    stock = replace(STOCK, catch=STOCK.catch * np.where(np.arange(20) > 11, 0.3, 1)[:, None])
    assert "is +" in doubts(stock, retrospective=RetrospectiveSettings())["Retrospective bias"]


def test_no_natural_mortality():
    assert "M is 0" in doubts(fit=None, m=0.0)["Natural mortality"]


def test_light_fishing_leaves_the_stock_to_f_b():
    stock = exact_stock(years=20, f=0.04, survey_cv=0.1)
    found = doubts(stock, oldest_age=OldestAge(f=0.04))
    assert "30% higher, SSB in 2010 changes by -2" in found["Dependence on F_B"]


def test_an_absurd_last_year():
    assert "is 0.003" in doubts(fit=None, **{"last_year.f": 0.003})["Plausible F and recruitment"]


def test_one_young_age_does_not_make_a_fit_poor():
    survey = STOCK.indices[0]
    values = survey.values * np.random.default_rng(2).lognormal(0, 0.5, survey.values.shape)
    run = assess(
        replace(STOCK, indices=(replace(survey, values=values),)),
        true_settings(STOCK, fit=AdaptFit()),
    )
    assert run.fit.status == "converged" and said(run, "say little about F at age 1")


def test_a_leap_in_f_at_the_youngest_age_is_doubted():
    pr = [1.7, *true_settings(STOCK).last_year.partial_recruitment[1:]]
    found = doubts(fit=None, **{"last_year.partial_recruitment": pr})
    assert "F at age 1 leaps" in found["Plausible F and recruitment"]
