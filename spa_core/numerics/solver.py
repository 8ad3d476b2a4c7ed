"""Bounded least squares for a whole batch of problems at once (Levenberg–Marquardt).

scipy's solvers take one problem a call. Here several starts, a profile or a thousand bootstrap
refits advance together, and each Jacobian is one batched back-calculation.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from spa_core.numerics.arrays import Array, Mask, divide
from spa_core.numerics.progress import Progress, no_progress

# Takes θ by (problem, point, parameter), and the numbers of those problems in the whole batch.
# Returns residuals by (problem, point, residual).
Residuals: TypeAlias = Callable[[Array, np.ndarray], Array]
Linear: TypeAlias = tuple[Array, Array, Array]  # for each problem: rᵀr, Jᵀr and JᵀJ
# Takes θ by (problem, parameter) and the problems' numbers. It uses no finite differences.
Exact: TypeAlias = Callable[[Array, np.ndarray], Linear]

NUDGE = 1e-6  # the step of a finite difference
LONGEST_STEP = 1.0  # parameters are logs
MAX_ITERATIONS = 400
SAME_PLACE = 0.02  # starts that are this close, in logs, have found the same minimum
CHUNK_CELLS = 400_000  # small enough for the processor's cache to help
EXACT_CELLS = 1_800_000  # larger, as exact slopes make many numpy calls for each chunk


@dataclass(frozen=True)
class Solution:
    theta: Array
    objective: Array
    converged: Mask
    at_bound: Mask  # by problem and parameter; a parameter that is held fixed is not at a bound


def minimise(
    residuals: Residuals,
    start: Array,
    bounds: tuple[Array, Array],
    cells: int,
    tolerance: float = 1e-8,
    progress: Progress = no_progress,
    exact: Exact | None = None,
    iterations: int = MAX_ITERATIONS,
    one_problem: bool = False,
) -> Solution:
    """Minimise each problem's sum of squares, from `start`, which is (problem, parameter).

    `cells` is the size of one evaluation's arrays, and sets how many are made at once. `exact`, if
    given, replaces the finite differences of `residuals`. With `one_problem` the rows are starts of
    the same search, and one that comes close to the best so far takes that one's result.
    """
    lower, upper = (np.broadcast_to(bound, start.shape) for bound in bounds)
    theta = np.clip(start, lower, upper)
    linearise = partial(_linearise, residuals, exact, cells)
    objective, gradient, hessian = linearise(theta, np.arange(len(theta)))
    damping = np.full(len(theta), 1e-4)
    converged = np.zeros(len(theta), bool)
    active = np.flatnonzero(np.isfinite(objective))
    ends_with = np.arange(len(theta))
    for iteration in range(iterations):
        progress(1 - 0.9**iteration)
        here, slope = theta[active], gradient[active]
        held = ((here <= lower[active]) & (slope >= 0)) | ((here >= upper[active]) & (slope <= 0))
        step = _step(hessian[active], slope, held, damping[active])
        trial = np.clip(here + step, lower[active], upper[active])
        gain = -(step * slope).sum(-1)
        done = (np.abs(step).max(-1) < tolerance) | (gain < tolerance**2 * objective[active])
        converged[active[done]] = True
        small = np.abs(step).max(-1) < tolerance
        theta[active[small]] = trial[small]  # too short a step to be worth checking
        active, trial = active[~done], trial[~done]
        if not active.size:
            break
        tried = linearise(trial, active)
        better = tried[0] < objective[active]
        kept = active[better]
        # Gauss–Newton overshoots when residuals are large: damp unless it gained what it promised.
        delivered = objective[active] - tried[0] > 0.25 * gain[~done]
        damping[active] = np.where(
            delivered, damping[active] / 10, np.maximum(damping[active] * 10, 1e-4)
        )
        theta[kept] = trial[better]
        objective[kept], gradient[kept], hessian[kept] = (part[better] for part in tried)
        if one_problem:
            best = np.nanargmin(objective)
            joined = (np.abs(theta[active] - theta[best]).max(-1) < SAME_PLACE) & (active != best)
            ends_with[np.isin(ends_with, active[joined])] = best
            active = active[~joined]
    theta, objective, converged = theta[ends_with], objective[ends_with], converged[ends_with]
    at_bound = ((theta <= lower) | (theta >= upper)) & (lower < upper)
    return Solution(theta, objective, converged, at_bound)


def jacobian(
    residuals: Residuals, theta: Array, rows: np.ndarray, cells: int
) -> tuple[Array, Array]:
    """Residuals (problem, residual), and their slopes (problem, parameter, residual)."""
    size = theta.shape[-1]
    points = theta[:, None, :] + NUDGE * np.eye(size + 1, size, -1)
    chunk = max(CHUNK_CELLS // (cells * len(theta)), 20)
    values = np.concatenate(
        [residuals(points[:, i : i + chunk], rows) for i in range(0, size + 1, chunk)], axis=1
    )
    return values[:, 0], (values[:, 1:] - values[:, :1]) / NUDGE


def covariance(slopes: Array) -> Array:
    """(JᵀJ)⁻¹ for slopes by (parameter, residual). It is huge where the data say nothing."""
    values, vectors = np.linalg.eigh(slopes @ slopes.T)
    return (vectors / np.maximum(values, values.max(initial=0) * 1e-16 + 1e-300)) @ vectors.T


def is_singular(slopes: Array) -> bool:
    """Whether some mix of the parameters leaves the residuals as they are."""
    values = np.linalg.svd(slopes, compute_uv=False)
    return len(values) < len(slopes) or bool(values.min() <= 10 * NUDGE * values.max())


def correlation(matrix: Array) -> Array:
    """The correlations of a covariance matrix, with NaN where a variance is 0."""
    sd = np.sqrt(np.diag(matrix))
    return divide(matrix, np.outer(sd, sd))


def best_start(solution: Solution) -> int:
    """The problem with the lowest objective; among equals, the first that converged."""
    objective = np.nan_to_num(solution.objective, nan=np.inf)
    equal = objective <= objective.min() * (1 + 1e-9)
    return int(np.argmax(equal * (1 + solution.converged)))


def by_differences(residuals: Residuals, cells: int, theta: Array, rows: np.ndarray) -> Linear:
    """rᵀr, Jᵀr and JᵀJ of each problem, with J from forward differences."""
    r, slopes = jacobian(residuals, theta, rows, cells)
    return (r * r).sum(-1), (slopes @ r[..., None])[..., 0], slopes @ slopes.swapaxes(1, 2)


def _linearise(
    residuals: Residuals, exact: Exact | None, cells: int, theta: Array, rows: np.ndarray
) -> Linear:
    """The same, a chunk of problems at a time. The objective is NaN where JᵀJ is not finite."""
    chunk = max(
        EXACT_CELLS // cells if exact else CHUNK_CELLS // (cells * (theta.shape[-1] + 1)), 1
    )
    one_chunk = exact or partial(by_differences, residuals, cells)
    with np.errstate(all="ignore"):  # a wild trial gives NaN, and is turned down
        parts = [
            one_chunk(theta[i : i + chunk], rows[i : i + chunk])
            for i in range(0, len(theta), chunk)
        ]
    objective, gradient, hessian = map(np.concatenate, zip(*parts, strict=True))
    return np.where(np.isfinite(hessian).all((1, 2)), objective, np.nan), gradient, hessian


def _step(hessian: Array, gradient: Array, held: Mask, damping: Array) -> Array:
    """The damped Gauss-Newton step, (problem, parameter), with the `held` parameters unmoved."""
    free = ~held
    hessian = hessian * free[:, :, None] * free[:, None, :]
    scale = np.diagonal(hessian, axis1=1, axis2=2).mean(-1) + 1e-300
    ridge = (np.maximum(damping, 1e-13) * scale)[:, None, None] * np.eye(held.shape[-1])
    step = -np.linalg.solve(hessian + ridge, (gradient * free)[..., None])[..., 0]
    return step / np.maximum(np.abs(step).max(-1, keepdims=True, initial=0) / LONGEST_STEP, 1)
