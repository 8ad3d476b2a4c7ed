"""Roots and minima of many one-dimensional problems at once."""

from collections.abc import Callable

import numpy as np

from spa_core.numerics.arrays import Array, Mask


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
