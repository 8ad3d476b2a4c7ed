"""g, the negative log density of the states u and the data, with its gradient and Hessian H in u.

docs/state-space.md has the derivation. The symbols and equation numbers here are that page's:

    p   a row's prediction from its year's states
    y   the later state that the row is linked to, if any, less p
    r   the residual: the observation plus its shift plus y, unless a `Term` replaces it
    W   the inverse of the residuals' covariance C, and λ = W r
"""

from functools import cached_property
from typing import Any

import numpy as np

from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.parameters import OF_COVARIANCE, padded
from spa_core.fits.state_space.terms import Data, Terms
from spa_core.numerics.arrays import Array

LOG_2PI = np.log(2 * np.pi)
HIGHEST_LOG_F = 5.0  # keeps a wild trial step from overflowing
STIFF = 1e4  # the weight of an observation with an SD of 0.01


def transposed(stack: np.ndarray) -> Array:
    """Each matrix of a stack, transposed."""
    return stack.swapaxes(-1, -2)


def times(stack: Array, vectors: Array) -> Array:
    """Each matrix of a stack times its vector."""
    return (stack @ vectors[..., None])[..., 0]


def lapack() -> Any:
    from scipy.linalg import lapack  # slow to import, and only this method needs it

    return lapack


class Problem:
    """The parts of the likelihood that depend on neither the parameters nor the states."""

    def __init__(self, layout: Layout, least_log_sd: float = -8.0) -> None:
        self.layout, self.ages, self.states = layout, len(layout.ages), layout.states
        self.fished = layout.f_state >= 0
        # (age, state after the ln N): 1 where the age takes its F from that state.
        self.age_groups = (layout.f_state[:, None] == np.arange(self.states - self.ages)) * 1.0
        self.catch_rows = np.arange(len(layout.sd))[layout.fleets[0].rows]
        parameters = layout.parameters
        self.bounds = parameters.bounds(least_log_sd)
        self.covariance_parameters = np.flatnonzero(parameters.of_kind(*OF_COVARIANCE))
        # An observation's shift is the log of its catch scale, or −ln q.
        self.shift_signs = parameters.of_kind("scale") * 1.0 - parameters.of_kind("q")
        is_its_parameter = layout.offset[..., None] == np.arange(len(self.shift_signs))
        self.shift_slopes = is_its_parameter * self.shift_signs  # (year, row, parameter)
        # (year, row): the factor on an SD that the observation's weight gives, or 0 if missing.
        self.scale = np.where(layout.seen, 1 / np.where(layout.seen, layout.root_weight, 1), 0.0)
        # For each block of correlated rows: its distinct patterns of seen rows, and each year's.
        self.patterns = [
            np.unique(layout.seen[:, rows], axis=0, return_inverse=True) for rows in layout.blocks
        ]
        self.reach = max(link.lead for link in layout.links)  # the years that H's band spans
        # These pick LAPACK's band out of `empty_blocks`: each column from its diagonal down.
        self.band_column = np.arange(self.states)[:, None]
        self.band_row = self.band_column + np.arange((self.reach + 1) * self.states)

    def empty_blocks(self) -> Array:
        """Zeros for each year's columns of H, as (year, (reach + 2) × state, state).

        The year's diagonal block is on top, and those of the later years follow. The last block is
        padding, for the corner of the band.
        """
        return np.zeros((len(self.layout.years), (self.reach + 2) * self.states, self.states))

    def block_rows(self, block: int, states: slice) -> slice:
        """The rows of `states`, which start at state 0, in one block of such a stack."""
        return slice(block * self.states, block * self.states + states.stop)

    def add_linked_states(self, rows: Array, u: Array) -> Array:
        """Add to `rows`, (year, row), the later state that each is linked to. Works in place."""
        for linked_rows, states, lead in self.layout.links:
            rows[:-lead, linked_rows] += u[lead:, states]
        return rows


