"""The likelihood with the states integrated out by Laplace's method, and its exact gradient.

The objective is g + ½ ln det H − ½ len(u) ln 2π at û, the states that minimise g.
docs/state-space.md derives the gradient. The symbols and equation numbers here are that page's.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spa_core.fits.state_space.density import (
    LOG_2PI,
    STIFF,
    Errors,
    Point,
    lapack,
    times,
    transposed,
)
from spa_core.fits.state_space.parameters import OF_DISPERSION
from spa_core.fits.state_space.terms import Multipliers
from spa_core.numerics.arrays import Array

MOST_STEPS = 80
LONGEST_STEP = 3.0  # in any one state
SHORT_STEP = 1e-6  # a Newton step below this means that the mode is found
SHORTEST_STEP = 1e-11  # the least that is asked for, as rounding blurs shorter ones


class SelectedInverse(NamedTuple):
    """The blocks of Σ = H⁻¹ that lie inside the band of H."""

    within: Array  # (year, state, state): the covariance of a year's states
    across: Array  # (year, reach × state, state): that of the following years' states with them


class Response(NamedTuple):
    """How the mode responds to the parameters."""

    state_slopes: Array  # (year, state, parameter): dû/dθ
    information: Array  # (parameter, parameter): a cheap approximation to the objective's Hessian


def solve(factor: Array, right_side: Array) -> Array:
    """H⁻¹ × `right_side`, which is (year, state, any), from H's banded Cholesky factor."""
    solution, _ = lapack().dpbtrs(factor, right_side.reshape(factor.shape[1], -1), lower=1)
    return solution.reshape(right_side.shape)


def find_mode(errors: Errors, u: Array, tolerance: float = SHORT_STEP) -> "Mode | None":
    """The minimum of g that Newton's method reaches from the states `u`, or None if it fails.

    Where H is not positive definite, the step is Gauss-Newton's.

    An error in û spoils the objective and its gradient in proportion to H, which is 1e7 or more for
    data with no noise. There the `tolerance` on the step shrinks as H grows, as far as rounding
    lets it.
    """
    point, last_length = Point(errors, u), np.inf
    if not np.isfinite(point.g):
        return None
    for _ in range(MOST_STEPS):
        exact_factor = point.factor()
        factor = point.factor(exact=False) if exact_factor is None else exact_factor
        if factor is None:
            return None
        gradient_in_u = point.to_states(point.gradient_in_y[..., None])
        step = -solve(factor, gradient_in_u)[..., 0]
        length = np.abs(step).max()
        needed = max(tolerance * STIFF / factor[0].max() ** 2, SHORTEST_STEP)
        is_exact = length < needed or length > last_length / 2
        if length < tolerance and (is_exact or not errors.may_be_stiff):
            return None if exact_factor is None else Mode(point, exact_factor)
        last_length = length
        step *= min(LONGEST_STEP / length, 1)
        for _ in range(20):  # shorten the step until g does not rise beyond rounding
            trial = Point(errors, point.u + step)
            if trial.g <= point.g + 1e-10 * abs(point.g):
                break
            step /= 3
        else:
            return None
        point = trial
    return None


