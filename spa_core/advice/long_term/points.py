"""Points read from curves of landings and of risk against F."""

from typing import NamedTuple

import numpy as np

from spa_core.numerics.arrays import Array

NEAR_MSY, LEAST_FALL = 0.95, 0.02
NEIGHBOURS, FINE = 0.2, 1000


class Peak(NamedTuple):
    """NaN is a point that the curve does not fix."""

    fmsy: float
    fmsy_lower: float
    fmsy_upper: float
    msy: float
    bmsy: float


def smoother(grid: Array) -> tuple[Array, Array]:
    """Fine steps of F, and the matrix of loess: quadratic, tricube, on the nearest fifth."""
    fine = np.linspace(grid[0], grid[-1], FINE)
    apart = grid - fine[:, None]
    apart /= np.sort(np.abs(apart), -1)[:, int(NEIGHBOURS * len(grid)) - 1, None]
    powers = apart[..., None] ** np.arange(3)
    weighted = (powers * np.maximum(1 - np.abs(apart[..., None]) ** 3, 0) ** 3).swapaxes(1, 2)
    return fine, np.linalg.solve(weighted @ powers, weighted)[:, 0]


def peak(smooth: tuple[Array, Array], landings: Array, ssb: Array) -> Peak:
    """From the medians. A peak that the curve hardly falls from is none."""
    fine, curve = smooth[0], smooth[1] @ landings
    top = int(curve.argmax())
    near = np.flatnonzero(curve >= NEAR_MSY * min(landings.max(), curve[top]))
    if not curve[-1] < (1 - LEAST_FALL) * curve[top]:
        return Peak(*[np.nan] * 5)
    upper = fine[near[-1]] if near[-1] < FINE - 1 else np.nan
    return Peak(*map(float, (fine[top], fine[near[0]], upper, curve[top], smooth[1][top] @ ssb)))


def crossing(grid: Array, risk: Array, level: float) -> float:
    """After the highest F still under the level. −inf if none is, and inf if the last is."""
    under = np.flatnonzero(risk < level)
    if not under.size or under[-1] == len(grid) - 1:
        return np.inf if under.size else -np.inf
    own = slice(under[-1], under[-1] + 2)
    return float(np.interp(level, risk[own], grid[own]))


def standard_error(of_groups: Array) -> float:
    """Of the whole simulation's figure, from that of each equal group of its runs."""
    known = of_groups[np.isfinite(of_groups)]
    if len(known) < len(of_groups) / 2:
        return np.nan
    return float(known.std(ddof=1) / np.sqrt(len(of_groups)))
