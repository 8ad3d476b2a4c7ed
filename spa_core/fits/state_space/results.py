"""What a solution says: the stock, its uncertainty, and how well each series is followed."""

from collections.abc import Iterator

import numpy as np

from spa_core.fits.result import Estimate, SeriesFit, StateErrors
from spa_core.fits.state_space.builder import LEAST_PART, Fleet
from spa_core.fits.state_space.density import Problem
from spa_core.fits.state_space.laplace import Mode
from spa_core.fits.state_space.parameters import padded
from spa_core.fits.state_space.search import Solution
from spa_core.numerics.arrays import Array, known_mean
from spa_core.population_model import Model
from spa_core.results.recruitment_curve import Curve, FittedRecruitment
from spa_core.results.summary import headline_series, next_year_numbers, summarise
from spa_core.settings.analyses import CurveName
from spa_core.vpa.cohorts import Cohorts

CURVE_NAMES: dict[str, CurveName] = {
    "ricker": "ricker",
    "beverton_holt": "beverton_holt",
    "hockey_stick": "segmented",
}
NUDGE, DRAWS = 1e-6, 1000
WILD = 150.0  # a log state that only a draw from a failed fit reaches; its square must not overflow


def cohorts_from(problem: Problem, u: Array, first: int = 0) -> Cohorts:
    """N, F and M over the years of the catch, from log states `u` as (..., year, state).

    `u` starts at row `first` of the years. A dropped age is blank. If `u` has a year after the
    catch, because a survey has seen it, that year gives `next_n`.
    """
    layout = problem.layout
    m, u = layout.model.m()[first:], np.clip(u, -WILD, WILD)
    f = np.exp(u[..., problem.ages :]) @ problem.age_groups.T * layout.open[first:, None]
    blank = [(0, 0)] * (u.ndim - 1) + [(0, m.shape[-1] - problem.ages)]
    n, f = (np.pad(t, blank, constant_values=np.nan) for t in (np.exp(u[..., : problem.ages]), f))
    next_n = None
    if u.shape[-2] > len(m):
        next_n = n[..., -1, :].copy()
        counts = (layout.part[-1, layout.seen[-1]] > LEAST_PART).tolist()
        recruits_alone = [age == 0 for age in range(problem.ages)]
        if recruits_alone not in counts:  # no survey has counted next year's recruits
            next_n[..., 0] = np.nan
    n, f = n[..., : len(m), :], f[..., : len(m), :]
    return Cohorts(n, f, np.broadcast_to(m, n.shape), next_n=next_n)


def state_covariance(solution: Solution) -> Array:
    """The covariance of each year's states, as (year, state, state).

    It is their covariance at the fitted parameters, plus what the error in those parameters adds.
    """
    state_by_parameter = solution.mode.response[0]
    return solution.mode.inverse[
        0
    ] + state_by_parameter @ solution.covariance @ state_by_parameter.swapaxes(1, 2)


def state_errors(solution: Solution) -> StateErrors:
    point = solution.mode.point
    steps = np.vstack([np.zeros(point.problem.states), NUDGE * np.eye(point.problem.states)])
    nudged = cohorts_from(point.problem, point.u + steps[:, None])
    return StateErrors(nudged, NUDGE, state_covariance(solution)[: nudged.n.shape[-2]])


def log_standard_errors(errors: StateErrors, model: Model) -> dict[str, Array]:
    """Of each yearly total, by the delta method. It depends on its own year's states alone."""
    series = headline_series(summarise(model, errors.nudged))
    return {key: errors.log_se(values) for key, values in series.items()}


def survival_sd(solution: Solution) -> Array:
    """The SD of the process error in log N, by age. It is 0 for the recruits."""
    layout = solution.mode.point.problem.layout
    return np.append(0.0, np.exp(solution.mode.theta[layout.sd[1 : len(layout.ages)]]))


