"""Roots and minima of many one-dimensional problems at once."""

from collections.abc import Callable

import numpy as np

from spa_core.numerics.arrays import Array, Mask

MOST_STEPS = 200


def bisect(too_low: Callable[[Array], Mask], low: Array, high: Array, halvings: int = 60) -> Array:
    """Where `too_low` turns from true to false, between `low` and `high`."""
    for _ in range(halvings):
        middle = (low + high) / 2
        below = too_low(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


def least(cost: Callable[[Array], Array], grid: Array, rounds: int = 10) -> Array:
    """Where `cost` is lowest: the best point along the grid's first axis, on ever finer grids."""
    for _ in range(rounds):
        best = np.argmin(np.nan_to_num(cost(grid), nan=np.inf), axis=0)[None]
        low, middle, high = (
            np.take_along_axis(grid, np.clip(best + step, 0, len(grid) - 1), 0)[0]
            for step in (-1, 0, 1)
        )
        grid = np.concatenate([np.linspace(low, middle, 5)[:-1], np.linspace(middle, high, 5)])
    return middle


def falling_root(gap: Callable[[Array], Array], low: Array, high: Array, tolerance: float) -> Array:
    """Where a falling `gap` is 0, to within `tolerance` of its size at `low`.

    It is `low` where the gap is not above 0 even there, and `high` where it still is. This is
    false position as Anderson and Björck (1973) mend it, which needs a fifth of bisection's steps.
    """
    first, last = gap(low), gap(high)
    is_inside = (first > 0) & (last < 0)
    ends = np.where(first > 0, high, low)
    kept, kept_gap = np.broadcast_to(high, ends.shape), np.where(is_inside, last, -1.0)
    latest, latest_gap = np.broadcast_to(low, ends.shape), np.where(is_inside, first, 1.0)
    is_open = is_inside
    for _ in range(MOST_STEPS):
        if not is_open.any():
            break
        trial = latest - latest_gap * (latest - kept) / (latest_gap - kept_gap)
        trial = np.where(is_open, trial, latest)
        trial_gap = gap(trial)
        is_open = is_open & (np.abs(trial_gap) > tolerance * first) & (trial != latest)
        trial_gap = np.where(is_open, trial_gap, latest_gap)
        has_crossed = (trial_gap > 0) != (latest_gap > 0)
        shrinking = 1 - trial_gap / latest_gap
        kept = np.where(has_crossed, latest, kept)
        kept_gap = np.where(
            has_crossed, latest_gap, kept_gap * np.where(shrinking > 0, shrinking, 0.5)
        )
        latest, latest_gap = trial, trial_gap
    return np.where(is_inside, latest, ends)