class Errors:
    """What the parameters θ fix: the residuals' covariance, its inverse W, and the shifts.

    W is `diagonal`, (year, row), except within each block of correlated rows, where it is one of
    `blocks`, (year, row, row). It is 0 for a missing observation. `constant` is ½ ∑ ln det 2πC.
    """

    def __init__(self, problem: Problem, theta: Array) -> None:
        layout = problem.layout
        self.problem, self.theta = problem, theta
        self.covariance = layout.covariance(theta)  # (row, row), before any weights
        seen, root_weight, variances = layout.seen, layout.root_weight, np.diag(self.covariance)
        self.diagonal = root_weight**2 / variances
        self.blocks: list[Array] = []
        log_variances = np.log(variances / np.where(seen, root_weight, 1) ** 2)
        self.constant = np.where(seen, log_variances + LOG_2PI, 0).sum() / 2
        if layout.separable:
            self.constant += layout.separable.first_year_constant
        for rows, (patterns, pattern_of_year) in zip(layout.blocks, problem.patterns, strict=True):
            # Each pattern's correlation matrix is inverted once, with missing rows independent.
            sd = np.sqrt(variances[rows])
            both_seen = patterns[:, :, None] & patterns[:, None, :]
            correlation = np.where(
                both_seen, self.covariance[rows, rows] / np.outer(sd, sd), np.eye(len(sd))
            )
            sign, log_det = np.linalg.slogdet(correlation)
            self.constant += np.where(sign > 0, log_det, np.nan)[pattern_of_year].sum() / 2
            # A singular matrix gives NaN, which the search rejects, and not an exception.
            inverse = np.linalg.inv(correlation if (sign > 0).all() else correlation * np.nan)
            inverse_sd = root_weight[:, rows] / sd
            self.blocks.append(
                inverse[pattern_of_year] * inverse_sd[:, :, None] * inverse_sd[:, None, :]
            )
        self.shift = padded(problem.shift_signs * theta)[layout.offset]  # (year, row)

    @cached_property
    def may_be_stiff(self) -> bool:
        """Whether the search must allow for a huge H: an observation is nearly exact, or F is
        separable, where the SD of selectivity often vanishes.
        """
        layout = self.problem.layout
        return bool(layout.separable or self.diagonal[:, layout.is_data].max() > STIFF)

    def weigh(self, values: Array) -> Array:
        """W × `values`, which are (year, row) or (year, row, any)."""
        if values.ndim == 2:
            return self.weigh(values[..., None])[..., 0]
        weighted = self.diagonal[..., None] * values
        for rows, w in zip(self.problem.layout.blocks, self.blocks, strict=True):
            weighted[:, rows] = w @ values[:, rows]
        return weighted

    @cached_property
    def covariance_slopes(self) -> Array:
        """The slopes of `covariance`, as (covariance parameter, row, row), by a complex step."""
        steps = 1e-30j * np.eye(len(self.theta))[self.problem.covariance_parameters]
        return self.problem.layout.covariance(self.theta + steps).imag * 1e30


