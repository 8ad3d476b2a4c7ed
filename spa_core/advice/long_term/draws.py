"""What varies between runs and years. Every F meets the same draws."""

from dataclasses import dataclass, replace

import numpy as np

from spa_core.advice.stock_recruit import Pairs, fit_resamples
from spa_core.numerics.arrays import Array, divide
from spa_core.results.recruitment_curve import Curve
from spa_core.settings.analyses import LongTermSettings

YEARS, CLIP = 200, 3.0


@dataclass(frozen=True)
class Draws:
    """The random parts of a batch of simulated runs. Arrays are (year, run).

    Each run uses the one of the `curves` that fitted its resample best; the others have a = 0 in
    that run. `biology` and `selection` are the positions of the past years that were drawn.
    """

    curves: tuple[Curve, ...]
    recruit_factors: Array
    f_factors: Array
    biology: np.ndarray
    selection: np.ndarray

    def recruits(self, ssb: Array) -> Array:
        """The median, for an SSB whose last axis is the run."""
        first, *others = (curve.recruits(ssb) for curve in self.curves)
        return sum(others, first)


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
    fitted = [
        fit_resamples(name, pairs, counts, breakpoint) for name in dict.fromkeys(options.curves)
    ]
    sds = np.array([curve.sd for curve in fitted])
    best, sd = sds.argmin(0), sds.min(0)
    curves = tuple(
        replace(curve, a=(curve.a * (best == i)).astype(np.float32), b=curve.b.astype(np.float32))
        for i, curve in enumerate(fitted)
    )
    rho = _autocorrelation(curves, pairs) if options.autocorrelated else np.zeros(runs)
    recruit_errors = sd * np.clip(_ar1(rng.standard_normal((YEARS, runs)), rho), -CLIP, CLIP)
    # f_cv is the SD of the yearly innovations, so the stationary SD is f_cv / √(1 − φ²).
    phi = np.array(options.f_phi)
    f_errors = options.f_cv / np.sqrt(1 - phi**2) * _ar1(rng.standard_normal((YEARS, runs)), phi)
    factors = (np.exp(logs).astype(np.float32) for logs in (recruit_errors, f_errors))
    return Draws(curves, *factors, *(rng.integers(years, size=(YEARS, runs)) for years in choices))


def _ar1(noise: Array, rho: Array) -> Array:
    """Turn white noise, (year, run), into an AR(1) series with an SD of 1, in place."""
    noise[1:] *= np.sqrt(1 - rho**2)
    for year in range(1, len(noise)):
        noise[year] += rho * noise[year - 1]
    return noise


def _autocorrelation(curves: tuple[Curve, ...], pairs: Pairs) -> Array:
    """For each run, the lag-1 correlation of the real log residuals about that run's curve."""
    first = np.flatnonzero(pairs.used[:-1] & pairs.used[1:])
    if len(first) < 3:
        return np.zeros(len(curves[0].a))
    one, other = (
        np.log(
            pairs.recruits[rows, None]
            / sum(curve.recruits(pairs.ssb[rows, None]) for curve in curves)
        )
        for rows in (first, first + 1)
    )
    covariance = ((one - one.mean(0)) * (other - other.mean(0))).mean(0)
    return np.clip(np.nan_to_num(divide(covariance, one.std(0) * other.std(0))), -0.99, 0.99)
