"""The catch equation, and the steps back along a cohort that follow from it."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

from spa_core.arrays import Array, divide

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
    return divide(catch, f * mean_alive(f + m))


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


def numbers_fishing_complete(catch: Array, f: Array, m: Array) -> Array:
    """The same when `catch` holds all later catches of the cohort too (O'Boyle 1981, eq. 9)."""
    return divide(catch * (f + m), f)


def mean_alive(z: Array, start: Array | float = 0.0, end: Array | float = 1.0) -> Array:
    """The mean share of 1 January's fish alive between two fractions of the year."""
    during = z * (end - start) + TINY
    return np.exp(-z * start) * -np.expm1(-during) / during


def pope_step(catch: Array, survivors: Array, m: Array) -> tuple[Array, Array]:
    """N and F in the year that left `survivors`, the catch taken at mid-year (eq. 7)."""
    f = np.log1p(catch / survivors * np.exp(-m / 2))
    return survivors * np.exp(f + m), f


def exact_step(catch: Array, survivors: Array, m: Array) -> tuple[Array, Array]:
    """The same from the catch equation itself (eq. 3), by Newton's method.

    Catch per survivor is convex in F and Pope's F is close, so the steps need no safeguard.
    """
    target = catch / survivors
    f = np.log1p(target * np.exp(-m / 2))
    for _ in range(MAX_NEWTON_STEPS):
        value, slope = _exact_catch_per_survivor(f, m)
        change = (value - target) / slope
        f = f - change
        # Convergence is quadratic: a step this small leaves an error below TOLERANCE.
        if not (change * change > TOLERANCE * f).any():
            break
    return survivors * np.exp(f + m), f


STEPS: dict[Equation, Step] = {"pope": pope_step, "exact": exact_step, "pulse": pope_step}


def linked_step(
    catch: Array, survivors: Array, m: Array, plus_ratio: Array, equation: Equation
) -> tuple[Array, Array]:
    """N and F of the last true age and the plus group, whose survivors add up to `survivors`.

    The last axis of `catch` and `m` is those two ages. Log survivors are convex and falling in F,
    so Newton's method converges once F is kept positive.
    """
    per_survivor = _exact_catch_per_survivor if equation == "exact" else _pope_catch_per_survivor
    share = np.stack(np.broadcast_arrays(1.0, plus_ratio), axis=-1)
    f = np.log1p((catch / share * np.exp(-m / 2)).sum(-1) / survivors)
    f = np.where(f > 0, f, np.nan)
    for _ in range(MAX_NEWTON_STEPS):
        value, slope = per_survivor(f[..., None] * share, m)
        left = catch / value
        total = left.sum(-1)
        change = np.log(total / survivors) * total / (left * share * slope / value).sum(-1)
        f = np.maximum(f + change, f / 10)
        if not (np.abs(change) > TOLERANCE * f).any():
            break
    both = f[..., None] * share
    return catch / per_survivor(both, m)[0] * np.exp(both + m), both


def _exact_catch_per_survivor(f: Array, m: Array) -> tuple[Array, Array]:
    """(F/Z)(e^Z − 1) and its slope in F."""
    m = m + TINY
    z = f + m
    growth = np.expm1(z) / z
    return f * growth, growth * (m / z + f) + f / z


def _pope_catch_per_survivor(f: Array, m: Array) -> tuple[Array, Array]:
    """e^(M/2)(e^F − 1) and its slope in F."""
    return np.exp(m / 2) * np.expm1(f), np.exp(m / 2 + f)
