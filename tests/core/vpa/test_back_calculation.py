from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from spa_core import LastYear, OldestAge, Settings, Subset
from spa_core.model import prepare
from spa_core.run import assess_alone
from tests.helpers import (
    awkward_stock,
    awkward_truth,
    exact_stock,
    fish_forward,
    said,
    stock_of,
    true_settings,
    with_cells,
)

RULES = [
    OldestAge(treatment="true_age", f=0.5),
    OldestAge(treatment="fishing_complete", f=0.5),
    OldestAge(treatment="dropped", ratio=0.8, ages=(1, 2), weighting="none"),
    OldestAge(treatment="plus_group", ratio=0.8, ages=(1, 2), weighting="numbers"),
    OldestAge(treatment="linked_plus_group", plus_ratio=0.7),
]
seeds = st.integers(0, 10_000)


def random_truth(seed, plus_ratio=None):
    rng = np.random.default_rng(seed)
    years, ages = rng.integers(2, 12), rng.integers(4, 9)
    f, m = rng.uniform(0.02, 1.5, (years, ages)), rng.uniform(0.05, 0.6, (years, ages))
    if plus_ratio:
        f[:, -1] = plus_ratio * f[:, -2]
    n, catch = fish_forward(
        f, m, rng.uniform(1e3, 1e5, years), rng.uniform(1e2, 1e5, ages), bool(plus_ratio)
    )
    return stock_of(catch, natural_mortality=m, plus_group=bool(plus_ratio)), n, f


@given(seeds, st.sampled_from(["true_age", "plus_group", "linked_plus_group", "dropped"]))
def test_catches_simulated_forward_are_recovered_backward(seed, treatment):
    ratio = {"true_age": None, "linked_plus_group": 0.6}.get(treatment, 1.0)
    stock, n, f = random_truth(seed, ratio)
    rule = (
        {"plus_ratio": ratio}
        if treatment == "linked_plus_group"
        else {"f": f[:, -2 if ratio else -1]}
    )
    run = assess_alone(
        stock,
        Settings(
            last_year=LastYear(f=1, partial_recruitment=f[-1]),
            oldest_age=OldestAge(treatment=treatment, **rule),
        ),
    )
    if treatment == "dropped":
        n[:, -1] = f[:, -1] = np.nan
    assert_allclose(run.n, n, rtol=1e-10)
    assert_allclose(run.f, f, rtol=1e-10)


@given(seeds, st.sampled_from(RULES), st.sampled_from(["pope", "exact"]), st.booleans())
def test_a_batch_equals_its_single_runs(seed, rule, equation, zeros):
    stock = random_truth(seed)[0]
    if zeros:
        stock = replace(
            stock,
            catch=stock.catch * (np.random.default_rng(seed).random(stock.catch.shape) > 0.25),
        )
    model = prepare(stock, Settings(equation=equation, oldest_age=rule))
    f_e, m, f_b = np.array([0.1, 0.9]), np.array([0.5, 1.0, 1.4]), np.array([0.4, 1.2])
    batch = model.run({"last_year.f": f_e[:, None], "m_multiplier": m, model.f_b_key: f_b[:, None]})
    for i, j in np.ndindex(2, 3):
        single = model.updated(
            {"last_year.f": f_e[i], "m_multiplier": m[j], model.f_b_key: f_b[i]}
        ).run()
        assert_allclose(batch.n[i, j], single.n, rtol=1e-10)
        assert_allclose(batch.f[i, j], single.f, rtol=1e-10)


def test_a_large_batch_sweeps_by_year_to_the_same_numbers():
    stock = exact_stock(plus_group=False)
    model = prepare(stock, true_settings(stock, oldest_age=OldestAge(f=stock.true_f[:, -1])))
    batch = model.run({"last_year.f": np.full(2000, stock.true_f[-1, -1])})
    assert_allclose(batch.n[-1], stock.true_n, rtol=1e-10)


@given(
    seeds,
    st.sampled_from(RULES),
    st.sampled_from(["pope", "exact"]),
    st.sampled_from([1e-6, 1e3, 1e9]),
)
def test_scaling_the_catch_scales_n_and_leaves_f(seed, rule, equation, scale):
    stock, settings = random_truth(seed)[0], Settings(equation=equation, oldest_age=rule)
    run, scaled = (
        assess_alone(stock, settings),
        assess_alone(replace(stock, catch=stock.catch * scale), settings),
    )
    assert_allclose(scaled.n, run.n * scale, rtol=1e-9)
    assert_allclose(scaled.f, run.f, rtol=1e-9)


def test_fishing_complete_is_equation_9():
    stock = exact_stock(plus_group=False)
    run = assess_alone(stock, Settings(oldest_age=OldestAge(treatment="fishing_complete", f=0.5)))
    assert_allclose(run.n[:, -1], stock.catch[:, -1] * 0.7 / 0.5)


