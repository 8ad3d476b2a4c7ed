"""Gauss–Newton's equations for log indices, from exact slopes, without forming the Jacobian."""

from collections.abc import Sequence

import numpy as np

from spa_core.fits.observations import Observations
from spa_core.numerics.arrays import Array, Mask
from spa_core.numerics.solver import NUDGE, Linear
from spa_core.vpa.catch_equation import TINY, log_alive_slope
from spa_core.vpa.cohorts import Cohorts
from spa_core.vpa.slopes import Slopes


def normal_equations(
    obs: Observations,
    cohorts: Cohorts,
    slopes: Slopes,
    residuals: Array,
    further: Sequence[Array] = (),
    later: Mask | None = None,
) -> Linear:
    """The sum of squares (run,), gradient (run, parameter) and Hessian of Gauss–Newton.

    `residuals`, (run, observation), are in logs and unweighted, with each q at its best. If u is
    the slope of ln X, the log abundance, a row of the Jacobian is −√w (u − the series' mean u).
    `further` has the residuals' slopes in each parameter that `slopes` lacks. `later` marks, in
    each run, the observations that have a second q.
    """
    simple = obs.plain[obs.owner] & ~obs.next_year  # these see one cell, and so one cohort
    rows, columns, weights = obs.rows[simple], obs.columns[simple], obs.weights[simple]
    log_slope = slopes.log_n[:, rows, columns]
    if obs.end.any():
        ageing = log_alive_slope(cohorts.z[:, rows, columns], obs.start[simple], obs.end[simple])
        log_slope += ageing * slopes.f[:, rows, columns]
    starts, places = slopes.starts, (obs.owner[simple], slopes.cohort[rows, columns])
    weighted = log_slope * weights
    u = None if simple.all() else _of_several_cells(obs, cohorts, slopes, ~simple)

    def by_series_and_cohort(values: Array) -> Array:
        """As (run, series, cohort). A series meets each cohort once at most."""
        table = np.zeros((len(obs.series), starts.shape[1], len(values)))
        table[places] = values.T
        return table.transpose(2, 0, 1)

    def jacobian_times(vector: Array) -> Array:
        """JᵀW × a vector, (run, observation), whose weighted mean is 0 for each q."""
        product = (by_series_and_cohort(weighted * vector[:, simple]).sum(1)[:, None] @ starts)[
            :, 0
        ]
        if u is not None:
            product += (u * (obs.weights * vector)[:, None, ~simple]).sum(-1)
        return -product

    def taken_by_q(part: Mask | None) -> Array:
        """What the Hessian loses as the q of this part of each series follows the parameters."""
        of_part = obs.weights if part is None else obs.weights * part
        sums = np.ascontiguousarray(by_series_and_cohort(log_slope * of_part[..., simple])) @ starts
        if u is not None:
            series, edges = np.unique(obs.owner[~simple], return_index=True)
            weighted_u = u * of_part[..., None, ~simple]
            sums[:, series] += np.add.reduceat(weighted_u, edges, axis=-1).swapaxes(1, 2)
        return (sums / np.maximum(obs.totals(of_part), TINY)[..., None]).swapaxes(1, 2) @ sums

    by_cohort = by_series_and_cohort(weighted * log_slope).sum(1)
    hessian = (starts * by_cohort[..., None]).swapaxes(1, 2) @ starts
    if u is not None:
        hessian += (u * obs.weights[~simple]) @ u.swapaxes(1, 2)
    for part in (None,) if later is None else (later, ~later):
        hessian -= taken_by_q(part)
    gradient = jacobian_times(residuals)
    if further:
        others = np.stack(further, 1)  # (run, further parameter, observation)
        across = np.stack([jacobian_times(slope) for slope in further], 1)
        within = (others * obs.weights) @ others.swapaxes(1, 2)
        hessian = np.block([[hessian, across.swapaxes(1, 2)], [across, within]])
        gradient = np.hstack([gradient, (others * residuals[:, None]) @ obs.weights])
    return residuals**2 @ obs.weights, gradient, hessian


def _of_several_cells(
    obs: Observations, cohorts: Cohorts, slopes: Slopes, wanted: np.ndarray
) -> Array:
    """u by (run, parameter, observation), for totals over ages and for the survivors' year."""
    nudged = slopes.nudged(cohorts, NUDGE, slice(-1 if obs.plain.all() else None, None))
    x = np.empty((*nudged.n.shape[:2], len(obs.values)))
    obs.fill_in_sums(x, nudged)
    logs = np.log(x[..., wanted])
    return (logs[:, 1:] - logs[:, :1]) / NUDGE
