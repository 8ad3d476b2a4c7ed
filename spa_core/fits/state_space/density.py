"""g, which is minus the log density of the states u and the data, with its Hessian H in u.

y is a later state that a row is linked to, if any, less the row's prediction. A residual r is y
plus the observation, unless a term shapes it. λ = W r, with W the inverse covariance. H is banded.
"""

from functools import cached_property
from typing import Any

import numpy as np

from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.parameters import OF_COVARIANCE, padded
from spa_core.fits.state_space.terms import Data, Terms
from spa_core.numerics.arrays import Array

LOG_2PI = np.log(2 * np.pi)
HIGHEST_LOG_F = 5.0


def transposed(stack: np.ndarray) -> Array:
    return stack.swapaxes(-1, -2)


def times(stack: Array, vectors: Array) -> Array:
    return (stack @ vectors[..., None])[..., 0]


def lapack() -> Any:
    from scipy.linalg import lapack  # slow to import, and only this method needs it

    return lapack


class Problem:
    """What no parameter changes."""

    def __init__(self, layout: Layout, least_log_sd: float = -8.0) -> None:
        self.layout, self.ages, self.states = layout, len(layout.ages), layout.states
        self.fished = layout.f_state >= 0
        # By age and state after ln N: 1 where the age takes its F from that state.
        self.age_groups = (layout.f_state[:, None] == np.arange(self.states - self.ages)) * 1.0
        self.catch_rows = np.arange(len(layout.sd))[layout.fleets[0].rows]
        parameters = layout.parameters
        self.bounds = parameters.bounds(least_log_sd)
        self.of_errors = np.flatnonzero(parameters.of_kind(*OF_COVARIANCE))
        # How the shift of each observation moves with each parameter.
        self.sign = parameters.of_kind("scale") * 1.0 - parameters.of_kind("q")
        self.shift = (layout.offset[..., None] == np.arange(len(self.sign))) * self.sign
        self.scale = np.where(layout.seen, 1 / np.where(layout.seen, layout.root_weight, 1), 0.0)
        self.patterns = [
            np.unique(layout.seen[:, rows], axis=0, return_inverse=True) for rows in layout.blocks
        ]
        # Where LAPACK's band storage has each cell of a year's blocks, one above the other.
        self.reach = max(link.lead for link in layout.links)
        self.column = np.arange(self.states)[:, None]
        self.row = self.column + np.arange((self.reach + 1) * self.states)

    def blocks(self) -> Array:
        """Room for each year's block of H, and the blocks of later years with it."""
        return np.zeros((len(self.layout.years), (self.reach + 2) * self.states, self.states))

    def later(self, lead: int, states: slice) -> slice:
        """The rows of those blocks that belong to these states."""
        return slice(lead * self.states, lead * self.states + states.stop)

    def with_links(self, rows: Array, u: Array) -> Array:
        """Adds to each of `rows` the later state that it is linked to."""
        for own, states, lead in self.layout.links:
            rows[:-lead, own] += u[lead:, states]
        return rows


