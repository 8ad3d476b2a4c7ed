"""Points read from curves of landings and of risk against F."""

from typing import NamedTuple

import numpy as np

from spa_core.advice.long_term.passes import Outcome
from spa_core.advice.stock_recruit import Pairs
from spa_core.numerics.arrays import Array

NEAR_MSY, LEAST_FALL = 0.95, 0.02
NEIGHBOURS, FINE = 0.2, 1000
GROUPS = 10  # of runs, whose spread gives the Monte Carlo error
FAR_BEYOND = 2.0  # times the largest recruitment seen


class Point(NamedTuple):
    """A reference point and its Monte Carlo error. If it is NaN, `reason` says why."""

    value: float = np.nan
    error: float = np.nan
    reason: str = ""


class Peak(NamedTuple):
    """NaN is a point that the curve does not fix."""

    fmsy: float
    fmsy_lower: float
    fmsy_upper: float
    msy: float
    bmsy: float


def crossing(grid: Array, risk: Array, level: float) -> float:
    """The F at which the risk last rises through `level`, by interpolation.

    It is −inf if the risk is never under that level, and inf if it still is at the highest F.
    """
    under = np.flatnonzero(risk < level)
    if not under.size or under[-1] == len(grid) - 1:
        return np.inf if under.size else -np.inf
    bracket = slice(under[-1], under[-1] + 2)
    return float(np.interp(level, risk[bracket], grid[bracket]))


def at_risk(found: Outcome, level: float) -> Point:
    """The F at which the risk is `level`.

    Its error is the standard error of the risk there, among independent runs, over the risk's
    slope.
    """
    if (f := crossing(found.grid, found.risk(), level)) == -np.inf:
        return Point(reason=f"Even unfished, SSB is below the limit in over {level:.0%} of years.")
    if f == np.inf:
        return Point(reason=f"Up to F = {found.grid[-1]:.2g}, the risk stays under {level:.0%}.")
    after = int(np.clip(np.searchsorted(found.grid, f), 1, len(found.grid) - 1))
    ends = [max(after - 2, 0), min(after + 1, len(found.grid) - 1)]
    slope = np.diff(found.risk()[ends])[0] / np.diff(found.grid[ends])[0]
    at_f = found.below[after - 1 : after + 1].mean(0)
    return Point(f, float(at_f.std(ddof=1) / np.sqrt(len(at_f)) / slope) if slope > 0 else np.nan)


def of_the_peak(main: Outcome, pairs: Pairs) -> dict[str, Point]:
    """FMSY, its range, MSY and BMSY, by their keys."""
    smooth = _smoother(main.grid)

    def peak_of(runs: slice) -> Peak:
        return _peak(smooth, main.median("landings", runs), main.median("ssb", runs))

    found, groups = (
        peak_of(slice(None)),
        np.array([peak_of(slice(i, None, GROUPS)) for i in range(GROUPS)]),
    )
    end, recruits = f"F = {main.grid[-1]:g}", main.median("recruits")
    seen, reason = pairs.recruits[pairs.used], ""
    at_peak = np.interp(np.nan_to_num(found.fmsy), main.grid, recruits)
    if recruits[0] < 0.01 * seen.min():
        reason = "On these curves the stock dies out even unfished. Leave out odd year classes."
    elif np.isnan(found.fmsy):
        reason = f"Median landings are flat, or still rising, at {end}: they have no clear peak."
    elif at_peak > FAR_BEYOND * seen.max():
        reason = (
            f"At the peak, recruitment would be {at_peak / seen.max():.0f} times the largest seen: "
            "the data do not show where it levels off. Use the segmented curve alone."
        )
    if reason:
        return dict.fromkeys(Peak._fields, Point(reason=reason))
    open_end = Point(reason=f"Median landings stay within 95% of their peak up to {end}.")
    return {
        key: open_end if np.isnan(value) else Point(value, _standard_error(by_group))
        for key, value, by_group in zip(Peak._fields, found, groups.T, strict=True)
    }


def _smoother(grid: Array) -> tuple[Array, Array]:
    """Fine steps of F, and the matrix of loess: quadratic, tricube, on the nearest fifth."""
    fine = np.linspace(grid[0], grid[-1], FINE)
    apart = grid - fine[:, None]
    apart /= np.sort(np.abs(apart), -1)[:, int(NEIGHBOURS * len(grid)) - 1, None]
    powers = apart[..., None] ** np.arange(3)
    weighted = (powers * np.maximum(1 - np.abs(apart[..., None]) ** 3, 0) ** 3).swapaxes(1, 2)
    return fine, np.linalg.solve(weighted @ powers, weighted)[:, 0]


def _peak(smooth: tuple[Array, Array], landings: Array, ssb: Array) -> Peak:
    """From median landings and SSB by F. All NaN if landings hardly fall after their peak."""
    fine, loess = smooth
    curve = loess @ landings
    top = int(curve.argmax())
    in_range = np.flatnonzero(curve >= NEAR_MSY * min(landings.max(), curve[top]))
    if not curve[-1] < (1 - LEAST_FALL) * curve[top]:
        return Peak(*[np.nan] * 5)
    upper = fine[in_range[-1]] if in_range[-1] < FINE - 1 else np.nan
    return Peak(*map(float, (fine[top], fine[in_range[0]], upper, curve[top], loess[top] @ ssb)))


def _standard_error(of_groups: Array) -> float:
    """Of the whole simulation's figure, from that of each equal group of its runs."""
    known = of_groups[np.isfinite(of_groups)]
    if len(known) < len(of_groups) / 2:
        return np.nan
    return float(known.std(ddof=1) / np.sqrt(len(of_groups)))
