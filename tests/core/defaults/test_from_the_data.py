"""The answer that people get with no settings."""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import (
    AdaptFit,
    LastYear,
    LeastSquaresFit,
    SeparableFit,
    Settings,
    Stock,
    XsaFit,
    assess,
)
from spa_core.assessment import kind_of
from spa_core.run import assess_alone
from spa_core.settings.origin import asked_for
from spa_core.tuning.series import best_relation
from tests.helpers import awkward_stock, exact_stock, said, stock_of, with_cells

FITS = [None, AdaptFit(), XsaFit(), LeastSquaresFit(), SeparableFit()]
LATE = (0.02, 0.11, 0.3, 0.62, 1.0, 1.0, 1.0)


def ssb_error(run):
    stock = run.stock
    return run.summary.ssb[-1] / (stock.true_n * stock.stock_weight * stock.maturity)[-1].sum() - 1


def name_of(fit):
    return fit.method if fit else "by hand"


@pytest.mark.parametrize("fit", FITS, ids=name_of)
def test_a_stock_that_recruits_late_is_found_with_no_settings(fit):
    run = assess(exact_stock(ages=7, partial_recruitment=LATE), Settings(fit=fit))
    assert run.settings.fully_recruited == run.settings.oldest_age.ages == (5, 5)
    assert abs(ssb_error(run)) < 0.03


def test_f_b_leaves_out_an_age_that_is_not_fished():
    stock = exact_stock()
    stock = with_cells(stock, {(year, 5): 0 for year in range(0, 16, 2)})
    assert assess(stock).settings.oldest_age.ages == (4, 5)


@pytest.mark.parametrize("lacking", [{"cpue": {}}, {"effort": {}}])
def test_effort_or_cpue_alone_tunes_the_start(lacking):
    run = assess(replace(exact_stock(), indices=(), **lacking))
    assert kind_of(run) == "By hand, tuned start" and run.fit is None
    assert run.last_year_f == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize("fit", FITS[1:4], ids=name_of)
@pytest.mark.parametrize("pr", [(0.15, 1, 1), (0.05, 0.2, 0.5, 1, 1)])
def test_no_fit_depends_on_the_starting_f(fit, pr):
    stock = exact_stock(ages=len(pr), partial_recruitment=pr, m=0.9, survey_cv=0.2)
    low, high = (
        assess_alone(stock, Settings(fit=fit, last_year=LastYear(f=f))) for f in (0.1, 1.0)
    )
    np.testing.assert_allclose(low.n, high.n, rtol=1e-4)


def test_the_separable_model_holds_last_year_f_unless_freed(noisy):
    settings = Settings(last_year=LastYear(f=0.37), fit=SeparableFit())
    held = assess(noisy, settings)
    assert held.f[-1, -1] == pytest.approx(0.37) and said(held, "holds F")
    freed = assess_alone(noisy, settings.updated({"fit.hold_last_f": False}))
    assert "F in 2010" in [estimate.name for estimate in freed.fit.estimates]


def test_a_last_age_that_is_stated_is_not_guessed_at():
    lumped = exact_stock(f=0.1, recruitment_cv=0)
    given = {"years": lumped.years, "ages": lumped.ages, "catch": lumped.catch}
    assert assess(Stock(**given)).settings.oldest_age.treatment == "plus_group"
    assert assess(Stock(**given, plus_group=False)).settings.oldest_age.treatment == "true_age"


def test_what_the_user_states_stays():
    stock, pr = exact_stock(), (0.07, 0.4, 0.6, 1, 1, 0.9, 0.8, 0.8)
    assert assess(stock, Settings(last_year=LastYear(f=0.77))).last_year_f == 0.77
    run = assess(
        stock, Settings(last_year=LastYear(partial_recruitment=pr), fully_recruited=(5, 6))
    )
    assert run.settings.last_year.partial_recruitment == pr
    assert run.settings.fully_recruited == (5, 6)


def test_the_regressions_open_on_the_series_that_follows_the_stock():
    stock = exact_stock(survey_cv=0.1)
    noise = np.random.default_rng(1).uniform(50, 300, 16)
    late = np.where(np.arange(16) < 4, np.nan, stock.effort["fleet"])
    run = assess(replace(stock, effort={"long": noise, "good": late}))
    assert run.regressions["f_effort"].series == "good"
    assert (
        best_relation(assess(replace(stock, effort={"long": noise}, cpue={})).regressions)
        == "survey_numbers"
    )


def test_a_guess_is_named_until_f_e_is_changed_by_any_means():
    stock = stock_of(exact_stock().catch)
    settings = assess(stock).settings
    assert kind_of(assess(stock, settings.updated({"m": 0.31}))) == "Untuned guess"
    own = replace(settings, last_year=replace(settings.last_year, f=0.123))
    assert kind_of(assess(stock, own)) == "Set by hand, untested"
    assert assess(stock, own.updated({"subset.years": (2001, 2012)})).last_year_f == 0.123


def test_the_start_under_xsa_is_made_the_same_after_a_reload():
    stock = awkward_stock(cv=0.2)
    first = assess_alone(stock, Settings(fit=XsaFit())).settings
    again = assess_alone(stock, asked_for(first)).settings
    assert (again.last_year, again.oldest_age) == (first.last_year, first.oldest_age)