class Errors:
    """The inverse covariance of each year's rows at some parameters, with 0 for what is missing.

    It is `diagonal`, but for its `blocks`.
    """

    def __init__(self, problem: Problem, theta: Array) -> None:
        layout = problem.layout
        self.problem, self.theta = problem, theta
        self.covariance = whole = layout.covariance(theta)
        seen, root = layout.seen, layout.root_weight
        self.diagonal, self.blocks = root**2 / np.diag(whole), list[Array]()
        logs = np.where(seen, np.log(np.diag(whole) / np.where(seen, root, 1) ** 2) + LOG_2PI, 0)
        self.constant = logs.sum() / 2
        for rows, (patterns, of_year) in zip(layout.blocks, problem.patterns, strict=True):
            sd = np.sqrt(np.diag(whole)[rows])
            both = patterns[:, :, None] & patterns[:, None, :]
            own = np.where(both, whole[rows, rows] / np.outer(sd, sd), np.eye(len(sd)))
            sign, logdet = np.linalg.slogdet(own)
            self.constant += np.where(sign > 0, logdet, np.nan)[of_year].sum() / 2
            inverse, side = (
                np.linalg.inv(own if (sign > 0).all() else own * np.nan),
                root[:, rows] / sd,
            )
            self.blocks.append(inverse[of_year] * side[:, :, None] * side[:, None, :])
        self.shift = padded(problem.sign * theta)[layout.offset]

    def weigh(self, rows: Array) -> Array:
        """W × rows, which are (year, row) or (year, row, any)."""
        if rows.ndim == 2:
            return self.weigh(rows[..., None])[..., 0]
        weighted = self.diagonal[..., None] * rows
        for own, w in zip(self.problem.layout.blocks, self.blocks, strict=True):
            weighted[:, own] = w @ rows[:, own]
        return weighted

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
        parts = layout.part + u[:, None, :ages] + self.phi
        if layout.times_f.any():
            parts += layout.times_f * (u[:, ages:] @ problem.age_groups.T)[:, None]
        f = np.maximum(self.f[:, problem.fished], 1e-300)
        z = f + layout.m[:, problem.fished]
        parts[:, problem.catch_rows, problem.fished] += np.log(f / z * -np.expm1(-z))
        top = parts.max(-1)
        self.p = np.exp(np.maximum(parts - top[..., None], -60))
        total = self.p.sum(-1)
        self.p /= total[..., None]
        predicted = top + np.log(total)
        predicted[:, layout.linear], self.p[:, layout.linear] = u @ layout.factors.T, 0
        data = Data(layout.observed, layout.seen, errors.shift)
        self.terms = Terms(layout.terms, data, problem.with_links(-predicted, u), errors.theta)
        self.r = self.terms.r
        self.pull = errors.weigh(self.r)  # λ
        self.g = float((self.r * self.pull).sum() / 2 + errors.constant + self.terms.c.sum())

    @property
    def log_residuals(self) -> Array:
        return self.r * np.exp(self.terms.c)

    @cached_property
    def pull_on_y(self) -> Array:
        return self.terms.pull(self.pull)

    @cached_property
    def w_on_y(self) -> tuple[Array, Array]:
        """g's Hessian in y, which terms make differ from W: Gauss-Newton's, and the exact one."""
        rough = transposed(self.terms.slope) @ self.errors.weigh(self.terms.slope)
        return rough, rough + self.terms.bend(self.pull)

    def weigh(self, rows: Array, exact: bool = True) -> Array:
        """That Hessian × rows, which are (year, row, any)."""
        return self.w_on_y[exact] @ rows if self.terms.each else self.errors.weigh(rows)

    @cached_property
    def phi_slopes(self) -> tuple[Array, Array, Array]:
        """The first three derivatives of φ. Those of −tF are itself."""
        problem = self.problem
        f = self.f[:, problem.fished]
        z = np.maximum(f + problem.layout.m[:, problem.fished], 1e-4)
        e = 1 / np.expm1(z)  # h(Z) = ln(1 − e^(−Z)) − ln Z has these derivatives:
        h1, h2, h3 = e - 1 / z, 1 / z**2 - e * (1 + e), e * (1 + e) * (1 + 2 * e) - 2 / z**3
        of_catch = 1 + f * h1, f * h1 + f**2 * h2, f * h1 + 3 * f**2 * h2 + f**3 * h3
        slopes = self.phi + problem.layout.times_f, self.phi.copy(), self.phi.copy()
        for slope, own in zip(slopes, of_catch, strict=True):
            slope[:, problem.catch_rows, problem.fished] = own
        return slopes

    @cached_property
    def slope(self) -> Array:
        """Of each prediction in its year's states."""
        problem = self.problem
        slope = np.concatenate([self.p, (self.p * self.phi_slopes[0]) @ problem.age_groups], -1)
        slope[:, problem.layout.linear] = problem.layout.factors
        return slope

    def back(self, rows: Array) -> Array:
        """J′ × rows, where J is the slope of y in the states. Rows are (year, row, any)."""
        states = -transposed(self.slope) @ rows
        for own, linked, lead in self.problem.layout.links:
            states[lead:, linked] += rows[:-lead, own]
        return states

    def factor(self, exact: bool = True) -> Array | None:
        """H's banded Cholesky factor, or Gauss-Newton's. None if it is not positive definite."""
        problem, slope = self.problem, self.slope
        ages, states = problem.ages, problem.states
        weighted, blocks = self.weigh(slope, exact), problem.blocks()
        own = blocks[:, :states]
        if exact:
            pull = self.pull_on_y.copy()
            pull[:, problem.layout.linear] = 0
            own += transposed(slope) @ (weighted + pull[..., None] * slope)
            first, second, _ = self.phi_slopes
            by_age = [
                (pull[:, None] @ (self.p * each))[:, 0] for each in (1.0, first, first**2 + second)
            ]
            n, k = np.arange(ages), np.arange(ages, states)
            own[:, n, n] -= by_age[0]
            own[:, ages:, :ages] -= problem.age_groups.T * by_age[1][:, None]  # lower half only
            own[:, k, k] -= by_age[2] @ problem.age_groups
        else:
            own += transposed(slope) @ weighted
        w = self.w_on_y[exact] if self.terms.each else self.errors.blocks[0]
        for rows, linked, lead in problem.layout.links:
            own[lead:, linked, linked] += w[:-lead, rows, rows]
            blocks[:, problem.later(lead, linked)] -= weighted[:, rows]
        band = blocks[:, problem.row, problem.column].reshape(-1, problem.row.shape[1]).T
        if not exact:
            band[0] += 1e-6
        factor, failed = lapack().dpbtrf(band, lower=1, overwrite_ab=1)
        return None if failed or not np.isfinite(factor[0]).all() else factor
