"""The state-space model against its definition, written out here with dense matrices."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from spa_core import (
    AdviceSettings,
    BootstrapSettings,
    CatchScale,
    DiagnosticSettings,
    Index,
    InputError,
    RetrospectiveSettings,
    Settings,
    Simulation,
    StateSpaceFit,
    Subset,
    SurveyOptions,
    assess,
    simulate,
)
from spa_core.assessment import interval_of
from spa_core.fits.state_space import search
from spa_core.fits.state_space.density import Errors, Problem
from spa_core.fits.state_space.laplace import find_mode
from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.residuals import one_step_residuals
from spa_core.fits.state_space.results import estimates, series_of
from spa_core.fits.state_space.search import Solution
from spa_core.fits.state_space.starts import rough_states
from spa_core.model import prepare
from spa_core.run import assess_alone
from tests.helpers import awkward_stock, ending_in, exact_stock, said, stock_of, with_cells

OPTIONS = StateSpaceFit(
    f_groups=(0, 1, 1),
    f_variance_groups=(0, 1, 1),
    surveys=(
        SurveyOptions(index=1, q_groups=(0, 1, 1), correlation_groups=(0, 0), plus_group=True),
    ),
    catch_scales=(CatchScale(years=(2002, 2003), ages=(2, 3)),),
)
SURVEY = np.array([[50, 41], [np.nan, 33], [70, 25], [44, 52], [61, 30]])
WEIGHTS = np.array([[1, 2], [1, 1], [0.5, 3], [1, 1], [2, 1.0]])
EGGS = np.array([9, 12, 0, 8, 11.0])
TINY = stock_of(
    [[120, 340, 95], [98, np.nan, 110], [143, 290, 0], [170, 310, 88]],
    plus_group=True,
    natural_mortality=np.array([0.4, 0.25, 0.2]),
    stock_weight=np.array([0.3, 1.1, 2.7]),
    maturity=np.array([0, 0.6, 0.9]),
    prop_f=np.array(0.15),
    prop_m=np.array(0.35),
    indices=(
        Index(
            name="A",
            years=range(2001, 2006),
            ages=(1, 2),
            values=SURVEY,
            weights=WEIGHTS,
            timing=(0.2, 0.5),
        ),
        Index(
            name="B", years=range(2001, 2006), ages=(1, 2, 3), values=EGGS, unit="spawning_biomass"
        ),
    ),
)
VALUES = {
    "SD of recruitment": 0.5,
    "SD of survival, ages 2–3": 0.15,
    "SD of F, age 1": 0.3,
    "SD of F, ages 2–3": 0.2,
    "SD of the catch, ages 1–3": 0.25,
    "q of A, age 1": 0.06,
    "SD of A, ages 1–2": 0.35,
    "q of A, age 2": 0.04,
    "Correlation of A with the next age, age 1": 0.8,
    "q of B": 0.01,
    "SD of B": 0.4,
    "Catch scale in 2002–2003, ages 2–3": 1.3,
    "Correlation of F between ages": np.exp(0.6),
}


def log_normal(x, mean, sd):
    """Written out, as thousands of calls to scipy.stats are slow."""
    return np.sum(-0.5 * ((x - mean) / sd) ** 2 - np.log(sd) - 0.5 * np.log(2 * np.pi))


def log_correlated(gaps, cov):
    """Of each row of `gaps`, about 0."""
    squares = (gaps.T * np.linalg.solve(cov, gaps.T)).sum()
    return -0.5 * (squares + len(gaps) * np.linalg.slogdet(2 * np.pi * cov)[1])


def minus_log_density(states):
    u, m = states.reshape(5, 5), np.array([0.4, 0.25, 0.2])
    n, f = np.exp(u[:, :3]), np.exp(u[:, [3, 4, 4]])
    alive, sd, rho = n * np.exp(-f - m), np.array([0.3, 0.2]), np.tanh(0.6)
    expected = np.log([n[:, 0], alive[:, 0], alive[:, 1] + alive[:, 2]]).T
    total = log_normal(u[1:, :3], expected[:-1], np.array([0.5, 0.15, 0.15]))
    total += log_correlated(np.diff(u[:, 3:], axis=0), np.outer(sd, sd) * [[1, rho], [rho, 1]])
    catch = (f / (f + m) * (n - alive))[:4]
    catch[1:3, 1:] /= 1.3
    known = TINY.catch > 0
    total += log_normal(np.log(TINY.catch[known]), np.log(catch[known]), 0.25)
    then = n * np.exp(-0.35 * (f + m))
    gaps = np.log(SURVEY / np.column_stack([0.06 * then[:, 0], 0.04 * then[:, 1:].sum(1)]))
    for gap, sds in zip(gaps, 0.35 / np.sqrt(WEIGHTS), strict=True):
        cov, seen = np.outer(sds, sds) * [[1, 0.5**0.8], [0.5**0.8, 1]], np.isfinite(gap)
        total += log_correlated(gap[None, seen], cov[seen][:, seen])
    ssb = n * np.exp(-0.15 * f - 0.35 * m) @ [0, 0.66, 2.43]
    return -total - log_normal(np.log(EGGS[EGGS > 0]), np.log(0.01 * ssb[EGGS > 0]), 0.4)


@pytest.fixture(scope="module")
def mode():
    model = prepare(TINY, Settings(fit=OPTIONS))
    problem = Problem(Layout(model, OPTIONS, model.stock.indices))
    theta = np.log([VALUES[name] for name in problem.layout.parameters.names])
    return find_mode(Errors(problem, theta), rough_states(problem, 0.4), 1e-11)


def test_the_laplace_value_against_a_dense_calculation(mode):
    u = minimize(minus_log_density, mode.point.u.ravel() + 0.01, method="BFGS", jac="3-point").x
    steps, g = 1e-3 * np.eye(25), minus_log_density
    hessian = np.zeros((25, 25))
    for i, j in zip(*np.tril_indices(25), strict=True):
        a, b = steps[i], steps[j]
        hessian[i, j] = hessian[j, i] = (
            g(u + a + b) - g(u + a - b) - g(u - a + b) + g(u - a - b)
        ) / 4e-6
    np.testing.assert_allclose(mode.point.u.ravel(), u, atol=1e-5)
    assert mode.objective == pytest.approx(
        g(u) + np.linalg.slogdet(hessian / (2 * np.pi))[1] / 2, abs=1e-4
    )
    np.testing.assert_allclose(mode.inverse[0][2], np.linalg.inv(hessian)[10:15, 10:15], atol=1e-5)


def assert_slopes_match_differences(mode, tolerance):
    """Those of the objective and of the states, in each parameter."""
    for i, step in enumerate(1e-5 * np.eye(len(mode.theta))):
        up, down = (
            find_mode(Errors(mode.point.problem, mode.theta + s), mode.point.u, 1e-11)
            for s in (step, -step)
        )
        slope = (up.objective - down.objective) / 2e-5
        assert mode.gradient[i] == pytest.approx(slope, abs=tolerance)
        np.testing.assert_allclose(
            mode.response[0][..., i], (up.point.u - down.point.u) / 2e-5, atol=tolerance
        )


def test_the_gradient_against_differences(mode):
    assert_slopes_match_differences(mode, 1e-6)


def test_estimates_are_on_their_own_scales_with_errors_by_the_delta_method(mode):
    count = len(mode.theta)
    free = np.arange(count) > 0
    found = estimates(Solution(mode, np.eye(count) / 0.1**2, free, 0.0, True))
    expected = {name: (value, 0.1 * value) for name, value in VALUES.items()} | {
        "SD of recruitment": (0.5, np.nan),
        "Correlation of F between ages": (np.tanh(0.6), 0.1 / np.cosh(0.6) ** 2),
        "Correlation of A with the next age, age 1": (0.5**0.8, 0.1 * 0.8 * np.log(2) * 0.5**0.8),
    }
    for estimate in found:
        assert (estimate.value, estimate.standard_error) == pytest.approx(
            expected[estimate.name], rel=1e-4, nan_ok=True
        )


def test_each_series_gives_what_was_observed_and_what_the_states_predict(mode):
    u, m = mode.point.u, np.array([0.4, 0.25, 0.2])
    fleet, ahead = mode.point.problem.layout.fleets[1], one_step_residuals(mode)
    young = next(series_of(mode, fleet, ahead))
    counted = np.exp(u[:, 0] - 0.35 * (np.exp(u[:, 3]) + m[0]))[[0, 2, 3, 4]]
    assert (young.age, young.years, young.q) == (1, (2001, 2003, 2004, 2005), pytest.approx(0.06))
    assert young.observed == pytest.approx([50, 70, 44, 61]) and young.abundance == pytest.approx(
        counted
    )
    assert young.fitted == pytest.approx(0.06 * counted)
    assert young.residuals == pytest.approx(np.log(young.observed / young.fitted))
    assert np.isnan(young.one_step).tolist() == [True, False, False, False]


def test_one_step_residuals_against_dense_conditioning(mode):
    """In the model made linear, all data are jointly normal, and Cholesky whitens them in order."""
    point, layout = mode.point, mode.point.problem.layout
    years, states, errors = 5, 5, point.errors.covariance
    maps = np.zeros((years, states, years * states))  # from the shocks to the states
    means, shocks = np.zeros((years, states)), np.kron(np.eye(years), errors[:states, :states])
    shocks[:states, :states] = 100 * np.eye(states)
    for year in range(years):
        maps[year, :, year * states : (year + 1) * states] = np.eye(states)
        if year:
            maps[year] += point.slope[year - 1, :states] @ maps[year - 1]
            means[year] = (
                point.slope[year - 1, :states] @ means[year - 1] - point.r[year - 1, :states]
            )
    year, row = np.nonzero(layout.seen * (np.arange(len(errors)) >= states))
    design = np.einsum("is,isk->ik", point.slope[year, row], maps[year])
    root = layout.root_weight[year, row]
    noise = errors[np.ix_(row, row)] * (year[:, None] == year) / np.outer(root, root)
    gaps = point.r[year, row] - (point.slope[year, row] * means[year]).sum(1)
    white = np.linalg.solve(np.linalg.cholesky(design @ shocks @ design.T + noise), gaps)
    np.testing.assert_allclose(
        one_step_residuals(mode)[year, row][year > 0], white[year > 0], atol=1e-8
    )


def walking_stock(seed=1, years=45):
    """A stock that follows the model: survival with error, and F a correlated random walk."""
    rng = np.random.default_rng(seed)
    steps = rng.multivariate_normal(
        np.zeros(5), 0.12**2 * 0.8 ** np.abs(np.subtract.outer(range(5), range(5))), years
    )
    f = (
        np.array([0.1, 0.3, 0.5, 0.55, 0.5])
        * np.exp(np.cumsum(steps, 0) - np.cumsum(steps, 0).mean(0))
    )[:, [0, 1, 2, 3, 4, 4]]
    return stock_fished_at(f, rng)


def stock_fished_at(f, rng):
    """Six ages, with error in survival, in the catch and in two surveys."""
    years, m = len(f), np.linspace(0.4, 0.2, 6)
    n = [5e4 * 0.5 ** np.arange(6)]
    for z in (f + m)[:-1]:
        alive = n[-1] * np.exp(-z)
        n.append(
            np.array([n[-1][0], *alive[:4], alive[4:].sum()]) * rng.lognormal(0, [0.35] + [0.1] * 5)
        )
    n, labels = np.array(n), range(2001, 2001 + years)
    indices = tuple(
        Index(
            name=name,
            years=labels,
            ages=range(1, 6),
            timing=(t, t),
            values=(n * np.exp(-t * (f + m)))[:, :5]
            * [0.01, 0.02, 0.03, 0.025, 0.025]
            * rng.lognormal(0, sd, (years, 5)),
        )
        for name, t, sd in (("Spring", 0.2, 0.2), ("Autumn", 0.75, 0.3))
    )
    catch = n * f / (f + m) * (1 - np.exp(-f - m)) * rng.lognormal(0, 0.15, n.shape)
    return stock_of(
        catch,
        plus_group=True,
        natural_mortality=m,
        stock_weight=np.linspace(0.3, 4, 6),
        maturity=np.linspace(0, 1, 6),
        indices=indices,
        true_n=n,
        true_f=f,
    )


def test_a_simulated_stock_is_recovered_across_missing_years():
    stock = with_cells(walking_stock(), {20: np.nan, 21: np.nan, (30, 2): np.nan})
    run = assess(stock, Settings(fit=StateSpaceFit(), advice=AdviceSettings()))
    assert run.fit.status == "converged"
    assert said(run, "2021–2022", "random walk") and not said(run, "closed")
    found = {e.name: e for e in run.fit.estimates}
    for name, truth in {
        "SD of recruitment": 0.35,
        "SD of survival, ages 2–6": 0.1,
        "SD of F, ages 1–6": 0.12,
        "SD of the catch, ages 1–6": 0.15,
        "SD of Autumn, ages 1–5": 0.3,
        "q of Spring, ages 4–5": 0.025,
        "Correlation of F between ages": 0.8,
    }.items():
        assert abs(found[name].value - truth) < 3 * found[name].standard_error < truth, name
    ahead = np.concatenate([s.one_step for s in (*run.fit.catch_series, *run.fit.series)])
    assert abs(np.nanmean(ahead)) < 0.1 and np.nanstd(ahead) == pytest.approx(1, abs=0.06)
    assert 0 == run.advice.risk.f_above["f01"][0] < run.advice.risk.f_above["f01"][-1]
    with pytest.raises(InputError, match="state-space model"):
        assess(stock, Settings(fully_recruited=(3, 5)))


def test_the_intervals_hold_the_truth_nine_times_in_ten():
    held = []
    for stock in (walking_stock(seed, 30) for seed in range(12)):
        low, high = interval_of(assess_alone(stock, Settings(fit=StateSpaceFit())), "ssb")
        truth = (stock.true_n * stock.stock_weight * stock.maturity).sum(1)
        held.append((low < truth) & (truth < high))
    assert np.mean(held) == pytest.approx(0.9, abs=0.05)


def test_diagnostics_and_draws_from_the_covariance():
    stock = walking_stock(2, 25)
    asked = {
        "retrospective": RetrospectiveSettings(peels=2),
        "bootstrap": BootstrapSettings(replicates=2000),
        "diagnostics": DiagnosticSettings(leave_one_out=True, m_profile=True),
    }
    run = assess(stock, Settings(fit=StateSpaceFit(), **asked))
    assert len(run.leave_one_out.runs) == 2 and len(run.m_profile.runs) == 8
    cut = assess_alone(ending_in(stock, 2023), Settings(fit=StateSpaceFit()))
    np.testing.assert_allclose(run.retrospective.runs["2023"].n, cut.n, rtol=1e-4)
    np.testing.assert_allclose(
        run.retrospective.runs["2023"].fit.log_se["ssb"], cut.fit.log_se["ssb"], rtol=0.02
    )
    np.testing.assert_allclose(
        np.log(run.bootstrap.series["ssb"]).std(0), run.fit.log_se["ssb"], rtol=0.08
    )
    survival = next(e.value for e in run.fit.estimates if e.name.startswith("SD of survival"))
    np.testing.assert_allclose(
        np.log(run.fit.survivors[:, 1:]).std(0),
        np.hypot(np.log(run.bootstrap.survivors[:, 1:]).std(0), survival),
        rtol=0.1,
    )


@pytest.mark.parametrize("name", ["n", "f", "Catch"])
def test_an_index_has_its_own_variance_whatever_its_name(name):
    stock = replace(TINY, indices=(TINY.indices[0], replace(TINY.indices[1], name=name)))
    layout = Layout(prepare(stock, Settings(fit=OPTIONS)), OPTIONS, stock.indices)
    assert set(layout.parameters.names) == {key.replace("of B", f"of {name}") for key in VALUES}


@pytest.mark.parametrize("key", ["prop_f", "prop_m"])
def test_a_year_with_no_spawning_time_is_a_year_with_no_index_of_ssb(key):
    stock = replace(walking_stock(2, 15), prop_f=0.15, prop_m=0.35)
    noise = np.random.default_rng(5).lognormal(0, 0.2, 15)
    eggs = Index(
        name="Eggs",
        years=stock.years,
        ages=stock.ages,
        values=(stock.true_n * stock.stock_weight * stock.maturity).sum(1) * noise,
        unit="spawning_biomass",
    )
    no_time = with_cells(replace(stock, indices=(*stock.indices, eggs)), {0: np.nan}, key)
    no_value = replace(stock, indices=(*stock.indices, with_cells(eggs, {0: np.nan}, "values")))
    found, expected = (assess_alone(s, Settings(fit=StateSpaceFit())) for s in (no_time, no_value))
    np.testing.assert_allclose(found.n, expected.n, rtol=1e-4)


def test_what_cannot_be_fitted_is_refused_at_once():
    with pytest.raises(InputError, match="at most 30 ages"):
        assess_alone(awkward_stock(ages=31), Settings(fit=StateSpaceFit()))
    with pytest.raises(InputError, match="f_groups has 2 values"):
        assess_alone(TINY, Settings(fit=StateSpaceFit(f_groups=(0, 1))))
    with pytest.raises(InputError, match="options for index 5"):
        assess_alone(TINY, Settings(fit=replace(OPTIONS, surveys=(SurveyOptions(index=5),))))


def test_one_survey_twice_is_named_as_the_likely_cause():
    stock = walking_stock(2, 12)
    first = stock.indices[0]
    twice = replace(stock, indices=(first, replace(first, name="Copy")))
    run = assess_alone(twice, Settings(fit=StateSpaceFit(), subset=Subset(ages=(1, 4))))
    assert not run.converged and "one survey twice" in run.fit.warnings[0]


@pytest.mark.parametrize("plan", [{"survey_cv": 0}, {"survey_cv": 0.001, "seed": 2}], ids=str)
def test_data_with_no_noise_give_the_truth_from_the_first_start(plan, monkeypatch):
    stock, trials = simulate(Simulation(**plan)), []
    monkeypatch.setattr(search, "find_mode", lambda *how: trials.append(1) or find_mode(*how))
    run = assess_alone(stock, Settings(fit=StateSpaceFit()))
    assert run.fit.status == "converged" and not said(run, "did not converge")
    assert len(trials) < 100
    np.testing.assert_allclose(run.n, stock.true_n, rtol=2e-3)
    assert bool(said(run, "practically no error in 'Winter survey'")) == (not plan["survey_cv"])


def test_the_mode_is_as_sharp_as_the_data():
    """With SDs of 0.0003, states that are out by less than the tolerance spoil the objective."""
    stock, options = exact_stock(), StateSpaceFit(structure="sam")
    sharp = assess_alone(stock, Settings(fit=options)).fit.state.mode
    near = sharp.point.u + np.random.default_rng(1).uniform(-5e-7, 5e-7, sharp.point.u.shape)
    assert find_mode(sharp.point.errors, near).objective == pytest.approx(sharp.objective, abs=1e-7)


def test_an_index_that_counts_dropped_fish_has_a_note():
    stock = awkward_stock(cv=0.1)
    stock = replace(stock, indices=(replace(stock.indices[0], plus_group=True),))
    for treatment in ("dropped", "plus_group"):
        settings = Settings(fit=StateSpaceFit()).updated({"oldest_age.treatment": treatment})
        noted = said(assess_alone(stock, settings), "is fitted without the oldest fish")
        assert bool(noted) == (treatment == "dropped")
