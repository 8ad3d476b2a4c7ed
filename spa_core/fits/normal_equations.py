"""Gauss–Newton's equations for log indices, from exact slopes, without forming the Jacobian."""

import numpy as np

from spa_core.fits.observations import Observations
from spa_core.numerics.arrays import Array
from spa_core.numerics.solver import NUDGE, Linear
from spa_core.vpa.catch_equation import log_alive_slope
from spa_core.vpa.cohorts import Cohorts
from spa_core.vpa.slopes import Slopes


def normal_equations(
    obs: Observations, cohorts: Cohorts, slopes: Slopes, residuals: Array
) -> Linear:
    """The sum of squares (run,), gradient (run, parameter) and Hessian of Gauss–Newton.

    `residuals`, (run, observation), are in logs and unweighted, with each q at its best. If u is
    the slope of ln X, the log abundance, a row of the Jacobian is −√w (u − the series' mean u).
    """
    simple = obs.plain[obs.owner] & ~obs.next_year  # these see one cell, and so one cohort
    rows, columns, weights = obs.rows[simple], obs.columns[simple], obs.weights[simple]
    log_slope = slopes.log_n[:, rows, columns]
    if obs.end.any():
        ageing = log_alive_slope(cohorts.z[:, rows, columns], obs.start[simple], obs.end[simple])
        log_slope += ageing * slopes.f[:, rows, columns]

    starts, places = slopes.starts, (obs.owner[simple], slopes.cohort[rows, columns])

    def by_series_and_cohort(values: Array) -> Array:
        """As (run, series, cohort). A series meets each cohort once at most."""
        table = np.zeros((len(obs.series), starts.shape[1], len(values)))
        table[places] = values.T
        return table.transpose(2, 0, 1)

    weighted = log_slope * weights
    sums = np.ascontiguousarray(by_series_and_cohort(weighted)) @ starts
    gradient = -(by_series_and_cohort(weighted * residuals[:, simple]).sum(1)[:, None] @ starts)[
        :, 0
    ]
    hessian = (starts * by_series_and_cohort(weighted * log_slope).sum(1)[..., None]).swapaxes(
        1, 2
    ) @ starts
    if not simple.all():
        u = _of_several_cells(obs, cohorts, slopes, ~simple)
        weighted = u * obs.weights[~simple]
        series, edges = np.unique(obs.owner[~simple], return_index=True)
        sums[:, series] += np.add.reduceat(weighted, edges, axis=-1).swapaxes(1, 2)
        gradient -= (weighted * residuals[:, None, ~simple]).sum(-1)
        hessian += weighted @ u.swapaxes(1, 2)
    hessian -= (sums / obs.totals(obs.weights)[:, None]).swapaxes(1, 2) @ sums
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
