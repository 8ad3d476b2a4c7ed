"""Array helpers for tables in which NaN means missing or not estimated."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Span: TypeAlias = tuple[int, int]  # first and last year or age, both included


def frozen(values: ArrayLike) -> Array:
    """A read-only copy, so that a frozen dataclass really cannot change."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def divide(top: ArrayLike, bottom: ArrayLike) -> Array:
    """top / bottom, and NaN where bottom is zero."""
    return np.asarray(top) / np.where(np.asarray(bottom) == 0, np.nan, bottom)


def known_sum(values: Array, axis: int = -1) -> Array:
    """The sum of the known cells, and NaN where there are none."""
    total = values.sum(axis)
    if not np.isnan(total).any():
        return total
    return np.where(np.isnan(values).all(axis), np.nan, np.nansum(values, axis))


def known_mean(values: Array, weights: ArrayLike = 1.0, axis: int = -1) -> Array:
    """The weighted mean of the known cells, and NaN where there are none."""
    product = values * np.asarray(weights)
    known = ~np.isnan(product)
    return divide(np.where(known, product, 0).sum(axis), np.where(known, weights, 0).sum(axis))


def known_median(values: Array, axis: int = -1) -> Array:
    """The median of the known cells, and NaN where there are none."""
    none = np.isnan(values).all(axis)
    filled = np.where(np.expand_dims(none, axis), 0, values)
    return np.where(none, np.nan, np.nanmedian(filled, axis))


def latest_mean(table: Array, count: int) -> Array:
    """Of each column, the mean of its last `count` known cells."""
    from_the_end = np.cumsum(~np.isnan(table[..., ::-1, :]), axis=-2)[..., ::-1, :]
    return known_mean(table, from_the_end <= count, axis=-2)


def scaled_to_one(values: Array) -> Array:
    """Each row over its largest known value."""
    return divide(values, np.fmax.reduce(values, axis=-1, keepdims=True))


def positive(values: Array) -> Array:
    """The values, with NaN in place of zeros and negatives."""
    return np.where(values > 0, values, np.nan)


def years_seen(values: Array, years: tuple[int, ...]) -> list[int]:
    """The years with a value above 0, in a table by year and age or of one value a year."""
    return np.compress((values > 0).reshape(len(years), -1).any(-1), years).tolist()


def span_of(labels: tuple[int, ...]) -> Span:
    return labels[0], labels[-1]


def labels_of(span: Span) -> tuple[int, ...]:
    return tuple(range(span[0], span[1] + 1))


def overlap(a: Span, b: Span) -> Span | None:
    first, last = max(a[0], b[0]), min(a[1], b[1])
    return (first, last) if first <= last else None


def within(span: Span | None, labels: tuple[int, ...]) -> Span | None:
    """The part of `span` that `labels` cover, or None."""
    return None if span is None else overlap(span, span_of(labels))


def positions(labels: tuple[int, ...], span: Span) -> slice:
    """Where `span` lies among consecutive `labels`."""
    return slice(span[0] - labels[0], span[1] - labels[0] + 1)


def relabel(values: Array, old: tuple[int, ...], new: tuple[int, ...], axis: int = 0) -> Array:
    """Values moved from `old` labels to `new` ones, with NaN for labels that `old` lacks."""
    place = {label: i for i, label in enumerate(old)}
    blank = np.full_like(np.take(values, [0], axis), np.nan)
    padded = np.concatenate([values, blank], axis)
    return np.take(padded, [place.get(label, -1) for label in new], axis)