def test_a_linked_plus_group_holds_its_link_under_popes_steps():
    run = assess_alone(exact_stock(), Settings(equation="pope", oldest_age=RULES[-1]))
    alive = (run.n * np.exp(-0.1) - run.stock.catch) * np.exp(-0.1)
    assert_allclose(run.n[1:, -1], alive[:-1, -2:].sum(1), rtol=1e-11)
    assert_allclose(run.f[:-1, -1], 0.7 * run.f[:-1, -2])


def test_survivors_are_next_years_true_numbers():
    whole = exact_stock()
    level = whole.true_f[-2].max()
    run = assess_alone(
        whole, true_settings(whole, subset=Subset(years=(1991, 2005)), **{"last_year.f": level})
    )
    assert_allclose(run.survivors, [np.nan, *whole.true_n[-1, 1:]], rtol=1e-9)


def test_zero_catch_inside_a_cohort():
    stock = with_cells(exact_stock(), {(5, 2): 0})
    run = assess_alone(stock, true_settings(stock))
    assert run.f[5, 2] == 0
    assert run.n[5, 2] == pytest.approx(run.n[6, 3] * np.exp(0.2))


def test_zero_catch_in_a_last_cell_starts_from_the_last_positive_catch():
    stock = with_cells(exact_stock(), {(-1, 2): 0})
    run = assess_alone(stock, true_settings(stock))
    # In a separable truth, that year's fully recruited F × PR is the true F.
    assert_allclose(run.n, stock.true_n, rtol=1e-9)
    assert run.f[-1, 2] == 0
    assert said(run, "2006, age 3", "2005, age 2")


@pytest.mark.parametrize("cause", ["no catch", "no PR"])
def test_a_cohort_with_nothing_to_start_from_is_not_estimated(cause):
    stock = exact_stock()
    settings = true_settings(stock)
    if cause == "no catch":
        stock = with_cells(stock, {(-1, 0): 0})
    else:
        settings = settings.updated(
            {"last_year.partial_recruitment": (0, *settings.last_year.partial_recruitment[1:])}
        )
    run = assess_alone(stock, settings)
    assert (
        np.argwhere(np.isnan(run.n)).tolist() == np.argwhere(np.isnan(run.f)).tolist() == [[15, 0]]
    )
    assert run.summary.ages_missing.tolist() == [0] * 15 + [1]
    assert run.summary.total_numbers[-1] == pytest.approx(stock.true_n[-1, 1:].sum())
    assert said(run, "Not estimated", "2006, age 1", "totals")


@pytest.mark.parametrize(
    "rule", [OldestAge(ratio=1.0, ages=(4, 6)), OldestAge(treatment="linked_plus_group")]
)
def test_an_empty_plus_group_loses_no_earlier_year(rule):
    stock = with_cells(exact_stock(), {(8, -1): 0})
    run = assess_alone(stock, true_settings(stock, oldest_age=rule))
    assert np.isfinite(run.n).all() and run.n[8, -1] == 0
    assert said(run, "plus group has no catch in 1999")
    if rule.ratio:
        assert_allclose(run.n[:8], stock.true_n[:8], rtol=1e-9)


def test_popes_formula_beyond_its_range_reports_the_measured_gap():
    stock = exact_stock(m=0.5)
    run = assess_alone(stock, true_settings(stock, equation="pope"))
    assert said(run, "Pope", f"{np.abs(run.n / stock.true_n - 1).max():.1%}")


def test_a_broken_link_starts_again_at_the_plus_ratio():
    stock = with_cells(awkward_stock(), {(-1, -1): 0})
    run = assess_alone(stock, awkward_truth(stock))
    assert run.f[-2, -1] == pytest.approx(0.7 * run.f[-2, -2])


def test_a_spent_cohort_dies_at_each_years_own_m():
    stock = with_cells(awkward_stock(), {(-1, 4): 0, (-2, 3): 0})
    n = assess_alone(stock, awkward_truth(stock)).n
    assert n[-1, 4] == pytest.approx(n[-2, 3] * np.exp(-stock.natural_mortality[-2, 3]))


@pytest.mark.parametrize("equation", ["exact", "pope"])
def test_a_linked_plus_group_at_one_f_and_m_is_the_limit_of_the_general_case(equation):
    stock = awkward_stock(plus_ratio=1.0)
    model = prepare(stock, awkward_truth(stock, m=0.23, equation=equation))
    pooled, general = (model.run({"oldest_age.plus_ratio": r}) for r in (1.0, 1 + 1e-12))
    assert_allclose(pooled.n, general.n, rtol=1e-10)
    assert_allclose(pooled.f, general.f, rtol=1e-10)
