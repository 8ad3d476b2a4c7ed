"""Residuals that are independent and standard normal if the model is right.

The plain residuals at û are neither, because the states follow the data. Both kinds here are from
Thygesen et al. (2017), Validation of ecological state space models using the Laplace approximation.
"""

import numpy as np

from spa_core.fits.result import CellResiduals
from spa_core.fits.state_space.density import Problem, times
from spa_core.fits.state_space.laplace import Mode
from spa_core.numerics.arrays import Array

WIDE_PRIOR = 100.0  # the variance of the first year's states, for one-step residuals


def one_step_residuals(mode: Mode) -> Array:
    """Each observation less its prediction from all before it, in standard deviations.

    They come from a Kalman filter on the model made linear at û. The first year has none. A curve
    of recruitment is read at the SSB of û.
    """
    point = mode.point
    problem, covariance = point.problem, point.errors.covariance
    states, seen = problem.states, problem.layout.seen & problem.layout.is_data
    slopes, misfits = point.terms.slope @ point.slope, _with_recruits_first(problem, point.r)
    # The filter follows the departure of the states from û.
    state_mean, state_variance = np.zeros(states), WIDE_PRIOR * np.eye(states)
    residuals = np.full(seen.shape, np.nan)
    for year, (slope, r) in enumerate(zip(slopes, misfits, strict=True)):
        if (rows := np.flatnonzero(seen[year])).size:
            # Update (Durbin and Koopman 2012, section 4.3). Shape: (observation, state).
            cross_covariance, scale = slope[rows] @ state_variance, problem.scale[year, rows]
            observation_covariance = covariance[np.ix_(rows, rows)] * np.outer(scale, scale)
            root = np.linalg.cholesky(cross_covariance @ slope[rows].T + observation_covariance)
            prediction_errors = r[rows] - slope[rows] @ state_mean
            # Dividing by the Cholesky root makes the innovations independent, with an SD of 1.
            solved = np.linalg.solve(root, np.column_stack([prediction_errors, cross_covariance]))
            innovations, gain = solved[:, 0], solved[:, 1:]
            residuals[year, rows] = innovations if year else np.nan
            state_mean, state_variance = (
                state_mean + innovations @ gain,
                state_variance - gain.T @ gain,
            )
        # Predict the next year's states. The first rows are the equations of the process.
        state_mean = slope[:states] @ state_mean - r[:states]
        state_variance = (
            slope[:states] @ state_variance @ slope[:states].T + covariance[:states, :states]
        )
    return residuals


def process_residuals(mode: Mode, rng: np.random.Generator) -> tuple[CellResiduals, CellResiduals]:
    """The yearly errors of ln N and of ln F, in SDs, at one joint draw of all the states.

    A draw given the data is also a draw from the process, if the model is right. As in SAM's
    procres, the equations are made linear at û. An error has the year of the state that it moved,
    and ages that share an F have one row, under the youngest.
    """
    point = mode.point
    problem, layout = point.problem, point.problem.layout
    deviations = mode.scatter(rng.standard_normal((*point.u.shape, 1)))[..., 0]  # (year, state)
    change_in_y = problem.add_linked_states(-times(point.slope, deviations), deviations)
    r = point.r + times(point.terms.slope, change_in_y)
    n_and_f = slice(layout.of_f.stop)
    errors = _with_recruits_first(problem, r)[:-1, n_and_f]
    # Dividing by the Cholesky root leaves each age's error in F given those of the younger ages.
    root = np.linalg.cholesky(point.errors.covariance[n_and_f, n_and_f])
    residuals, years = np.linalg.solve(root, errors.T).T, layout.years[1:]
    groups, youngest = np.unique(layout.f_state, return_index=True)
    f_ages = tuple(layout.ages[column] for column in youngest[groups >= 0])
    return (
        CellResiduals("Process residuals of N", years, layout.ages, residuals[:, : problem.ages]),
        CellResiduals("Process residuals of F", years, f_ages, residuals[:, layout.of_f]),
    )


def _with_recruits_first(problem: Problem, r: Array) -> Array:
    """`r`, (year, row), with the error of next year's recruits in row 0, whichever row has it."""
    gathered = r.copy()
    gathered[:, 0] = sum(np.roll(r[:, row], lead - 1) for row, lead in problem.layout.recruit_rows)
    return gathered