@dataclass(frozen=True)
class Mode:
    """The model at û, and what follows from H there. `factor` is H's banded Cholesky factor."""

    point: Point
    factor: Array

    @property
    def theta(self) -> Array:
        return self.point.errors.theta

    @cached_property
    def objective(self) -> float:
        """The approximate negative log-likelihood (equation 3)."""
        point = self.point
        c_of_missing = point.terms.c[~point.problem.layout.seen].sum()
        half_log_det = np.log(self.factor[0]).sum()  # the band's first row is the diagonal
        return float(point.g - c_of_missing + half_log_det - point.u.size * LOG_2PI / 2)

    @cached_property
    def inverse(self) -> SelectedInverse:
        """The selected inverse of H, by Takahashi's recursion from the last year (equation 7)."""
        problem, years = self.point.problem, len(self.point.u)
        states, blocks = problem.states, problem.empty_blocks()
        blocks[:, problem.band_row, problem.band_column] = self.factor.T.reshape(years, states, -1)
        diagonal_inverse = np.linalg.inv(blocks[:, :states])  # D⁻¹
        gain = -blocks[:, states:-states] @ diagonal_inverse  # K: (year, reach × state, state)
        within, across = transposed(diagonal_inverse) @ diagonal_inverse, np.zeros_like(gain)
        later_covariance = np.zeros((gain.shape[1],) * 2)  # of all the later years within reach
        for year in reversed(range(years - 1)):
            if problem.reach == 1:
                later_covariance = within[year + 1]
            else:  # drop the furthest of those years, and put the next year first
                later_covariance[states:, states:] = later_covariance[:-states, :-states]
                with_next_year = np.vstack([within[year + 1], across[year + 1, :-states]])
                later_covariance[:, :states] = with_next_year
                later_covariance[:states] = with_next_year.T
            across[year] = later_covariance @ gain[year]
            within[year] += gain[year].T @ across[year]
        return SelectedInverse(within, across)

    @cached_property
    def gradient(self) -> Array:
        """The objective's total derivative in each parameter, including the part through û."""
        point = self.point
        problem, errors, terms = point.problem, point.errors, point.terms
        prediction_state_covariance, y_state_covariance = self._covariances_with_states()

        # b, the slope of ½ ln det H in u (equation 5). Its second part is J′ × `through_y`.
        curvature, through_predictions = self._curvature(
            prediction_state_covariance, point.times_hessian_in_y(y_state_covariance)
        )
        through_y = -point.times_hessian_in_y(curvature[..., None]) / 2
        if terms.evaluated:
            all_rows = slice(0, curvature.shape[1])
            y_covariance = self._y_covariance(all_rows, y_state_covariance)  # V
            r_y_covariance = terms.slope @ y_covariance  # R V
            weighted_bias = errors.weigh(terms.residual_bias(y_covariance))  # W m
            multipliers = Multipliers(
                weighted_residuals=point.weighted_residuals,
                y_covariance=y_covariance,
                of_r=weighted_bias,
                of_r_slope=errors.weigh(r_y_covariance),
            )
            through_y += terms.correction_slope_in_y(multipliers)[..., None]
        log_det_slope = through_predictions[..., None] + point.to_states(through_y)

        # One solve with H stands in for dû/dθ in every parameter.
        adjoint = solve(self.factor, log_det_slope)[..., 0]  # a: (year, state)
        adjoint_in_y = problem.add_linked_states(-times(point.slope, adjoint), adjoint)  # J a
        displacement = -curvature / 2 - adjoint_in_y  # d: (year, row)

        # The partial derivatives of equation 6: through the terms, the shifts and the covariance.
        if terms.evaluated:
            weighted_displacement = errors.weigh(times(terms.slope, displacement)) + weighted_bias
            multipliers = multipliers._replace(
                of_r=point.weighted_residuals + weighted_displacement
            )
            gradient, by_shift = terms.gradient(multipliers, displacement, len(self.theta))
            r_covariance = r_y_covariance @ transposed(terms.slope)  # S
            r_variances = np.diagonal(r_covariance, axis1=1, axis2=2)
            r_blocks = [r_covariance[:, rows, rows] for rows in problem.layout.blocks]
        else:  # R is the identity, so S is V, and only its diagonal and its blocks are needed
            weighted_displacement = errors.weigh(displacement)
            gradient = np.zeros(len(self.theta))
            by_shift = point.weighted_residuals + weighted_displacement
            r_variances = (prediction_state_covariance * point.slope).sum(-1)
            r_blocks = [
                self._y_covariance(rows, y_state_covariance) for rows in problem.layout.blocks
            ]
        gradient[problem.covariance_parameters] += self._by_covariance(
            weighted_displacement, r_variances, r_blocks
        )
        return gradient + np.tensordot(by_shift, problem.shift_slopes, 2)

    def _by_covariance(
        self, weighted_displacement: Array, r_variances: Array, r_blocks: list[Array]
    ) -> Array:
        """The gradient in the parameters of C, from its slope ½ (W − W S W) − (½ λ + κ) λ′.

        κ and the diagonal of S are (year, row). `r_blocks` has S within each block of correlated
        rows, as (year, row, row).
        """
        problem, errors = self.point.problem, self.point.errors
        weighted_residuals, scale = self.point.weighted_residuals, problem.scale
        left_factor = weighted_residuals / 2 + weighted_displacement
        w = errors.diagonal
        by_variance = (w - w * r_variances * w) / 2 - left_factor * weighted_residuals
        # Every year's C is one matrix, scaled by the weights of that year's observations.
        by_cell = np.diag((by_variance * scale**2).sum(0))
        for rows, w, s in zip(problem.layout.blocks, errors.blocks, r_blocks, strict=True):
            outer_product = left_factor[:, rows, None] * weighted_residuals[:, None, rows]
            by_block = (w - w @ s @ w) / 2 - outer_product
            by_cell[rows, rows] = (by_block * scale[:, rows, None] * scale[:, None, rows]).sum(0)
        return np.tensordot(errors.covariance_slopes, by_cell, 2)

    def _covariances_with_states(self) -> tuple[Array, Array]:
        """P Σ and J Σ, each (year, row, state).

        They are the covariances of the predictions, and of y, with the states of the same year.
        """
        (within, across), problem = self.inverse, self.point.problem
        prediction_state_covariance = self.point.slope @ within
        y_state_covariance = -prediction_state_covariance
        for rows, states, lead in problem.layout.links:
            y_state_covariance[:, rows] += across[:, problem.block_rows(lead - 1, states)]
        return prediction_state_covariance, y_state_covariance

    def _y_covariance(self, rows: slice, y_state_covariance: Array) -> Array:
        """V = J Σ J′ among a run of rows, as (year, row, row).

        A run that has linked rows must start at row 0. The covariance between the later states of
        two different links is left out, because it only ever multiplies a zero of W.
        """
        (within, across), problem = self.inverse, self.point.problem
        slope = self.point.slope[:, rows]
        covariance = -y_state_covariance[:, rows] @ transposed(slope)
        for linked_rows, states, lead in problem.layout.links:
            if not rows.start and linked_rows.stop <= rows.stop:
                later_with_present = across[:, problem.block_rows(lead - 1, states)]
                covariance[..., linked_rows] -= slope @ transposed(later_with_present)
                covariance[:-lead, linked_rows, linked_rows] += within[lead:, states, states]
        return covariance

    def _curvature(
        self, prediction_state_covariance: Array, weighted_covariance: Array
    ) -> tuple[Array, Array]:
        """t = tr(Σ ∇²p), as (year, row), and the first part of equation 5, as (year, state).

        The arguments are P Σ and G J Σ, each (year, row, state). A prediction is p = ln ∑ exp(η)
        over the ages. With each age's share π, ∇²p = ∑ π (∇η ∇η′ + ∇²η) − ∇p ∇p′.
        """
        point, within = self.point, self.inverse.within
        problem, shares = point.problem, point.shares
        ages, groups, linear = problem.ages, problem.age_groups, problem.layout.linear
        first, second, third = point.phi_slopes
        slope, gradient_in_y = point.slope.copy(), point.gradient_in_y.copy()
        slope[:, linear], gradient_in_y[:, linear] = 0, 0  # a linear row has no curvature

        # The variances of each age's ln N and ln F, and their covariance: (year, 1, age).
        variances = np.diagonal(within, axis1=1, axis2=2)
        n_variance = variances[:, None, :ages]
        f_variance = (variances[:, ages:] @ groups.T)[:, None]
        n_f_covariance = (within[:, :ages, ages:] * groups).sum(-1)[:, None]

        # π tr Σ(∇η ∇η′ + ∇²η), and its slope in ln F with π held: (year, row, age).
        age_trace = shares * (
            n_variance + 2 * first * n_f_covariance + (first**2 + second) * f_variance
        )
        age_trace_slope = shares * (
            2 * second * n_f_covariance + (2 * first * second + third) * f_variance
        )
        trace = age_trace.sum(-1)
        curvature = trace - (slope * prediction_state_covariance).sum(-1)

        # Each row adds −∇²p × `direction` − ½ γ ∇`trace`. Both have a part that belongs to each
        # age's ln N and ln F, and a part along ∇p, which arises because the shares add up to 1.
        direction = weighted_covariance - gradient_in_y[..., None] * prediction_state_covariance
        direction_in_f = direction[..., ages:] @ groups.T
        by_n = shares * (direction[..., :ages] + first * direction_in_f)
        by_n += gradient_in_y[..., None] * age_trace / 2
        by_f = by_n * first + shares * second * direction_in_f
        by_f += gradient_in_y[..., None] * age_trace_slope / 2
        from_ages = np.concatenate([by_n.sum(1), by_f.sum(1) @ groups], -1)
        along_slope = (slope * direction).sum(-1) + gradient_in_y * trace / 2
        return curvature, (along_slope[:, None] @ slope)[:, 0] - from_ages

    @cached_property
    def response(self) -> Response:
        """dû/dθ, and the average information (Gilmour, Thompson and Cullis 1995)."""
        point = self.point
        problem, errors, terms = point.problem, point.errors, point.terms
        is_dispersion = problem.layout.parameters.of_kind(*OF_DISPERSION)
        r_slopes, gradient_slopes = terms.parameter_slopes(
            point.weighted_residuals, problem.shift_slopes
        )
        # The working variates ∂r/∂θ − (∂C/∂θ) λ, by (year, row, parameter). W × them is ∂λ/∂θ.
        variates = r_slopes.copy()
        through_covariance = np.tensordot(
            point.weighted_residuals * problem.scale, errors.covariance_slopes, (1, 2)
        )
        variates[..., problem.covariance_parameters] -= (
            transposed(through_covariance) * problem.scale[..., None]
        )
        state_slopes, information = self._response_to(variates, gradient_slopes)
        if terms.evaluated:
            # A term's SD divides r once, where an SD in C divides λ twice. Count the first twice.
            information = self._response_to(variates + r_slopes * is_dispersion).information
        # Parameters of the mean are taken as independent of those of dispersion, whose
        # information has a factor of ½.
        same_kind = is_dispersion == is_dispersion[:, None]
        return Response(state_slopes, information * same_kind / (1 + is_dispersion))

    def _response_to(self, variates: Array, gradient_slopes: Array | float = 0.0) -> Response:
        """−H⁻¹ ∂²g/∂u∂θ, and the variates' weighted squares less what the states absorb of them.

        `gradient_slopes` is ∂γ/∂θ with λ held. Both arguments are (year, row, parameter).
        """
        point, terms = self.point, self.point.terms
        weighted = point.errors.weigh(variates)
        in_y = transposed(terms.slope) @ weighted + gradient_slopes if terms.evaluated else weighted
        mixed_derivative = point.to_states(in_y)
        state_slopes = -solve(self.factor, mixed_derivative)
        first_two_axes = ((0, 1), (0, 1))
        squares = np.tensordot(variates, weighted, first_two_axes)
        absorbed = -np.tensordot(mixed_derivative, state_slopes, first_two_axes)
        return Response(state_slopes, squares - absorbed)

    def scatter(self, noise: Array) -> Array:
        """Deviations from û with covariance H⁻¹, from standard normals by (year, state, draw)."""
        flat = noise.reshape(self.factor.shape[1], -1)
        return lapack().dtbtrs(self.factor, flat, uplo="L", trans="T")[0].reshape(noise.shape)
