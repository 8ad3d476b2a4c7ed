"""The likelihood with the states integrated out by Laplace's method, and its exact gradient.

g is minus the log density of states u and data. Its Hessian H in u is block-tridiagonal by year,
and the objective is g + ½ ln det H − ½ len(u) ln 2π at g's minimum. Each residual r is a next
state or an observation less its prediction, and λ = W r with W the inverse covariance.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from spa_core.fits.state_space.layout import Layout
from spa_core.numerics.arrays import Array

LOG_2PI = np.log(2 * np.pi)
MOST_STEPS, LONGEST_STEP, SHORT_STEP = 80, 3.0, 1e-6
HIGHEST_LOG_F = 5.0


def _t(stack: Array) -> Array:
    return stack.swapaxes(-1, -2)


def _times(stack: Array, vectors: Array) -> Array:
    return (stack @ vectors[..., None])[..., 0]


class Problem:
    """What no parameter changes."""

    def __init__(self, layout: Layout, least_log_sd: float = -8.0) -> None:
        self.least_log_sd = least_log_sd
        self.layout, self.ages, self.states = layout, len(layout.ages), layout.states
        self.fished = layout.f_state >= 0
        # By age and F state: 1 where the age takes that state.
        self.age_groups = (layout.f_state[:, None] == np.arange(self.states - self.ages)) * 1.0
        self.catch_rows = np.arange(len(layout.sd))[layout.fleets[0].rows]
        self.of_f = slice(self.ages, self.states)
        parameters = layout.parameters
        self.of_errors = np.flatnonzero(parameters.of_kind("sd", "gap", "rho"))
        # How each residual moves with each parameter of the mean.
        sign = parameters.of_kind("scale") * 1.0 - parameters.of_kind("q")
        self.shift = (
            (layout.offset[..., None] == np.arange(len(sign))) * sign * layout.seen[..., None]
        )
        self.scale = np.where(layout.seen, 1 / np.where(layout.seen, layout.root_weight, 1), 0.0)
        self.patterns = [
            np.unique(layout.seen[:, rows], axis=0, return_inverse=True) for rows in layout.blocks
        ]
        # Where LAPACK's band storage has each cell of a year's two blocks, one above the other.
        self.column = np.arange(self.states)[:, None]
        self.row = self.column + np.arange(2 * self.states)


class Errors:
    """The inverse covariance of each year's rows at some parameters, with 0 for what is missing."""

    def __init__(self, problem: Problem, theta: Array) -> None:
        layout = problem.layout
        self.problem, self.theta = problem, theta
        self.covariance = whole = layout.covariance(theta)
        seen, root, diagonal = layout.seen, layout.root_weight, np.arange(len(whole))
        self.w = np.zeros((*seen.shape, len(whole)))
        self.w[:, diagonal, diagonal] = root**2 / np.diag(whole)
        logs = np.where(seen, np.log(np.diag(whole) / np.where(seen, root, 1) ** 2) + LOG_2PI, 0)
        self.constant = logs.sum() / 2
        for rows, (patterns, of_year) in zip(layout.blocks, problem.patterns, strict=True):
            sd = np.sqrt(np.diag(whole)[rows])
            both = patterns[:, :, None] & patterns[:, None, :]
            own = np.where(both, whole[rows, rows] / np.outer(sd, sd), np.eye(len(sd)))
            sign, logdet = np.linalg.slogdet(own)
            self.constant += np.where(sign > 0, logdet, np.nan)[of_year].sum() / 2
            side = root[:, rows] / sd
            self.w[:, rows, rows] = (
                np.linalg.inv(own if (sign > 0).all() else own * np.nan)[of_year]
                * side[:, :, None]
                * side[:, None, :]
            )
        self.shift = problem.shift @ theta

    @cached_property
    def slopes(self) -> Array:
        """Of the covariance in each of its parameters, by a complex step."""
        steps = 1e-30j * np.eye(len(self.theta))[self.problem.of_errors]
        return self.problem.layout.covariance(self.theta + steps).imag * 1e30


