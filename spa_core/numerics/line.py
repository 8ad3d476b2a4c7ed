"""Straight lines by ordinary least squares, along the last axis of a batch."""

from dataclasses import dataclass

import numpy as np

from spa_core.numerics.arrays import Array, Mask, divide, known_mean

FEWEST_POINTS = 3  # two points always lie on a line


@dataclass(frozen=True)
class Line:
    """y = intercept + slope × x, from `points` points. NaN where they do not determine it."""

    intercept: Array
    slope: Array
    r_squared: Array
    points: Array

    def at(self, x: Array) -> Array:
        """The line's values at `x`, which is (..., point)."""
        return self.intercept[..., None] + self.slope[..., None] * x

    @property
    def p_value(self) -> Array:
        """Two-sided, for a slope of zero: Student's t test, written in terms of R²."""
        from scipy.special import betainc  # scipy is slow to import, and often not needed

        return betainc(np.maximum(self.points - 2, 1) / 2, 0.5, 1 - self.r_squared)


def fit_line(x: Array, y: Array, use: Mask | bool = True) -> Line:
    """Regress y on x over the points in `use` at which both are known."""
    known = use & np.isfinite(x) & np.isfinite(y)
    points = known.sum(-1)
    known = known & (points >= FEWEST_POINTS)[..., None]
    (x_mean, dx), (y_mean, dy) = (_centred(values, known) for values in (x, y))
    sxx, sxy, syy = (dx * dx).sum(-1), (dx * dy).sum(-1), (dy * dy).sum(-1)
    slope = divide(sxy, sxx)
    r_squared = np.minimum(divide(slope * sxy, syy), 1)
    return Line(np.asarray(y_mean - slope * x_mean), np.asarray(slope), r_squared, points)


def _centred(values: Array, known: Mask) -> tuple[Array, Array]:
    """The mean of the known values, and each one's deviation from it, with 0 for the rest."""
    mean = known_mean(np.where(known, values, np.nan))
    deviation = np.where(known, values - mean[..., None], 0.0)
    # A constant series leaves only rounding error, which must not pass for a trend.
    constant = np.abs(deviation).max(-1) <= 1e-13 * np.abs(mean)
    return mean, np.where(constant[..., None], 0.0, deviation)
