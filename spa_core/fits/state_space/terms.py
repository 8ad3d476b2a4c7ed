"""Non-linear terms: rows whose residual is not simply the observation plus y.

A term gives r = (observed − predicted) / k, where k is a factor on the row's SD, and adds c = ln k
to g. Jets give the first and second derivatives of r and c in y. Their third derivatives, and those
in the parameters, come by a complex step. docs/state-space.md has the symbols and the equations.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spa_core.fits.state_space.equations import Theta, Values
from spa_core.fits.state_space.parameters import padded
from spa_core.numerics.arrays import Array, Mask
from spa_core.numerics.jet import Jet

COMPLEX_STEP = 1e-30


@dataclass(frozen=True)
class Term:
    """An equation that replaces the residuals of some rows.

    Attributes
    ----------
    rows
        The rows whose residuals it gives.
    inputs
        For each of those, the rows whose values it reads. No two of them may read the same row.
    parameters
        The place in θ of each parameter that the equations name, by row or by (year, row).
    predicted
        The prediction, from the values of the inputs and the parameters.
    log_factor
        c, from the same and the prediction. None means that c is 0.
    missing
        By (year, row), the missing observations whose c still counts in g. SAM treats each as one
        more state, so an SD that depends on the prediction affects the mode û and the Hessian H
        there. Integrating that state out cancels c, so the objective subtracts it again.
    """

    rows: Sequence[int]
    inputs: Sequence[Sequence[int]]
    parameters: Mapping[str, np.ndarray]
    predicted: Callable[[Values, Theta], Jet]
    log_factor: Callable[[Values, Theta, Jet], Jet] | None = None
    missing: Mask | bool = False


class Data(NamedTuple):
    """The log observations, whether each is present, and their shifts. All are (year, row)."""

    observed: Array
    seen: Mask
    shift: Array


class Multipliers(NamedTuple):
    """What is held fixed while r, c and their derivatives are varied in equations 5 and 6."""

    weighted_residuals: Array  # λ: (year, row)
    y_covariance: Array  # V: (year, row, row)
    of_r: Array  # (year, row): W m in equation 5, and λ + κ in equation 6
    of_r_slope: Array  # W R V: (year, row, row)


class EvaluatedTerm:
    """One term at some y and θ. `r` and `c` are jets by (year, row of the term), in its inputs."""

    def __init__(self, term: Term, data: Data, y: Array, theta: Array) -> None:
        self.term, self.rows, self.inputs = term, np.array(term.rows), np.array(term.inputs)
        self.observed, self.seen = data.observed[:, self.rows], data.seen[:, self.rows]
        self.counted = self.seen | term.missing  # the cells whose c counts in g
        self.y = y[:, self.inputs] * self.counted[..., None]  # (year, row of the term, input)
        self.theta = {name: padded(theta)[place] for name, place in term.parameters.items()}
        self.theta["shift"] = data.shift[:, self.rows]
        self.r, self.c = self._r_and_c(self.y, self.theta)
        # Picks (year, row of the term, input, input) out of an array by (year, row, row).
        self.input_pairs = (slice(None), self.inputs[:, :, None], self.inputs[:, None, :])

    def _r_and_c(self, y: Array, theta: Theta) -> tuple[Jet, Jet]:
        values = [variable * -1.0 for variable in Jet.variables(y)]  # a row's value is −y
        predicted, log_factor = self.term.predicted(values, theta), self.term.log_factor
        residual = (predicted * -1.0 + self.observed) * self.seen
        if log_factor is None:
            return residual, residual * 0.0
        c = log_factor(values, theta, predicted) * self.counted
        return residual * (c * -1.0).exp(), c

    @cached_property
    def derivatives(self) -> tuple[Jet, Jet]:
        """The jets of r and c, differentiated once more along a new first axis.

        That axis runs over the directions: each input, each parameter, and last the shift.
        """
        inputs = self.inputs.shape[1]
        steps = 1j * COMPLEX_STEP * np.eye(inputs + len(self.theta))[:, None, None]
        theta = {
            name: value + steps[..., direction]
            for direction, (name, value) in enumerate(self.theta.items(), inputs)
        }
        r, c = self._r_and_c(self.y + steps[..., :inputs], theta)
        return _complex_step_derivative(r), _complex_step_derivative(c)

    def parameter_places(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each parameter's direction in `derivatives`, and its place in θ by (year, row)."""
        for direction, place in enumerate(self.term.parameters.values(), self.inputs.shape[1]):
            yield direction, np.broadcast_to(place, self.seen.shape)

    def chain_rule(self, multipliers: Multipliers, of_c: Array, displacement: Array) -> Array:
        """The slope of the sum below, as (direction, year, row of the term).

        of_r r + of_c c + of_r_slope · ∇r + d · (λ ∇r + ∇c) + ½ tr V (λ ∇²r + ∇²c)
        """
        (r, c), rows = self.derivatives, self.rows
        weighted_residuals = multipliers.weighted_residuals[:, rows]
        by_value = multipliers.of_r[:, rows] * r.value + of_c * c.value
        gradient = weighted_residuals[..., None] * r.gradient + c.gradient
        by_gradient = gradient * displacement[:, self.inputs]
        by_gradient += r.gradient * multipliers.of_r_slope[:, rows[:, None], self.inputs]
        hessian = weighted_residuals[..., None, None] * r.hessian + c.hessian
        by_hessian = hessian * multipliers.y_covariance[self.input_pairs]
        return by_value + by_gradient.sum(-1) + by_hessian.sum((-1, -2)) / 2