def recruitment(solution: Solution) -> FittedRecruitment | None:
    """The curve, or the last period's median. A random walk has neither."""
    layout, theta = solution.mode.point.problem.layout, solution.mode.theta
    if layout.options.recruits_walk:
        return None
    values = np.exp(theta[layout.parameters.of_kind("recruitment")])
    sd = np.exp(theta[layout.sd[0]])
    if layout.options.recruitment == "constant":
        breaks = [year for year in layout.options.recruitment_breaks if year < layout.years[-1]]
        return FittedRecruitment(
            sd, values[-1], (max([layout.years[0], *breaks]) + 1, layout.years[-1])
        )
    a, b = values
    name = CURVE_NAMES[str(layout.options.recruitment)]
    a = a / b if name == "segmented" else a
    return FittedRecruitment(sd, curve=Curve(name, a, b, sd, np.array(np.nan), np.array(False)))


def drawn_survivors(solution: Solution, model: Model) -> Array:
    """Draws of N on 1 January after the last catch, as (draw, age).

    They come from the states of the fit's last year. If that is the last year of the catch, they
    are carried a year forward, with process error.
    """
    point, rng = solution.mode.point, np.random.default_rng(1)
    u = rng.multivariate_normal(
        point.u[-1], state_covariance(solution)[-1], DRAWS, check_valid="ignore", method="eigh"
    )
    last = len(model.stock.years) - 1
    rows = len(point.u) - last
    cohorts = cohorts_from(point.problem, np.repeat(u[:, None], rows, axis=1), last)
    survivors = next_year_numbers(model, cohorts)
    if cohorts.next_n is None:
        sd = survival_sd(solution)
        survivors[:, : len(sd)] *= np.exp(sd * rng.standard_normal((DRAWS, len(sd))))
    return survivors


def last_catch_scale(solution: Solution) -> float:
    """True over reported catch, by number, in the last year that has any."""
    point = solution.mode.point
    layout, rows = point.problem.layout, point.problem.catch_rows
    reported = np.where(layout.seen, np.exp(layout.observed), 0)[:, rows]
    year = np.flatnonzero(reported.any(-1))[-1]
    return float(known_mean(np.exp(point.errors.shift[year, rows]), reported[year]))


def drawn_cohorts(solution: Solution, rng: np.random.Generator, count: int) -> Cohorts:
    """`count` draws of N and F, with the error of both the states and the parameters."""
    mode = solution.mode
    theta_errors = rng.multivariate_normal(
        np.zeros(len(mode.theta)), solution.covariance, count, check_valid="ignore", method="eigh"
    )
    noise = rng.standard_normal((*mode.point.u.shape, count))
    deviations = mode.scatter(noise) + mode.response[0] @ theta_errors.T
    return cohorts_from(mode.point.problem, mode.point.u + np.moveaxis(deviations, -1, 0))


def estimates(solution: Solution) -> tuple[Estimate, ...]:
    """The parameters on their natural scales, with standard errors by the delta method."""
    theta, parameters = solution.mode.theta, solution.mode.point.problem.layout.parameters
    natural = parameters.natural
    slopes = np.abs(natural(theta + NUDGE) - natural(theta)) / NUDGE
    errors = np.where(solution.free, np.sqrt(np.diag(solution.covariance)) * slopes, np.nan)
    return tuple(map(Estimate, parameters.names, natural(theta).tolist(), errors.tolist()))


def series_of(mode: Mode, fleet: Fleet, one_step: Array) -> Iterator[SeriesFit]:
    """The observed and fitted values of each age of a fleet that has any data."""
    point = mode.point
    layout = point.problem.layout
    powers = np.exp(padded(mode.theta)[list(fleet.powers)]).tolist()
    # By (year, row): the estimated SD, times what a weight and any term make of it.
    sds = np.sqrt(np.diag(point.errors.covariance)) * point.problem.scale * np.exp(point.terms.c)
    for row, (age, power) in enumerate(zip(fleet.ages, powers, strict=True), fleet.rows.start):
        if (seen := layout.seen[:, row]).any():
            observed, residuals = np.exp(layout.observed[seen, row]), point.log_residuals[seen, row]
            fitted, q = observed * np.exp(-residuals), np.exp(-point.errors.shift[seen, row])
            yield SeriesFit(
                index=fleet.name,
                source=fleet.name,
                age=age,
                years=tuple(np.compress(seen, layout.years).tolist()),
                observed=observed,
                fitted=fitted,
                abundance=(fitted / q) ** (1 / power),
                residuals=residuals,
                q=float(q[-1]),
                power=power,
                one_step=one_step[seen, row],
                sd=sds[seen, row],
            )
