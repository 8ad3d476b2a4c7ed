"""Yield and spawners per recruit, and the reference points that they give."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spa_core.advice.basis import ForecastBasis
from spa_core.numerics.arrays import Array, Mask, divide
from spa_core.numerics.roots import bisect, least
from spa_core.results.recruitment_curve import Curve

SEARCH = np.concatenate([[0.0], np.geomspace(0.01, 5.0, 24)])
NUDGE = 1e-6  # the step in F of a finite difference
LEAST_Z = 1e-4  # a plus group that never dies would be infinite


def survivorship(basis: ForecastBasis, f: Array) -> Array:
    """Numbers at age per recruit, as (..., age), in a stock that is always fished at `f`."""
    z = basis.f_at_age(f) + basis.m
    alive = np.exp(z - np.cumsum(z, axis=-1))
    if basis.plus_group:
        alive[..., -1] /= -np.expm1(-np.maximum(z[..., -1], LEAST_Z))
    return alive


def yield_per_recruit(basis: ForecastBasis, f: Array) -> Array:
    """What is landed: discards are no yield."""
    basis = basis.whole_life or basis
    return basis.landings(survivorship(basis, f), f)


def spawners_per_recruit(basis: ForecastBasis, f: Array) -> Array:
    basis = basis.whole_life or basis
    return basis.ssb(survivorship(basis, f), f)


def f01(basis: ForecastBasis, halvings: int = 36) -> Array:
    """Where the slope of yield per recruit is a tenth of its slope at F = 0."""
    target = 0.1 * _slope_at_zero(basis) * _nan_if_immortal(basis)
    return _lowest_f(basis, lambda f: _slope(basis, f) > target, halvings)


def fmax(basis: ForecastBasis) -> Array:
    """The first peak of yield per recruit; NaN when it has none."""
    return _lowest_f(basis, lambda f: _slope(basis, f) * _nan_if_immortal(basis) > 0)


def f_at_spawners(basis: ForecastBasis, target: Array) -> Array:
    """The F that leaves so many spawners per recruit; NaN when none does."""
    return _lowest_f(basis, lambda f: spawners_per_recruit(basis, f) > target)


def f_spr(basis: ForecastBasis, share: float) -> Array:
    """The F that leaves this share of the unfished spawners per recruit."""
    return f_at_spawners(
        basis,
        share
        * _nan_if_immortal(basis)
        * spawners_per_recruit(basis, np.zeros(basis.current_f.shape)),
    )


@dataclass(frozen=True, kw_only=True)
class Msy:
    """The equilibrium with the most landings. `f` is at the most selected age."""

    f: float
    catch: float
    landings: float
    ssb: float


def equilibrium(basis: ForecastBasis, curve: Curve, f: Array) -> Array:
    """Numbers at age after long fishing at `f`, over the ages that the run's SSB counts."""
    alive = survivorship(basis, f)
    spawners = basis.ssb(alive, f)
    return alive * np.nan_to_num(divide(curve.equilibrium(spawners), spawners))[..., None]


def msy(basis: ForecastBasis, curve: Curve) -> Msy | None:
    """None if the stock cannot replace itself, or if its yield has no peak."""
    f = least(
        lambda f: -basis.landings(equilibrium(basis, curve, f), f),
        np.geomspace(1e-3, SEARCH[-1], 400),
    )
    n = equilibrium(basis, curve, f)
    if curve.straight or not (
        basis.landings(n, f) * _nan_if_immortal(basis) > 0 and f < 0.999 * SEARCH[-1]
    ):
        return None
    return Msy(
        f=float(f),
        catch=float(basis.catch(n, f)),
        landings=float(basis.landings(n, f)),
        ssb=float(basis.ssb(n, f)),
    )


def share_left_out(basis: ForecastBasis) -> float:
    """The share of an unfished stock that is past the last age, if fish lived on as at that age."""
    basis = basis.whole_life or basis
    if basis.plus_group or basis.m[-1] < LEAST_Z:
        return 0.0
    size = basis.stock_weight if basis.maturity is None else basis.spawning_weight * basis.maturity
    counted, whole = (
        survivorship(replace(basis, plus_group=plus_group), np.zeros(())) @ size
        for plus_group in (False, True)
    )
    return float(1 - divide(counted, whole))


def _nan_if_immortal(basis: ForecastBasis) -> Array:
    """A factor of 1, or of NaN where M is 0 in the plus group.

    Unfished, such a stock would grow for ever, so it has no reference points.
    """
    basis = basis.whole_life or basis
    return np.where(basis.plus_group & (basis.m[..., -1] < LEAST_Z), np.nan, 1.0)


def _slope(basis: ForecastBasis, f: Array) -> Array:
    """Of yield per recruit against F, by a central difference."""
    return (yield_per_recruit(basis, f + NUDGE) - yield_per_recruit(basis, f - NUDGE)) / (2 * NUDGE)


def _slope_at_zero(basis: ForecastBasis) -> Array:
    """F cannot be below 0, so the slopes at two small Fs are extended to it in a straight line."""
    small = np.full(basis.current_f.shape, NUDGE)
    return 2 * _slope(basis, small) - _slope(basis, 2 * small)


def _lowest_f(basis: ForecastBasis, too_low: Callable[[Array], Mask], halvings: int = 36) -> Array:
    """The lowest F at which `too_low` turns false. Yield can rise again at very high F."""
    shape = basis.current_f.shape
    below = too_low(
        np.broadcast_to((SEARCH + NUDGE).reshape(-1, *[1] * len(shape)), (len(SEARCH), *shape))
    )
    turn = np.argmin(below, axis=0)
    f = bisect(too_low, SEARCH[np.maximum(turn - 1, 0)], SEARCH[turn] + NUDGE, halvings)
    return np.where(turn > 0, f, np.nan)
