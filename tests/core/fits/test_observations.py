"""Each index is set against the right fish.

The stock is exact, so a right match gives its truth.
"""

from dataclasses import replace

import numpy as np
import pytest

from spa_core import (
    AdaptFit,
    AdviceSettings,
    Index,
    LeastSquaresFit,
    SeparableFit,
    Settings,
    Subset,
    XsaFit,
    assess,
)
from spa_core.data.subset import narrow
from tests.helpers import awkward_stock, awkward_truth, exact_stock, fish_forward, said, with_cells

STOCK = awkward_stock(cv=0)
BIOMASS = (STOCK.true_n * STOCK.stock_weight).sum(1)


def index_of(values, ages, **more):
    years = range(1987, 1987 + len(values))
    return Index(name="Own", years=years, ages=ages, values=values, timing=(0, 0), **more)


def fitted(*indices, fit=None, stock=STOCK, **more):
    stock = replace(stock, indices=indices)
    return assess(stock, awkward_truth(STOCK, fit=fit or AdaptFit(), **more))


def with_plus_at(column):
    return np.column_stack([STOCK.true_n[:, :column], STOCK.true_n[:, column:].sum(1)])


def test_a_surveys_own_plus_group_is_a_sum_of_ages():
    survey = index_of(with_plus_at(3), range(2, 6), plus_group=True)
    run = fitted(survey, STOCK.indices[1], **{"regression.survey": "Own"})
    assert run.fit.objective < 1e-12 and run.regressions["survey_numbers"].r_squared > 1 - 1e-9
    assert said(fitted(survey, fit=XsaFit()), "leaves out the plus group")


def test_a_sum_with_a_blank_in_it_is_missing():
    values = STOCK.true_n.copy()
    values[5, 6] = np.nan
    part = narrow(replace(STOCK, indices=(index_of(values, STOCK.ages),)), Subset(ages=(2, 7)))
    expected = with_plus_at(5)[:, -1]
    expected[5] = np.nan
    np.testing.assert_allclose(part.indices[0].values[:, -1], expected)


def test_ages_that_do_not_make_up_a_collapsed_plus_group_are_not_set_against_it():
    part = narrow(STOCK, Subset(ages=(2, 6)))
    assert np.isnan(part.indices[0].values[:, -1]).all() and said(part, "Spring", "rest of 6+")


def test_a_yearly_index_of_one_age_serves_xsa():
    run = fitted(STOCK.indices[1], index_of(STOCK.true_n[:, 0], (2,)), fit=XsaFit())
    assert (run.fit.series[-1].source, run.fit.series[-1].age) == ("Own", 2)


def test_a_total_that_lacks_a_young_cohort_is_left_out_with_a_note():
    pr = STOCK.true_f[-1] / 0.5 * (np.arange(8) > 0)
    total = index_of(BIOMASS, STOCK.ages, unit="biomass")
    run = fitted(total, fit=LeastSquaresFit(), **{"last_year.partial_recruitment": pr})
    assert run.last_year_f == pytest.approx(0.5) and said(run, "Own", "not fitted in 2003")


def test_a_year_without_weights_costs_only_its_own_point():
    stock = with_cells(STOCK, {6: np.nan}, "stock_weight")
    run = fitted(index_of(BIOMASS, STOCK.ages, unit="biomass"), fit=LeastSquaresFit(), stock=stock)
    assert run.last_year_f == pytest.approx(0.5) and said(run, "Own", "not fitted in 1993")
    assert np.flatnonzero(np.isnan(run.summary.ssb)).tolist() == [6]


def test_a_weight_of_0_is_taken_from_the_years_around():
    run = fitted(*STOCK.indices, stock=with_cells(STOCK, {(6, 3): 0}, "stock_weight"))
    assert run.stock.stock_weight[6, 3] == pytest.approx(STOCK.stock_weight[[5, 7], 3].mean())
    assert said(run, "Stock weight", "1993, age 5")


def test_next_years_recruits_and_weights_are_used():
    cut = {key: table[:-1] for key, table in STOCK.tables.items()}
    later = {key: getattr(STOCK, key)[-1] for key in ("stock_weight", "maturity")}
    survey = index_of(STOCK.true_n[:, :7], range(2, 9))
    older = replace(
        index_of((STOCK.true_n * STOCK.stock_weight)[:, 1:].sum(1), range(3, 10), unit="biomass"),
        name="B",
    )
    run = fitted(
        survey,
        older,
        stock=replace(STOCK, years=STOCK.years[:-1], later_years=later, **cut),
        advice=AdviceSettings(),
    )
    assert run.fit.objective < 1e-12 and said(run, "recruits of 2003", "'Own'")
    np.testing.assert_allclose(run.advice.projection.n[0], STOCK.true_n[-1], rtol=1e-5)
    assert run.advice.projection.total_biomass[0] == pytest.approx(BIOMASS[-1], rel=1e-5)


@pytest.mark.parametrize("fit", [None, AdaptFit(), XsaFit(), SeparableFit()])
@pytest.mark.parametrize("year", [9, 15])
def test_a_closed_fishery_has_no_f_and_keeps_its_plus_group(fit, year):
    true = exact_stock()
    f = true.true_f * (np.arange(16) != year)[:, None]
    n, catch = fish_forward(f, 0.2, true.true_n[:, 0], true.true_n[0], plus_group=True)
    survey = Index(name="S", years=true.years, ages=range(1, 8), values=n[:, :7], timing=(0, 0))
    run = assess(replace(true, catch=catch, indices=(survey,)), Settings(fit=fit))
    assert np.nansum(run.f[year]) == 0 and said(run, "closed")
    assert run.n[year, -1] == pytest.approx((run.n * np.exp(-run.f - 0.2))[year - 1, -2:].sum())