class Point:
    """The model at some parameters and some states `u`, (year, state).

    A prediction is ln ∑ exp(η) over the ages, with η = part + ln N + φ(ln F). `shares` are each
    age's share π of that sum, as (year, row, age). `r` and λ are (year, row).
    """

    def __init__(self, errors: Errors, u: Array) -> None:
        self.errors, self.u = errors, u
        self.problem = problem = errors.problem
        layout, ages = problem.layout, problem.ages
        self.f = np.exp(np.minimum(u[:, ages:], HIGHEST_LOG_F)) @ problem.age_groups.T
        self.f *= layout.open[:, None]

        # φ is −time × F, plus ln F in a row that asks for it, or the log of the share caught.
        self.log_survival = -layout.time * self.f[:, None]
        eta = layout.part + u[:, None, :ages] + self.log_survival
        if layout.times_f.any():
            eta += layout.times_f * (u[:, ages:] @ problem.age_groups.T)[:, None]
        f = np.maximum(self.f[:, problem.fished], 1e-300)
        z = f + layout.m[:, problem.fished]
        eta[:, problem.catch_rows, problem.fished] += np.log(f / z * -np.expm1(-z))

        largest = eta.max(-1)  # taken out of the sum, so that it cannot overflow
        self.shares = np.exp(np.maximum(eta - largest[..., None], -60))
        total = self.shares.sum(-1)
        self.shares /= total[..., None]
        predicted = largest + np.log(total)
        predicted[:, layout.linear] = u @ layout.factors.T
        self.shares[:, layout.linear] = 0

        y = problem.add_linked_states(-predicted, u)
        data = Data(layout.observed, layout.seen, errors.shift)
        self.terms = Terms(layout.terms, data, y, errors.theta)
        self.r = self.terms.r
        self.weighted_residuals = errors.weigh(self.r)  # λ
        half_squares = (self.r * self.weighted_residuals).sum() / 2
        self.g = float(half_squares + errors.constant + self.terms.c.sum())  # equation 1

    @property
    def log_residuals(self) -> Array:
        """ln(observed / predicted), by (year, row): r before any term's factor on the SD."""
        return self.r * np.exp(self.terms.c)

    @cached_property
    def gradient_in_y(self) -> Array:
        """γ = ∂g/∂y, as (year, row). It is λ where there are no terms."""
        return self.terms.gradient_in_y(self.weighted_residuals)

    @cached_property
    def _gauss_newton_in_y(self) -> Array:
        return transposed(self.terms.slope) @ self.errors.weigh(self.terms.slope)

    @cached_property
    def _exact_hessian_in_y(self) -> Array:
        return self._gauss_newton_in_y + self.terms.second_order_hessian(self.weighted_residuals)

    def hessian_in_y(self, exact: bool = True) -> Array:
        """G = ∂²g/∂y², as (year, row, row); or, if not `exact`, its Gauss-Newton part R′ W R."""
        return self._exact_hessian_in_y if exact else self._gauss_newton_in_y

    def times_hessian_in_y(self, values: Array, exact: bool = True) -> Array:
        """G × `values`, which are (year, row, any). Without terms G is W, which is faster."""
        if self.terms.evaluated:
            return self.hessian_in_y(exact) @ values
        return self.errors.weigh(values)

    @cached_property
    def phi_slopes(self) -> tuple[Array, Array, Array]:
        """The first three derivatives of φ in ln F, each (year, row, age)."""
        problem = self.problem
        f = self.f[:, problem.fished]
        z = np.maximum(f + problem.layout.m[:, problem.fished], 1e-4)
        # For the catch φ = ln F + h(Z), with h(Z) = ln(1 − e^(−Z)) − ln Z. h's derivatives in Z:
        odds = 1 / np.expm1(z)  # of surviving the year
        h1 = odds - 1 / z
        h2 = 1 / z**2 - odds * (1 + odds)
        h3 = odds * (1 + odds) * (1 + 2 * odds) - 2 / z**3
        catch_slopes = 1 + f * h1, f * h1 + f**2 * h2, f * h1 + 3 * f**2 * h2 + f**3 * h3
        # Every derivative of −time × F in ln F is −time × F again.
        first = self.log_survival + problem.layout.times_f
        slopes = first, self.log_survival.copy(), self.log_survival.copy()
        for slope, catch_slope in zip(slopes, catch_slopes, strict=True):
            slope[:, problem.catch_rows, problem.fished] = catch_slope
        return slopes

    @cached_property
    def slope(self) -> Array:
        """P, the slope of each prediction in its year's states, as (year, row, state)."""
        problem = self.problem
        in_f = (self.shares * self.phi_slopes[0]) @ problem.age_groups
        slope = np.concatenate([self.shares, in_f], -1)
        slope[:, problem.layout.linear] = problem.layout.factors
        return slope

    def to_states(self, values: Array) -> Array:
        """J′ × `values`: slopes in y, (year, row, any), become slopes in u, (year, state, any)."""
        in_states = -transposed(self.slope) @ values
        for rows, states, lead in self.problem.layout.links:
            in_states[lead:, states] += values[:-lead, rows]
        return in_states

    def factor(self, exact: bool = True) -> Array | None:
        """The banded Cholesky factor of H (equation 2), or None if H is not positive definite.

        It is in LAPACK's lower band storage, ((reach + 1) × state, year × state). If not `exact`,
        it is of the Gauss-Newton matrix, which leaves out the second derivatives of p, r and c.
        """
        problem, slope = self.problem, self.slope
        ages, states = problem.ages, problem.states
        weighted_slope, blocks = self.times_hessian_in_y(slope, exact), problem.empty_blocks()
        within = blocks[:, :states]  # a view of each year's diagonal block
        if exact:  # P′ G P − ∑ γ ∇²p, where ∇²p = ∑ π (∇η ∇η′ + ∇²η) − ∇p ∇p′
            gradient_in_y = self.gradient_in_y.copy()
            gradient_in_y[:, problem.layout.linear] = 0
            within += transposed(slope) @ (weighted_slope + gradient_in_y[..., None] * slope)
            first, second, _ = self.phi_slopes
            n_with_n, n_with_f, f_with_f = (  # each (year, age)
                (gradient_in_y[:, None] @ (self.shares * derivative))[:, 0]
                for derivative in (1.0, first, first**2 + second)
            )
            n_states, f_states = np.arange(ages), np.arange(ages, states)
            within[:, n_states, n_states] -= n_with_n
            # LAPACK reads only the lower half.
            within[:, ages:, :ages] -= problem.age_groups.T * n_with_f[:, None]
            within[:, f_states, f_states] -= f_with_f @ problem.age_groups
        else:
            within += transposed(slope) @ weighted_slope
        # The rest of J′ G J comes from the links. Without terms, only the process has one.
        hessian_in_y = self.hessian_in_y(exact) if self.terms.evaluated else self.errors.blocks[0]
        for rows, linked, lead in problem.layout.links:
            within[lead:, linked, linked] += hessian_in_y[:-lead, rows, rows]
            blocks[:, problem.block_rows(lead, linked)] -= weighted_slope[:, rows]
        band_width = problem.band_row.shape[1]
        band = blocks[:, problem.band_row, problem.band_column].reshape(-1, band_width).T
        if not exact:
            band[0] += 1e-6  # a ridge, for any state that nothing determines
        factor, failed = lapack().dpbtrf(band, lower=1, overwrite_ab=1)
        return None if failed or not np.isfinite(factor[0]).all() else factor