class Point:
    """The model at some states. `p` is each age's share in a row, and φ the term in ln F."""

    def __init__(self, errors: Errors, u: Array) -> None:
        self.errors, self.u = errors, u
        self.problem = problem = errors.problem
        layout, ages = problem.layout, problem.ages
        self.f = np.exp(np.minimum(u[:, ages:], HIGHEST_LOG_F)) @ problem.age_groups.T
        self.f *= layout.open[:, None]
        self.phi = -layout.time * self.f[:, None]
        terms = layout.part + u[:, None, :ages] + self.phi
        f = np.maximum(self.f[:, problem.fished], 1e-300)
        z = f + layout.m[:, problem.fished]
        terms[:, problem.catch_rows, problem.fished] += np.log(f / z * -np.expm1(-z))
        top = terms.max(-1)
        self.p = np.exp(np.maximum(terms - top[..., None], -60))
        total = self.p.sum(-1)
        self.p /= total[..., None]
        self.predicted = top + np.log(total)
        self.predicted[:, problem.of_f] = u[:, ages:]
        self.p[:, problem.of_f] = 0
        r = layout.observed + errors.shift - self.predicted
        r[:-1, : problem.states] += u[1:]
        self.r = r * layout.seen
        self.pull = _times(errors.w, self.r)  # λ
        self.g = float((self.r * self.pull).sum() / 2 + errors.constant)

    @cached_property
    def phi_slopes(self) -> tuple[Array, Array, Array]:
        """The first three derivatives of φ. Those of −tF are itself."""
        problem = self.problem
        f = self.f[:, problem.fished]
        z = np.maximum(f + problem.layout.m[:, problem.fished], 1e-4)
        e = 1 / np.expm1(z)  # h(Z) = ln(1 − e^(−Z)) − ln Z has these derivatives:
        h1, h2, h3 = e - 1 / z, 1 / z**2 - e * (1 + e), e * (1 + e) * (1 + 2 * e) - 2 / z**3
        of_catch = 1 + f * h1, f * h1 + f**2 * h2, f * h1 + 3 * f**2 * h2 + f**3 * h3
        slopes = self.phi.copy(), self.phi.copy(), self.phi.copy()
        for slope, own in zip(slopes, of_catch, strict=True):
            slope[:, problem.catch_rows, problem.fished] = own
        return slopes

    @cached_property
    def slope(self) -> Array:
        """Of each prediction in its year's states."""
        problem = self.problem
        slope = np.concatenate([self.p, (self.p * self.phi_slopes[0]) @ problem.age_groups], -1)
        slope[:, problem.of_f, problem.of_f] = np.eye(problem.states - problem.ages)
        return slope

    def back(self, rows: Array) -> Array:
        """J′ × rows, where J is the residuals' slope in the states. Rows are (year, row, any)."""
        states = -_t(self.slope) @ rows
        states[1:] += rows[:-1, : self.problem.states]
        return states

    def factor(self, exact: bool = True) -> Array | None:
        """H's banded Cholesky factor, or Gauss-Newton's. None if it is not positive definite."""
        problem, w, slope = self.problem, self.errors.w, self.slope
        ages, states = problem.ages, problem.states
        weighted = w @ slope
        blocks = np.zeros((len(w), 3 * states, states))
        own = blocks[:, :states]
        if exact:
            pull = self.pull.copy()
            pull[:, problem.of_f] = 0
            own += _t(slope) @ (weighted + pull[..., None] * slope)
            first, second, _ = self.phi_slopes
            by_age = [
                (pull[:, None] @ (self.p * each))[:, 0] for each in (1.0, first, first**2 + second)
            ]
            n, k = np.arange(ages), np.arange(ages, states)
            own[:, n, n] -= by_age[0]
            own[:, ages:, :ages] -= problem.age_groups.T * by_age[1][:, None]  # lower half only
            own[:, k, k] -= by_age[2] @ problem.age_groups
        else:
            own += _t(slope) @ weighted
        own[1:] += w[:-1, :states, :states]
        blocks[:, states : 2 * states] = -weighted[:, :states]
        band = blocks[:, problem.row, problem.column].reshape(-1, 2 * states).T
        if not exact:
            band[0] += 1e-6
        factor, failed = _lapack().dpbtrf(band, lower=1, overwrite_ab=1)
        return None if failed or not np.isfinite(factor[0]).all() else factor


def solve(factor: Array, states: Array) -> Array:
    """H⁻¹ × states, which are (year, state, any)."""
    return (
        _lapack()
        .dpbtrs(factor, states.reshape(factor.shape[1], -1), lower=1)[0]
        .reshape(states.shape)
    )


def find_mode(errors: Errors, u: Array, tolerance: float = SHORT_STEP) -> "Mode | None":
    """Newton's method, with Gauss-Newton's step wherever H is not positive definite."""
    point = Point(errors, u)
    if not np.isfinite(point.g):
        return None
    for _ in range(MOST_STEPS):
        exact = point.factor()
        factor = point.factor(exact=False) if exact is None else exact
        if factor is None:
            return None
        step = -solve(factor, point.back(point.pull[..., None]))[..., 0]
        length = np.abs(step).max()
        if length < tolerance:
            return None if exact is None else Mode(point, exact)
        step *= min(LONGEST_STEP / length, 1)
        for _ in range(20):
            if (trial := Point(errors, point.u + step)).g <= point.g + 1e-10 * abs(point.g):
                break
            step /= 3
        else:
            return None
        point = trial
    return None


