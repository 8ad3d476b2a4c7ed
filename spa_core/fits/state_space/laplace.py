"""The likelihood with the states integrated out by Laplace's method, and its exact gradient.

The objective is g + ½ ln det H − ½ len(u) ln 2π at g's minimum. `density.py` has the notation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spa_core.fits.state_space.density import LOG_2PI, Errors, Point, lapack, times, transposed
from spa_core.fits.state_space.parameters import OF_SPREAD
from spa_core.fits.state_space.terms import Weights
from spa_core.numerics.arrays import Array

MOST_STEPS, LONGEST_STEP, SHORT_STEP = 80, 3.0, 1e-6


def solve(factor: Array, states: Array) -> Array:
    """H⁻¹ × states, which are (year, state, any)."""
    return (
        lapack()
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
        step = -solve(factor, point.back(point.pull_on_y[..., None]))[..., 0]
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
        point = self.point
        g = point.g - point.terms.c[~point.problem.layout.seen].sum()
        return float(g + np.log(self.factor[0]).sum() - point.u.size * LOG_2PI / 2)

    @cached_property
    def inverse(self) -> tuple[Array, Array]:
        """The blocks of H⁻¹ within each year, and of later years with it, by a backward pass."""
        problem, years = self.point.problem, len(self.point.u)
        states, blocks = problem.states, problem.blocks()
        blocks[:, problem.row, problem.column] = self.factor.T.reshape(years, states, -1)
        undone = np.linalg.inv(blocks[:, :states])
        within, link = transposed(undone) @ undone, -blocks[:, states:-states] @ undone
        across, ahead = np.zeros_like(link), np.zeros((link.shape[1],) * 2)
        for year in reversed(range(years - 1)):
            if problem.reach == 1:
                ahead = within[year + 1]
            else:  # the covariance of all the years within reach moves back by one
                ahead[states:, states:] = ahead[:-states, :-states]
                ahead[:, :states] = np.vstack([within[year + 1], across[year + 1, :-states]])
                ahead[:states] = ahead[:, :states].T
            across[year] = ahead @ link[year]
            within[year] += link[year].T @ across[year]
        return within, across

    @cached_property
    def gradient(self) -> Array:
        """The objective's, which also moves through û. One solve with H carries that part."""
        point = self.point
        problem, errors, terms = point.problem, point.errors, point.terms
        of_prediction, with_states = self._with_states()
        bend, by_states = self._curvature(of_prediction, point.weigh(with_states))
        on_y = -point.weigh(bend[..., None]) / 2
        if terms.each:
            spread = self._spread(slice(0, bend.shape[1]), with_states)
            bent, across = errors.weigh(terms.mean_bend(spread)), terms.slope @ spread
            weights = Weights(point.pull, spread, bent, errors.weigh(across))
            on_y += terms.force(weights)[..., None]
        adjoint = solve(self.factor, by_states[..., None] + point.back(on_y))[..., 0]
        drift = -bend / 2 - problem.with_links(-times(point.slope, adjoint), adjoint)
        if terms.each:
            carried = errors.weigh(times(terms.slope, drift)) + bent
            weights = weights._replace(of_value=point.pull + carried)
            gradient, by_shift = terms.gradient(weights, drift, len(self.theta))
            spread = across @ transposed(terms.slope)
            variances = np.diagonal(spread, axis1=1, axis2=2)
            blocks = [spread[:, rows, rows] for rows in problem.layout.blocks]
        else:
            carried = errors.weigh(drift)
            gradient, by_shift = np.zeros(len(self.theta)), point.pull + carried
            variances = (of_prediction * point.slope).sum(-1)
            blocks = [self._spread(rows, with_states) for rows in problem.layout.blocks]
        gradient[problem.of_errors] += self._by_covariance(carried, variances, blocks)
        return gradient + np.tensordot(by_shift, problem.shift, 2)

    def _by_covariance(self, carried: Array, variances: Array, blocks: list[Array]) -> Array:
        """The gradient through W, given r's `variances`, and its covariance within each block."""
        problem, errors, pull = self.point.problem, self.point.errors, self.point.pull
        w, other, scale = errors.diagonal, pull / 2 + carried, problem.scale
        total = np.diag((((w - w * variances * w) / 2 - other * pull) * scale**2).sum(0))
        for rows, w, spread in zip(problem.layout.blocks, errors.blocks, blocks, strict=True):
            own = (w - w @ spread @ w) / 2 - other[:, rows, None] * pull[:, None, rows]
            total[rows, rows] = (own * scale[:, rows, None] * scale[:, None, rows]).sum(0)
        return np.tensordot(errors.slopes, total, 2)

    def _with_states(self) -> tuple[Array, Array]:
        """The covariance of the predictions with their year's states, and of y with those."""
        (within, across), problem = self.inverse, self.point.problem
        of_prediction = self.point.slope @ within
        with_states = -of_prediction
        for rows, states, lead in problem.layout.links:
            with_states[:, rows] += across[:, problem.later(lead - 1, states)]
        return of_prediction, with_states

    def _spread(self, rows: slice, with_states: Array) -> Array:
        """The covariance of y within a block of rows, which starts at 0 if it has links.

        It leaves out that between the states of two links, which W never weighs.
        """
        (within, across), problem = self.inverse, self.point.problem
        slope = self.point.slope[:, rows]
        spread = -with_states[:, rows] @ transposed(slope)
        for own, states, lead in problem.layout.links:
            if not rows.start and own.stop <= rows.stop:
                spread[..., own] -= slope @ transposed(across[:, problem.later(lead - 1, states)])
                spread[:-lead, own, own] += within[lead:, states, states]
        return spread

    def _curvature(self, of_prediction: Array, weighted: Array) -> tuple[Array, Array]:
        """Each prediction's tr(H⁻¹ × its Hessian), and ½ d ln det H / du with λ held."""
        point, within = self.point, self.inverse[0]
        problem, p, pull = point.problem, point.p, point.pull_on_y.copy()
        first, second, third = point.phi_slopes
        ages, groups, slope = problem.ages, problem.age_groups, point.slope.copy()
        slope[:, problem.layout.linear], pull[:, problem.layout.linear] = 0, 0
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
        terms, of_spread = point.terms, problem.layout.parameters.of_kind(*OF_SPREAD)
        of_r, of_pull = terms.response(point.pull, problem.shift)
        change = of_r.copy()
        pulled = np.tensordot(point.pull * problem.scale, errors.slopes, (1, 2))
        change[..., problem.of_errors] -= transposed(pulled) * problem.scale[..., None]

        def moves(change: Array, rest: Array | float = 0.0) -> tuple[Array, Array]:
            weighted = errors.weigh(change)
            force = point.back(
                transposed(terms.slope) @ weighted + rest if terms.each else weighted
            )
            moved, summed = -solve(self.factor, force), ((0, 1), (0, 1))
            return moved, np.tensordot(change, weighted, summed) + np.tensordot(
                force, moved, summed
            )

        moved, information = moves(change, of_pull)
        if terms.each:  # a variance changes λ twice as much as the SD does
            information = moves(change + of_r * of_spread)[1]
        return moved, information * (of_spread == of_spread[:, None]) / (1 + of_spread)

    def scatter(self, noise: Array) -> Array:
        """Standard normal `noise`, (year, state, draw), as draws about û with covariance H⁻¹."""
        flat = noise.reshape(self.factor.shape[1], -1)
        return lapack().dtbtrs(self.factor, flat, uplo="L", trans="T")[0].reshape(noise.shape)
