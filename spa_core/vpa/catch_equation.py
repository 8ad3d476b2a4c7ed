"""The catch equation, and the steps back along a cohort that follow from it."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

from spa_core.numerics.arrays import Array, divide

# "pulse" is Pope's step with starting cells to match: all the catch is taken at mid-year.
Equation: TypeAlias = Literal["pope", "exact", "pulse"]
Step: TypeAlias = Callable[[Array, Array, Array], tuple[Array, Array]]

TOLERANCE = 1e-13
MAX_NEWTON_STEPS = 100
TINY = 1e-100  # added to M, so that F/Z is defined when both F and M are zero


def catch_from_numbers(n: Array, f: Array, m: Array) -> Array:
    """The catch taken from `n` fish on 1 January (Baranov; O'Boyle 1981, eq. 2)."""
    return n * f * mean_alive(f + m)


def numbers_from_catch(catch: Array, f: Array, m: Array) -> Array:
    """Numbers on 1 January that yield `catch` (O'Boyle 1981, eq. 8). NaN where F is zero."""
    z = -TINY - f - m
    return catch * z / (np.where(f > 0, f, np.nan) * np.expm1(z))


def share_caught(f: Array, m: Array, timing: Array | None = None) -> Array:
    """Catch over N: fished all year, or at one fraction of it (Ulltang 1977, section 5)."""
    return f * mean_alive(f + m) if timing is None else np.exp(-timing * m) * -np.expm1(-f)


def numbers_from_pulse(catch: Array, f: Array, m: Array) -> Array:
    """Numbers on 1 January that yield `catch` at mid-year."""
    return divide(catch * np.exp(m / 2), -np.expm1(-f))


def share_alive(
    f: Array, m: Array, timing: Array | None, start: Array | float, end: Array | float
) -> Array:
    """`mean_alive`, also for a fishery that takes its whole catch at `timing`."""
    if timing is None:
        return mean_alive(f + m, start, end)
    cut = np.clip(timing, start, end)
    before = np.where(
        end > start, divide(cut - start, end - start), (start <= timing) & (start < 1)
    )
    after = (1 - before) * np.exp(-f) * mean_alive(m, cut, end)
    return before * mean_alive(m, start, cut) + after


def share_alive_by_season(
    f: Array, m: Array, shares: Array, start: Array | float, end: Array | float
) -> Array:
    """`mean_alive` when each of some equal seasons has its own share of F."""
    count, total, share_so_far = len(shares), np.zeros(()), np.zeros(())
    for season, share in enumerate(shares):
        opens, closes = season / count, (season + 1) / count
        first, last = np.clip(start, opens, closes), np.clip(end, opens, closes)
        holds_instant = np.minimum(np.floor(np.multiply(start, count)), count - 1) == season
        weight = np.where(end > start, divide(last - first, end - start), holds_instant)
        at_opening = np.exp(-m * opens - f * share_so_far)
        total = total + weight * at_opening * mean_alive(
            m + f * share * count, first - opens, last - opens
        )
        share_so_far = share_so_far + share
    return total


def numbers_fishing_complete(catch: Array, f: Array, m: Array) -> Array:
    """Numbers on 1 January, if `catch` includes the cohort's later ones (O'Boyle 1981, eq. 9)."""
    return divide(catch * (f + m), f)


def mean_alive(z: Array, start: Array | float = 0.0, end: Array | float = 1.0) -> Array:
    """The mean share of 1 January's fish alive between two fractions of the year."""
    if isinstance(start, float) and isinstance(end, float) and start == end:
        return np.exp(-start * z)
    during = z * (start - end) - TINY
    share = np.expm1(during)
    share /= during
    if not (isinstance(start, float) and start == 0):
        share *= np.exp(z * -start)
    return share


def log_alive_slope(z: Array, start: Array, end: Array) -> Array:
    """The slope in Z of the log of `mean_alive`."""
    during = np.maximum(z * (end - start), 1e-5)  # nearer 0 the difference below is all rounding
    return (start - end) * (1 / during - 1 / np.expm1(during)) - start


def pope_step(catch: Array, survivors: Array, m: Array) -> tuple[Array, Array]:
    """N and F in the year that left `survivors`, the catch taken at mid-year (eq. 7)."""
    f = np.log1p(catch / survivors * np.exp(-m / 2))
    return survivors * np.exp(f + m), f


def exact_step(catch: Array, survivors: Array, m: Array) -> tuple[Array, Array]:
    """N and F in the year that left `survivors`, by Newton's method on the catch equation (eq. 3).

    Pope's F, corrected for how much earlier than mid-year the catch is taken, starts so close to
    the root that two steps usually reach rounding error, and none overshoots for F up to 10. Most
    of a batch's time is spent here, so the arrays are changed in place.
    """
    target, half = catch / survivors, 0.5 * m
    pulse = target * np.exp(-half)
    f = np.log1p(pulse)
    # With x = F + M/2, F falls by 6 M x pulse / ((x² + 72) (1 + pulse)).
    early = f + half
    divisor = early * early
    divisor += 72
    early *= pulse
    pulse += 1
    divisor *= pulse
    early *= 12 * half
    early /= divisor  # the fall in F, from a catch taken early by about Z/12 of a year
    f -= early
    m = m + TINY
    for count in range(MAX_NEWTON_STEPS):
        z = f + m
        # Newton's step is (F (e^Z − 1) − Z C/S) / ((1 + F) (e^Z − 1) + F − C/S).
        slope = np.expm1(z)
        change = f * slope
        slope += change
        slope += f
        slope -= target
        z *= target
        change -= z
        change /= slope
        f -= change
        # Convergence is quadratic: a step this small leaves an error below TOLERANCE.
        if count and not np.count_nonzero(change * change > TOLERANCE * f):
            break
    return survivors * np.exp(f + m), f


STEPS: dict[Equation, Step] = {"pope": pope_step, "exact": exact_step, "pulse": pope_step}


def linked_step(
    catch: Array, survivors: Array, m: Array, plus_ratio: Array, equation: Equation
) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """N and F of the last true age and the plus group, whose survivors add up to `survivors`.

    The first axis of `catch` and `m` is those two ages. Log survivors are convex and falling in F,
    so Newton's method converges once F is kept positive.
    """
    (young, old), m_young, m_old = catch, m[0] + TINY, m[1] + TINY
    pooled = young * np.exp(-0.5 * m_young) + old / plus_ratio * np.exp(-0.5 * m_old)
    f = np.log1p(pooled / survivors)
    f = np.where(f > 0, f, np.nan)[()]
    for count in range(MAX_NEWTON_STEPS):
        value, slope = catch_per_survivor(f, m_young, equation)
        old_value, old_slope = catch_per_survivor(f * plus_ratio, m_old, equation)
        # Each age's survivors at this F, and how fast they fall as F rises.
        left, old_left = young / value, old / old_value
        fall, old_fall = left * slope / value, old_left * plus_ratio * old_slope / old_value
        total = left + old_left
        change = np.log(total / survivors) * total / (fall + old_fall)
        f = np.maximum(f + change, 0.1 * f)
        if count and not np.count_nonzero(change * change > TOLERANCE * f * f):
            break
    old_f = f * plus_ratio
    n = (left - fall * change) * np.exp(f + m_young)
    return (n, (old_left - old_fall * change) * np.exp(old_f + m_old)), (f, old_f)


def catch_per_survivor(f: Array, m: Array, equation: Equation) -> tuple[Array, Array]:
    """(F/Z)(e^Z − 1), or Pope's e^(M/2)(e^F − 1); and its slope in F. Z must not be 0."""
    if equation != "exact":
        return np.exp(m / 2) * np.expm1(f), np.exp(m / 2 + f)
    z = f + m
    growth = np.expm1(z) / z
    return f * growth, growth * (m / z + f) + f / z
