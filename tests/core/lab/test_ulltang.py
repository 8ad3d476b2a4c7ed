"""Ulltang (1977)."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from spa_core import AdaptFit, Index, InputError, OldestAge, SecondArea, SeparableFit, assess
from spa_core.fits.xsa.method import XsaFit
from spa_core.lab import ulltang
from tests.helpers import exact_stock, fish_forward, stock_of, true_settings


@pytest.mark.parametrize("assumed", [0.1, 0.3])
def test_a_wrong_m_scales_n_alike_at_every_age(assumed):
    truth = ulltang.true_cohort(0.5, 0.2)
    assert_allclose(ulltang.from_true_z(truth, assumed).n / truth.n, (0.7 - 0.2) / (0.7 - assumed))


def test_a_wrong_m_hardly_moves_the_intercept():
    intercepts = [float(ulltang.wrong_m(0.1, 2, seed)[2].intercept) for seed in range(30)]
    assert min(intercepts) < 0.022 < max(intercepts) < 0.07  # his own series is not given


def test_figure_5():
    assert_allclose(ulltang.falling_m()[:3], [0.3, 0.24, 0.2064])
    errors = {
        (m, f): (pair := ulltang.m_by_age(m, f))[1].n[0] / pair[0].n[0] - 1
        for m in (0.1, 0.2)
        for f in (0.2, 0.6)
    }
    assert errors[0.1, 0.2] < errors[0.1, 0.6] < errors[0.2, 0.6] < 0 < errors[0.2, 0.2]


def test_figures_4_and_6_to_8_in_kind():
    truth, estimate = ulltang.random_m()
    assert estimate.z.std() < truth.z.std() / 2
    assert ulltang.m_by_strength()[2].intercept > 0.3
    f = np.array([0.2, 1.0])
    assert (ulltang.seasonal_error(f, 0.3, 1) > 0).all()
    assert (ulltang.seasonal_error(f, 0.3, 4) < 0).all()
    assert (np.diff([0.5, *ulltang.mean_catch_time(f, 0.3)]) < 0).all()


def test_the_migration_example():
    found = ulltang.migration()
    assert found.ordinary_b.f[2] == pytest.approx(0.29, abs=0.005)
    assert_allclose(found.corrected_b.f, 0.6, rtol=1e-9)
    for parts, error in ((1, -0.000368), (5, -0.000015)):  # he prints −0.000027 for five parts
        found = ulltang.migration(parts=parts)
        ratios = [n[2] / n[3] for n in (found.combined, found.true_total)]
        assert ratios[0] - ratios[1] == pytest.approx(error, abs=5e-7)


@pytest.mark.parametrize(
    "fit", [None, AdaptFit(), XsaFit(qage=4, f_shrinkage_se=1e4), SeparableFit()]
)
@pytest.mark.parametrize("k", [0.0, 0.2, 0.9])
def test_a_fishery_at_one_time_of_year(k, fit):
    f = exact_stock().true_f
    n, catch = fish_forward(f, 0.4, np.linspace(900, 300, 16), 900 * 0.5 ** np.arange(8), timing=k)
    mid_year = Index(
        name="x",
        years=range(2001, 2017),
        ages=range(1, 9),
        values=n * np.exp(-0.2 - f * (k < 0.5)),
        timing=(0.5, 0.5),
    )
    stock = stock_of(catch, true_f=f, indices=(mid_year,))
    run = assess(stock, true_settings(stock, m=0.4, equation="seasonal", catch_timing=k, fit=fit))
    assert_allclose(run.n, n, rtol=1e-5 if fit else 1e-10)


def test_a_vpa_by_season():
    stock = exact_stock(seasonal=True, m=0.5)
    assert_allclose(
        assess(stock, true_settings(stock, equation="by_season")).n, stock.true_n, rtol=1e-8
    )
    assert not np.allclose(assess(stock, true_settings(stock)).n, stock.true_n, rtol=0.02)
    with pytest.raises(InputError, match="do not add up"):
        assess(replace(stock, catch=stock.catch * 2), true_settings(stock, equation="by_season"))


@pytest.mark.parametrize("f_b", [0.6, 0.5, 0.5 + 1e-10], ids=["his", "singular", "nearly singular"])
def test_the_two_area_vpa_recovers_both_populations(f_b):
    emigration = np.array([0, 0] + [0.2] * 6)
    n, catch = np.zeros((2, 2, 10, 8))
    n[:, 0], n[:, :, 0] = (
        [[900], [2000]],
        [np.linspace(6000, 3000, 10), np.linspace(3000, 5000, 10)],
    )
    for y, a in np.ndindex(10, 8):
        rates = np.array(
            [
                [-0.5 - emigration[a], 0, 0, 0],
                [emigration[a], -0.2 - f_b, 0, 0],
                [0.3, 0, 0, 0],
                [0, f_b, 0, 0],
            ]
        )
        end = solve_ivp(
            lambda _, state, r=rates: r @ state,
            (0, 1),
            [*n[:, y, a], 0, 0],
            "DOP853",
            rtol=1e-12,
            atol=1e-10,
        ).y[:, -1]
        catch[:, y, a] = end[2:]
        if y < 9 and a < 7:
            n[:, y + 1, a + 1] = end[:2]
    stock = stock_of(catch[0], second_area_catch=catch[1], true_f=np.full((10, 8), 0.3))
    run = assess(
        stock,
        true_settings(
            stock,
            m=0.2,
            emigration=emigration,
            oldest_age=OldestAge(f=0.3),
            second_area=SecondArea(f=f_b),
        ),
    )
    assert_allclose(run.n, n[0], rtol=1e-8)
    assert_allclose(run.second_area.n, n[1], rtol=1e-8)
    assert_allclose(run.second_area.f, f_b, rtol=1e-8)