def _complex_step_derivative(jet: Jet) -> Jet:
    return Jet(*(part.imag / COMPLEX_STEP for part in (jet.value, jet.gradient, jet.hessian)))


class Terms:
    """The step from y to `r` and `c` for every row, plain or not. All three are (year, row)."""

    def __init__(self, terms: Sequence[Term], data: Data, y: Array, theta: Array) -> None:
        self.evaluated = [EvaluatedTerm(term, data, y, theta) for term in terms]
        self.r, self.c = (data.observed + data.shift + y) * data.seen, np.zeros(y.shape)
        self.plain = data.seen.copy()  # the observed cells that no term replaces
        for term in self.evaluated:
            self.r[:, term.rows], self.c[:, term.rows] = term.r.value, term.c.value
            self.plain[:, term.rows] = False

    @cached_property
    def slope(self) -> Array:
        """R = ∂r/∂y, as (year, row of r, row of y)."""
        slope = self.plain[..., None] * np.eye(self.plain.shape[1])
        for term in self.evaluated:
            slope[:, term.rows[:, None], term.inputs] = term.r.gradient
        return slope

    def gradient_in_y(self, weighted_residuals: Array) -> Array:
        """γ = R′ λ + ∑ ∇c, as (year, row)."""
        gradient = weighted_residuals * self.plain
        for term in self.evaluated:
            through_r = weighted_residuals[:, term.rows, None] * term.r.gradient
            gradient[:, term.inputs] += through_r + term.c.gradient
        return gradient

    def second_order_hessian(self, weighted_residuals: Array) -> Array:
        """∑ (λ ∇²r + ∇²c), which is what G has beyond R′ W R, as (year, row, row)."""
        hessian = np.zeros(self.slope.shape)
        for term in self.evaluated:
            through_r = weighted_residuals[:, term.rows, None, None] * term.r.hessian
            hessian[term.input_pairs] += through_r + term.c.hessian
        return hessian

    def residual_bias(self, y_covariance: Array) -> Array:
        """m = ½ tr(V ∇²r), as (year, row): how far the variance of y moves the mean of r."""
        bias = np.zeros(self.r.shape)
        for term in self.evaluated:
            bias[:, term.rows] = (term.r.hessian * y_covariance[term.input_pairs]).sum((-1, -2)) / 2
        return bias

    def correction_slope_in_y(self, multipliers: Multipliers) -> Array:
        """The slope in y of ½ tr(G V) − c₀ with V held (equation 5), as (year, row)."""
        slope, no_displacement = np.zeros(self.r.shape), np.zeros(self.r.shape)
        for term in self.evaluated:
            of_c = np.where(term.counted & ~term.seen, -1.0, 0)
            by_direction = term.chain_rule(multipliers, of_c, no_displacement)
            slope[:, term.inputs] += np.moveaxis(by_direction[: term.inputs.shape[1]], 0, -1)
        return slope

    def gradient(
        self, multipliers: Multipliers, displacement: Array, parameter_count: int
    ) -> tuple[Array, Array]:
        """Equation 6 through the terms' parameters, (parameter,), and each shift, (year, row)."""
        gradient = np.zeros(parameter_count + 1)  # the spare last place collects those of NONE
        by_shift = multipliers.of_r * self.plain
        for term in self.evaluated:
            by_direction = term.chain_rule(multipliers, term.seen.astype(float), displacement)
            by_shift[:, term.rows] = by_direction[-1]
            for direction, place in term.parameter_places():
                np.add.at(gradient, place, by_direction[direction])
        return gradient[:parameter_count], by_shift

    def parameter_slopes(
        self, weighted_residuals: Array, shift_slopes: Array
    ) -> tuple[Array, Array]:
        """∂r/∂θ, and ∂γ/∂θ with λ held. Like `shift_slopes`, both are (year, row, parameter)."""
        r_slopes = shift_slopes * self.plain[..., None]
        gradient_slopes = np.zeros(shift_slopes.shape)
        all_places = np.arange(shift_slopes.shape[-1])
        for term in self.evaluated:
            r, c = term.derivatives
            of_gradient = weighted_residuals[:, term.rows, None] * r.gradient + c.gradient
            # Each direction, with its slope in θ by (year, row of the term, parameter).
            directions = [
                (direction, place[..., None] == all_places)
                for direction, place in term.parameter_places()
            ]
            directions.append((-1, shift_slopes[:, term.rows]))
            for direction, in_theta in directions:
                r_slopes[:, term.rows] += r.value[direction][..., None] * in_theta
                gradient_slopes[:, term.inputs] += (
                    of_gradient[direction][..., None] * in_theta[:, :, None]
                )
        return r_slopes, gradient_slopes
