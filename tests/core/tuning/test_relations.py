from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import linregress

from spa_core import Index, RegressionFit, assess
from spa_core.model import prepare
from spa_core.tuning.sweep import sweep
from tests.helpers import exact_stock, said, true_settings


def test_statistics_agree_with_scipy(haddock):
    changes = {"regression.include_last_year": False, "regression.excluded_years": (1982,)}
    run = assess(haddock.stock, haddock.settings.updated(changes))
    fit, kept = run.regressions["f_effort"], [0, 1, 2, 4, 5, 6, 7, 8]
    effort, f = haddock.stock.effort["effort"], run.summary.mean_f
    line = linregress(effort[kept], f[kept])
    assert_allclose(
        [fit.intercept, fit.slope, fit.r_squared, fit.p_value],
        [line.intercept, line.slope, line.rvalue**2, line.pvalue],
    )
    assert_allclose(fit.residuals, f - line.intercept - line.slope * effort, atol=1e-12)
    assert fit.predicted_last_year == pytest.approx(line.intercept + line.slope * 152)


@pytest.mark.parametrize(
    ("relation", "slope"),
    [("f_effort", 0.0025), ("cpue_biomass", 0.0025), ("survey_numbers", 0.01)],
)
def test_each_relation_is_exact_at_the_truth_and_tunes_to_it(relation, slope):
    stock = exact_stock()
    settings = true_settings(stock, **{"regression.survey": "Summer survey"})
    fit = assess(stock, settings).regressions[relation]
    assert_allclose([fit.slope, fit.r_squared], [slope, 1])
    for criterion in ("r_squared", "prediction"):
        tuned = assess(
            stock,
            settings.updated(
                {"last_year.f": 1.0, "fit": RegressionFit(relation=relation, criterion=criterion)}
            ),
        )
        assert tuned.last_year_f == pytest.approx(0.3, rel=1e-4)


def test_a_survey_after_the_fishery_matches_the_next_age_and_year():
    stock = exact_stock()
    late = Index(name="late", years=stock.years[:-1], ages=(3, 4, 5), values=stock.true_n[1:, 3:6])
    run = assess(
        replace(stock, indices=(late,)),
        true_settings(stock, **{"regression.survey_timing": "shifted"}),
    )
    assert_allclose(run.regressions["survey_numbers"].x[:-1], stock.true_n[1:, 4:6].sum(1))


def test_a_missing_series_is_derived_with_oboyles_warning():
    stock = exact_stock()
    run = assess(replace(stock, cpue={}), true_settings(stock))
    assert_allclose(run.regressions["cpue_biomass"].y, stock.landings / stock.effort["fleet"])
    assert said(run, "CPUE is derived", "correlation")
    run = assess(
        replace(stock, effort={}, catch_weight=None, stock_weight=None), true_settings(stock)
    )
    assert_allclose(run.regressions["f_effort"].x, stock.catch.sum(1) / stock.cpue["fleet"])
    assert run.regressions["cpue_biomass"].measure == "numbers"
    assert said(run, "fishable numbers")


def test_constant_effort_gives_no_line_and_says_so():
    run = assess(replace(exact_stock(), effort={"flat": np.full(16, 0.1)}))
    assert np.isnan(run.regressions["f_effort"].slope)
    assert said(run, "F on effort has no line")


def test_tuning_says_when_it_is_at_a_bound_or_flat(haddock):
    run = assess(haddock.stock, haddock.settings.updated({"fit": RegressionFit(bounds=(0.5, 2.0))}))
    assert not run.converged and said(run, "at a bound")
    early = {"fit": RegressionFit(), "regression.excluded_years": range(1996, 2007)}
    stock = exact_stock(catchability_cv=0.2)
    assert said(assess(stock, true_settings(stock, **early)), "flat")


@pytest.mark.parametrize("key", ["m", "last_year.f"])
def test_every_frame_of_a_sweep_is_that_run(haddock, key):
    values = np.array([0.13, 0.31])
    frames = sweep(prepare(haddock.stock, haddock.settings), key, values)
    for row, value in enumerate(values):
        run = assess(haddock.stock, haddock.settings.updated({key: value}))
        assert_allclose(frames.summary.ssb[row], run.summary.ssb)
        assert frames.regressions["cpue_biomass"].line.r_squared[row] == pytest.approx(
            run.regressions["cpue_biomass"].r_squared
        )


def test_a_falling_line_is_never_the_best():
    stock = exact_stock()
    stock = replace(stock, effort={"fleet": 1000 - stock.effort["fleet"]})
    run = assess(stock, true_settings(stock, fit=RegressionFit()))
    assert run.regressions["f_effort"].r_squared < 0.9  # at the true F_E it is 1, and falls