@dataclass(frozen=True)
class Mode:
    """The states that minimise g, and what follows from H there."""

    point: Point
    factor: Array

    @property
    def theta(self) -> Array:
        return self.point.errors.theta

    @cached_property
    def objective(self) -> float:
        return float(self.point.g + np.log(self.factor[0]).sum() - self.point.u.size * LOG_2PI / 2)

    @cached_property
    def inverse(self) -> tuple[Array, Array]:
        """The blocks of H⁻¹ within each year, and of the next year with it, by a backward pass."""
        problem, years = self.point.problem, len(self.point.u)
        states = problem.states
        blocks = np.zeros((years, 3 * states, states))
        blocks[:, problem.row, problem.column] = self.factor.T.reshape(years, states, -1)
        undone = np.linalg.inv(blocks[:, :states])
        within, link = _t(undone) @ undone, -blocks[:, states : 2 * states] @ undone
        across = np.zeros_like(within)
        for year in reversed(range(years - 1)):
            across[year] = within[year + 1] @ link[year]
            within[year] += link[year].T @ across[year]
        return within, across

    @cached_property
    def gradient(self) -> Array:
        """The objective's, which also moves through û. One solve with H carries that part."""
        point, (within, across) = self.point, self.inverse
        problem, errors, w, slope = point.problem, point.errors, point.errors.w, point.slope
        states = problem.states
        of_prediction = slope @ within
        with_states = -of_prediction  # the covariance of each residual with its year's states
        with_states[:, :states] += across
        with_next = -slope @ _t(across)
        with_next[:-1, :states] += within[1:]
        spread = -with_states @ _t(slope)
        spread[..., :states] += with_next
        bend, by_states = self._curvature(of_prediction, w @ with_states)
        force = by_states[..., None] - point.back(w @ bend[..., None]) / 2
        adjoint = solve(self.factor, force)[..., 0]
        moved = -_times(slope, adjoint)
        moved[:-1, :states] += adjoint[1:]
        carried = _times(w, -bend / 2 - moved)
        gradient = np.tensordot(point.pull + carried, problem.shift, 2)
        pulls = (point.pull / 2 + carried)[..., None] * point.pull[:, None]
        by_covariance = (w - w @ spread @ w) / 2 - pulls
        scaled = (by_covariance * problem.scale[..., None] * problem.scale[:, None]).sum(0)
        gradient[problem.of_errors] = np.tensordot(errors.slopes, scaled, 2)
        return gradient

    def _curvature(self, of_prediction: Array, weighted: Array) -> tuple[Array, Array]:
        """Each prediction's tr(H⁻¹ × its Hessian), and ½ d ln det H / du with λ held."""
        point, within = self.point, self.inverse[0]
        problem, p, pull = point.problem, point.p, point.pull.copy()
        first, second, third = point.phi_slopes
        ages, groups, slope = problem.ages, problem.age_groups, point.slope.copy()
        slope[:, problem.of_f], pull[:, problem.of_f] = 0, 0  # those rows are linear
        diagonal = np.diagonal(within, axis1=1, axis2=2)
        nn, ff = diagonal[:, None, :ages], (diagonal[:, ages:] @ groups.T)[:, None]
        nf = (within[:, :ages, ages:] * groups).sum(-1)[:, None]
        own = p * (nn + 2 * first * nf + (first**2 + second) * ff)
        own_slope = p * (2 * second * nf + (2 * first * second + third) * ff)
        total = own.sum(-1)
        bend = total - (slope * of_prediction).sum(-1)
        x = weighted - pull[..., None] * of_prediction
        x_f = x[..., ages:] @ groups.T
        along = p * (x[..., :ages] + first * x_f) + pull[..., None] * own / 2
        by_f = along * first + p * second * x_f + pull[..., None] * own_slope / 2
        shared = (slope * x).sum(-1) + pull * total / 2
        direct = np.concatenate([along.sum(1), by_f.sum(1) @ groups], -1)
        return bend, (shared[:, None] @ slope)[:, 0] - direct

    @cached_property
    def response(self) -> tuple[Array, Array]:
        """dû/dθ, and the average information: a cheap guess at the objective's Hessian."""
        point = self.point
        problem, errors = point.problem, point.errors
        change = problem.shift.copy()
        pulled = np.tensordot(point.pull * problem.scale, errors.slopes, (1, 2))
        change[..., problem.of_errors] = -_t(pulled) * problem.scale[..., None]
        weighted = errors.w @ change
        force = point.back(weighted)
        moved = -solve(self.factor, force)
        summed = (0, 1), (0, 1)
        information = np.tensordot(change, weighted, summed) + np.tensordot(force, moved, summed)
        of_error = np.isin(np.arange(len(errors.theta)), problem.of_errors)
        return moved, information * (of_error == of_error[:, None]) / (1 + of_error)

    def scatter(self, noise: Array) -> Array:
        """Standard normal `noise`, (year, state, draw), as draws about û with covariance H⁻¹."""
        flat = noise.reshape(self.factor.shape[1], -1)
        return _lapack().dtbtrs(self.factor, flat, uplo="L", trans="T")[0].reshape(noise.shape)


def _lapack() -> Any:
    from scipy.linalg import lapack  # slow to import, and only this method needs it

    return lapack
