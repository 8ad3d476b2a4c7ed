"""What varies between runs and years. Every F meets the same draws."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spa_core.advice.stock_recruit import Pairs, fit_resamples
from spa_core.numerics.arrays import Array, divide
from spa_core.results.recruitment_curve import Curve
from spa_core.settings.analyses import LongTermSettings

YEARS, CLIP = 200, 3.0


@dataclass(frozen=True, kw_only=True)
class DrawnCurves(Curve):
    """A stock-recruit curve for each run: that of the `parts` which fitted its resample best.

    The other parts have a = 0 in that run. `sd` and `autocorrelation` are those of its residuals.
    """

    parts: tuple[Curve, ...]
    autocorrelation: Array

    def recruits(self, ssb: Array) -> Array:
        """The median, for an SSB whose last axis is the run."""
        first, *others = (curve.recruits(ssb) for curve in self.parts)
        return sum(others, first)

    def log_errors(self, noise: Array) -> Array:
        """Recruitment's deviations, from white noise as (year, run)."""
        return self.sd * np.clip(ar1(noise, self.autocorrelation), -CLIP, CLIP)


@dataclass(frozen=True)
class Draws:
    """The random parts of a batch of simulated runs. Arrays are (year, run).

    `biology` and `selection` are the positions of the past years that were drawn.
    """

    curves: DrawnCurves
    recruit_factors: Array
    f_factors: Array
    biology: np.ndarray
    selection: np.ndarray


def draw(
    rng: np.random.Generator,
    runs: int,
    pairs: Pairs,
    breakpoint: float | None,
    options: LongTermSettings,
    choices: tuple[int, int],
) -> Draws:
    """`choices` are how many years of biology and of selection there are."""
    count = int(pairs.used.sum())
    counts = rng.multinomial(count, np.full(count, 1 / count), runs).astype(float)
    curves = drawn_curves(counts, pairs, breakpoint, options)
    of_recruits = np.exp(curves.log_errors(rng.standard_normal((YEARS, runs))))
    of_f = f_factors(rng.standard_normal((YEARS, runs)), options)
    factors: list[Any] = [each.astype(np.float32) for each in (of_recruits, of_f)]
    return Draws(curves, *factors, *(rng.integers(years, size=(YEARS, runs)) for years in choices))


def drawn_curves(
    counts: Array, pairs: Pairs, breakpoint: float | None, options: LongTermSettings
) -> DrawnCurves:
    """`counts` is (run, pair in use), and says how often each pair was drawn."""
    fitted = [
        fit_resamples(name, pairs, counts, breakpoint) for name in dict.fromkeys(options.curves)
    ]
    sds = np.array([curve.sd for curve in fitted])
    parts = tuple(
        replace(
            curve,
            a=(curve.a * (sds.argmin(0) == i)).astype(np.float32),
            b=curve.b.astype(np.float32),
        )
        for i, curve in enumerate(fitted)
    )
    autocorrelation = np.zeros(len(counts))
    if options.autocorrelated:
        ssb, recruits = (np.where(pairs.used, each, np.nan)[:, None] for each in pairs[1:3])
        expected = sum(curve.recruits(ssb) for curve in parts)
        autocorrelation = lag_one_correlation(np.log(recruits / expected))
    of_the_first = vars(parts[0]) | {"sd": sds.min(0)}
    return DrawnCurves(**of_the_first, parts=parts, autocorrelation=autocorrelation)


def f_factors(noise: Array, options: LongTermSettings) -> Array:
    """The error in F, from white noise as (year, run).

    `f_cv` is the SD of the yearly innovations, so the stationary SD is f_cv / √(1 − φ²).
    """
    phi = np.array(options.f_phi)
    return np.exp(options.f_cv / np.sqrt(1 - phi**2) * ar1(noise, phi))


def ar1(noise: Array, rho: Array) -> Array:
    """Turn white noise, (year, run), into an AR(1) series with the same SD, in place."""
    noise[1:] *= np.sqrt(1 - rho**2)
    for year in range(1, len(noise)):
        noise[year] += rho * noise[year - 1]
    return noise


def lag_one_correlation(residuals: Array) -> Array:
    """For each column of (year, run), over the pairs of years that are both known."""
    is_known = np.asarray(~np.isnan(residuals).all(-1))
    first = np.flatnonzero(is_known[:-1] & is_known[1:])
    if len(first) < 3:
        return np.zeros(residuals.shape[-1])
    one, other = residuals[first], residuals[first + 1]
    covariance = ((one - one.mean(0)) * (other - other.mean(0))).mean(0)
    return np.clip(np.nan_to_num(divide(covariance, one.std(0) * other.std(0))), -0.99, 0.99)
