"""Curves of recruitment on spawning biomass, by least squares in logs. They take batches too."""

from functools import partial
from typing import NamedTuple

import numpy as np

from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Mask, known_mean, positive
from spa_core.numerics.roots import least
from spa_core.results.assessed import AssessedStock
from spa_core.results.recruitment_curve import Curve, curve_shape
from spa_core.results.summary import Summary
from spa_core.settings.analyses import AdviceSettings, CurveName
from spa_core.wording import Phrase

CURVE_TITLES: dict[CurveName, str] = {
    "beverton_holt": Phrase("Beverton-Holt"),
    "ricker": Phrase("Ricker"),
    "segmented": Phrase("Segmented"),
}
FEWEST_PAIRS = 5
GRID, FINE_GRID = np.linspace(0, 1, 200), np.linspace(0, 1, 1500)
CHI_SQUARED = 3.84  # 95%, with one degree of freedom


class Pairs(NamedTuple):
    """For each year class: its year of birth, the SSB then, and its recruits at the first age.

    `used` marks the year classes to which a curve is fitted.
    """

    born: tuple[int, ...]
    ssb: Array
    recruits: Array
    used: Mask


def stock_and_recruits(
    stock: Stock, summary: Summary, left_out: tuple[int, ...] = ()
) -> Pairs | None:
    """The run's pairs of SSB and recruits. None if it has no SSB, or too few years."""
    lag, count = stock.ages[0], len(stock.years)
    if summary.ssb is None or not 0 <= lag < count:
        return None
    born, ssb = stock.years[: count - lag], summary.ssb[..., : count - lag]
    recruits = summary.recruitment[..., lag:]
    return Pairs(born, ssb, recruits, (ssb > 0) & (recruits > 0) & ~np.isin(born, left_out))


def fit_curve(name: CurveName, pairs: Pairs | None, breakpoint: float | None = None) -> Curve:
    """The curve with the least squares in logs.

    For any b, the best ln a is a mean, so the search is over b alone. A `breakpoint` holds the b of
    a segmented curve.
    """
    if pairs is None or pairs.used.sum(-1).max() < FEWEST_PAIRS:
        raise InputError(
            f"A stock-recruit curve needs maturity, weights and {FEWEST_PAIRS} year classes."
        )
    ssb, count = np.where(pairs.used, pairs.ssb, np.nan), pairs.used.sum(-1)
    low, is_held = np.fmin.reduce(ssb, -1), name == "segmented" and breakpoint is not None
    b_at = partial(_b_in_range, name, ssb, breakpoint)

    def log_ratios(share: Array) -> Array:
        return np.log(positive(pairs.recruits) / curve_shape(name, ssb, b_at(share)[..., None]))

    def variance(share: Array) -> Array:
        ratios = log_ratios(share)
        return known_mean((ratios - known_mean(ratios)[..., None]) ** 2)

    grid = GRID.reshape(-1, *[1] * np.ndim(low))
    best = least(variance, grid + np.zeros(np.shape(low)))
    least_variance = np.maximum(variance(best), 1e-30)
    # A likelihood-ratio test of each end of the range of b against the best fit.
    variance_at_ends = np.maximum(variance(grid[[0, -1]]), 1e-30)
    fits_as_well = count * np.log(variance_at_ends / least_variance) < CHI_SQUARED
    fits_low_b, fits_high_b = fits_as_well.reshape(2, -1)[:, 0]
    # A segmented curve is straight at its largest b, and the others at their smallest.
    straight, flat = (fits_high_b, fits_low_b) if name == "segmented" else (fits_low_b, fits_high_b)
    return Curve(
        name,
        a=np.exp(known_mean(log_ratios(best))),
        b=b_at(best),
        sd=np.sqrt(least_variance),
        aic=count * (np.log(2 * np.pi * least_variance) + 1) + 6 - 2 * is_held,  # a, b and the SD
        straight=(best < GRID[1]) & (name != "segmented"),
        doubt="" if is_held else _doubt(name, straight, flat),
    )


def fit_resamples(name: CurveName, pairs: Pairs, counts: Array, breakpoint: float | None) -> Curve:
    """A curve for each bootstrap resample, all from one fine grid of b.

    `counts` is (resample, pair in use), and says how often each pair was drawn.
    """
    ssb, recruits = pairs.ssb[pairs.used], pairs.recruits[pairs.used]
    b = _b_in_range(name, ssb, breakpoint, FINE_GRID)
    log_ratios, shares = np.log(recruits / curve_shape(name, ssb, b[:, None])), counts / len(ssb)
    level = log_ratios.mean(-1)
    log_ratios -= level[:, None]
    means = shares @ log_ratios.T
    variances = np.maximum(shares @ (log_ratios**2).T - means**2, 1e-30)
    if name == "segmented" and breakpoint is None:  # a break stays among the SSBs that were drawn
        drawn = np.where(counts > 0, ssb, np.nan)
        low, high = (end.reduce(drawn, -1)[:, None] for end in (np.fmin, np.fmax))
        step = b[1] / b[0]
        variances[(b * step < low) | (b > high * step)] = np.inf
    best = np.arange(len(counts)), variances.argmin(-1)
    return Curve(
        name,
        a=np.exp(means[best] + level[best[1]]),
        b=b[best[1]],
        sd=np.sqrt(variances[best]),
        aic=np.array(np.nan),
        straight=(best[1] == 0) & (name != "segmented"),
    )


def _b_in_range(name: CurveName, ssb: Array, breakpoint: float | None, share: Array) -> Array:
    """The b that lies this `share` of the way through its search range, on a log scale."""
    low, high = np.fmin.reduce(ssb, -1), np.fmax.reduce(ssb, -1)
    first, last = {
        "beverton_holt": (1e-3 / high, 1e3 / low),
        "ricker": (1e-3 / high, 20 / high),
        "segmented": (low, high) if breakpoint is None else (breakpoint, breakpoint),
    }[name]
    return first * (last / first) ** share


def _doubt(name: CurveName, straight: bool, flat: bool) -> str:
    """A warning, if a line through the origin or a level line fits about as well."""
    if not (straight or flat):
        return ""
    level, fall = Phrase("where recruitment levels off"), Phrase("how it falls at low SSB")
    what = level if straight else fall
    if straight and flat:
        what = Phrase("{a}, or {b}", a=level, b=fall)
    return Phrase(
        "The data do not fix the {name} curve: they do not show {what}. MSY and its F and SSB "
        "rest on the curve's shape.",
        name=CURVE_TITLES[name],
        what=what,
    )


def enough_pairs(assessed: AssessedStock, options: AdviceSettings) -> Pairs:
    """The run's pairs, for a simulation that draws its curves from them."""
    if assessed.stock.maturity is None or assessed.stock.weight_at_spawning is None:
        raise InputError("It needs SSB. Add maturity and weights at age on the Data screen.")
    pairs = stock_and_recruits(assessed.stock, assessed.summary, options.year_classes_left_out)
    if pairs is None or pairs.used.sum() < FEWEST_PAIRS:
        raise InputError(
            f"It needs {FEWEST_PAIRS} year classes with both SSB and recruits, and the run has "
            f"{0 if pairs is None else pairs.used.sum()}. Add earlier years, or leave fewer out."
        )
    return pairs
