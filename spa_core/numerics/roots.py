"""Roots of many one-dimensional problems at once."""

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
