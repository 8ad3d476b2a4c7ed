"""What holds for every method that fits indices, and what is particular to ADAPT and XSA."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spa_core import (
    AdaptFit,
    Index,
    InputError,
    LeastSquaresFit,
    OldestAge,
    Settings,
    Subset,
)
from spa_core.fits.xsa.method import XsaFit
from spa_core.run import assess_alone
from tests.helpers import PR, exact_stock, said, true_settings, with_cells

SURVEYS = ("Winter survey", "Summer survey")
# Shrinkage is a bias by design, so a test of the truth turns it almost off.
METHODS = [
    LeastSquaresFit(),
    LeastSquaresFit(errors="normal"),
    AdaptFit(),
    XsaFit(qage=4, f_shrinkage_se=1e4),
]
every_method = pytest.mark.parametrize("fit", METHODS, ids=lambda fit: fit.method)


def fitted(stock, fit, **changes):
    return assess_alone(stock, true_settings(stock, fit=fit, **changes))


def with_winter(stock, **changes):
    return replace(stock, indices=(replace(stock.indices[0], **changes), *stock.indices[1:]))


@every_method
@pytest.mark.parametrize(("start", "unit"), [(0.01, 1), (0.3, 1e-7), (3, 1e8)])
def test_a_noise_free_stock_is_recovered_in_any_unit_from_any_start(fit, start, unit):
    stock = exact_stock()
    stock = replace(
        stock, indices=tuple(replace(index, values=index.values * unit) for index in stock.indices)
    )
    run = fitted(stock, fit, **{"last_year.f": start})
    assert run.fit.status == "converged" and not run.fit.warnings
    assert_allclose(run.n, stock.true_n, rtol=1e-5)
    assert_allclose([series.q for series in run.fit.series], 0.01 * unit, rtol=1e-5)


@every_method
@pytest.mark.parametrize("equation", ["pope", "exact"])
def test_tuning_by_hand_goes_on_from_the_same_stock(noisy, fit, equation):
    run = fitted(noisy, fit, equation=equation)
    assert_allclose(assess_alone(noisy, run.manual_settings).n[:, :-1], run.n[:, :-1], rtol=1e-9)


@every_method
def test_zero_negative_and_missing_values_are_left_out_and_counted(fit):
    stock = exact_stock()
    values = stock.indices[0].values.copy()
    values[[3, 7, 15], [0, 2, 4]] = 0, -1, np.nan
    run = fitted(with_winter(stock, values=values), fit)
    assert_allclose(run.n, stock.true_n, rtol=1e-5)
    assert said(run, "Winter survey", "3 values left out")


@every_method
def test_only_the_usable_part_of_an_index_is_used(noisy, fit):
    index = noisy.indices[0]
    wider = np.pad(index.values, ((3, 0), (0, 4)), constant_values=77.0)
    wider[:, 7:] = np.nan
    run = fitted(with_winter(noisy, years=range(1988, 2011), ages=range(1, 12), values=wider), fit)
    assert_allclose(run.n, fitted(noisy, fit).n, rtol=1e-9)
    assert said(run, "Winter survey", "only 1991–2010")


@every_method
def test_a_survey_a_year_after_the_catch(fit):
    longer = exact_stock()
    stock = assess_alone(longer, Settings().updated({"subset.years": (1991, 2005)})).stock
    run = fitted(stock, replace(fit, indices=SURVEYS[:1]))
    assert_allclose(run.survivors, [np.nan, *longer.true_n[-1, 1:]], rtol=1e-5)
    assert len(run.f) == 15
    last_used = max(year for series in run.fit.series for year in series.years)
    assert last_used == (2005 if fit.method == "xsa" else 2006)
    assert fit.method != "xsa" or said(run, "XSA uses no index values after 2005")


@every_method
def test_an_index_switched_off_equals_a_run_that_never_had_it(noisy, fit):
    off = fitted(noisy, replace(fit, indices=SURVEYS[1:]))
    never = fitted(replace(noisy, indices=noisy.indices[1:2]), fit)
    assert_allclose(off.n, never.n, rtol=0)
    assert_allclose(off.regressions["survey_numbers"].y, never.regressions["survey_numbers"].y)
    assert [s.residuals.tolist() for s in off.fit.series] == [
        s.residuals.tolist() for s in never.fit.series
    ]


@every_method
def test_a_method_refuses_data_that_it_cannot_use(fit):
    stock = exact_stock()
    with pytest.raises(InputError, match="needs an index"):
        fitted(replace(stock, indices=()), fit)
    with pytest.raises(InputError, match="positive values"):
        fitted(replace(stock, indices=(replace(stock.indices[0], years=range(1950, 1966)),)), fit)
    with pytest.raises(InputError, match="no index named 'Autumn'"):
        fitted(stock, replace(fit, indices=("Autumn",)))


@pytest.mark.parametrize("fit", METHODS[2:], ids=lambda fit: fit.method)
def test_survivors_from_an_index_start_a_cohort_with_no_last_catch(fit):
    stock = with_cells(exact_stock(), {(-1, 0): 0, (-1, 2): 0})
    run = fitted(
        stock, replace(fit, indices=SURVEYS[:1]), **{"last_year.partial_recruitment": (0, *PR[1:])}
    )
    assert_allclose(run.n, stock.true_n, rtol=1e-5)
    assert run.f[-1, 0] == run.f[-1, 2] == 0
    assert_allclose(assess_alone(stock, run.manual_settings).n, run.n, rtol=1e-9)
    assert not said(run, "last catch") and not said(run, "Not estimated")


def test_a_bound_is_said_beside_the_result():
    stock = exact_stock()
    soaring = Index(
        name="soaring", years=stock.years, ages=stock.ages, values=10.0 ** np.arange(16)
    )
    run = fitted(replace(stock, indices=(soaring,)), LeastSquaresFit())
    assert run.fit.status == "at a bound" and not run.converged
    assert said(run, "stopped at a bound for F_E")


def test_a_weight_of_zero_leaves_a_value_out():
    stock = exact_stock()
    values, weights = stock.indices[0].values.copy(), np.ones((16, 7))
    values[-1, 3], weights[-1, 3] = 1e9, 0
    assert_allclose(
        fitted(with_winter(stock, values=values, weights=weights), AdaptFit()).n,
        stock.true_n,
        rtol=1e-5,
    )


@pytest.mark.parametrize("fit", METHODS[::2], ids=lambda fit: fit.method)
@pytest.mark.parametrize("last_age", [8, 12])
def test_a_true_age_is_never_set_against_the_plus_group(fit, last_age):
    whole = exact_stock(ages=12, plus_group=False, partial_recruitment=(*PR, 1, 1, 1, 1))
    survey = Index(
        name="x",
        years=whole.years,
        ages=range(1, last_age + 1),
        values=whole.true_n[:, :last_age],
        timing=(0, 0),
    )
    settings = true_settings(exact_stock(), fit=fit, subset=Subset(ages=(1, 8)))
    assert assess_alone(replace(whole, indices=(survey,)), settings).last_year_f == pytest.approx(
        0.3, rel=1e-5
    )


@every_method
def test_a_tiny_weight_is_nearly_none(fit):
    stock = exact_stock()
    values, weights = stock.indices[0].values.copy(), np.ones((16, 7))
    values[9], weights[9] = 100 * values[9], 1e-14
    assert_allclose(
        fitted(with_winter(stock, values=values, weights=weights), fit).n, stock.true_n, rtol=1e-5
    )


@every_method
def test_surveys_meet_a_fishery_that_goes_by_season(fit):
    stock = exact_stock(seasonal=True)
    # 0.45 and 0.3 of F fall in the first two quarters.
    values = stock.true_n * np.exp(-0.2 * 0.375 - 0.6 * stock.true_f)
    survey = Index(
        name="May", years=stock.years, ages=stock.ages, values=values, timing=(0.375, 0.375)
    )
    assert_allclose(
        fitted(replace(stock, indices=(survey,)), fit, equation="by_season").n,
        stock.true_n,
        rtol=1e-5,
    )


@pytest.mark.parametrize("fit", METHODS[:3], ids=lambda fit: fit.method)
def test_assumed_survivors_at_the_oldest_age_can_be_fitted_around(fit):
    stock = exact_stock()
    left = stock.true_n[:, -2] * np.exp(-stock.true_f[:, -2] - 0.2)
    assert_allclose(
        fitted(stock, fit, oldest_age=OldestAge(survivors=left)).n, stock.true_n, rtol=1e-5
    )
