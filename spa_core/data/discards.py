"""A catch's weights are a mean of its landed and its discarded fish."""

from dataclasses import replace

import numpy as np

from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Array, divide, latest_mean, positive
from spa_core.validation import not_none

RECENT_YEARS = 3


def known_share(stock: Stock) -> Array:
    """The share discarded. Where nothing was caught there is none to know."""
    return np.where(stock.catch == 0, np.nan, not_none(stock.discard_share))


def weights_apart(stock: Stock) -> tuple[Array, Array]:
    """The weights of a landed and of a discarded fish, each as (year, age). NaN if none."""
    discarded = np.where(not_none(stock.discard_share) > 0, _discard_weight(stock), np.nan)
    return np.maximum(implied_landed_weight(stock), 0), discarded


def implied_landed_weight(stock: Stock) -> Array:
    """What the catch's weights leave for a landed fish. Faulty data can put that below 0."""
    whole, share = not_none(stock.weight_in_catch), not_none(stock.discard_share)
    return _landed_weight(whole, share, _discard_weight(stock))


def _discard_weight(stock: Stock) -> Array:
    """Discards that were not weighed weigh as the whole catch does."""
    whole = not_none(stock.weight_in_catch)
    if stock.discard_weight is None:
        return whole
    return np.where(stock.discard_weight > 0, stock.discard_weight, whole)


def mean_weight(share: Array, landed: Array, discarded: Array) -> Array:
    """Where one kind of fish has no weight, the other's stands in."""
    mean = (1 - share) * landed + share * discarded
    return np.where(np.isnan(mean), np.where(np.isnan(landed), discarded, landed), mean)


def _later_mean_weights(stock: Stock, landed: Array) -> Array:
    """The catch weights of the years after the catch, from those of their landed fish."""
    mean = mean_weight(_recent_share(stock), landed, _later_discard_weights(stock, landed))
    return np.where(landed > 0, mean, landed)


def later_weights_apart(stock: Stock, whole: Array) -> tuple[Array, Array]:
    """Of a landed and of a discarded fish, from the catch weights of the years after the catch."""
    discarded = _later_discard_weights(stock, whole)
    return np.maximum(_landed_weight(whole, _recent_share(stock), discarded), 0), discarded


def _landed_weight(whole: Array, share: Array, discarded: Array) -> Array:
    return np.where(np.isnan(share), whole, divide(whole - share * discarded, 1 - share))


def _recent_share(stock: Stock) -> Array:
    return np.nan_to_num(latest_mean(known_share(stock), RECENT_YEARS))


def _later_discard_weights(stock: Stock, others: Array) -> Array:
    """As given, or else as of late. Discards that were never weighed weigh as the `others`."""
    if stock.discard_weight is None:
        return others
    weighed = np.where(not_none(stock.discard_share) > 0, positive(stock.discard_weight), np.nan)
    weights = np.tile(latest_mean(weighed, RECENT_YEARS), (len(others), 1))
    stated = positive(stock.later_years.get("discard_weight", weights)[: len(others)])
    weights[: len(stated)] = np.where(np.isnan(stated), weights[: len(stated)], stated)
    return np.where(np.isnan(weights), others, weights)


def with_later_weights_mixed(stock: Stock, landed: Array | None) -> Stock:
    """With discards mixed into the catch weights of the years after the catch.

    `landed` has the weights of landed fish in those years. Where it is blank, nothing changes.
    """
    stated = stock.later_years.get("catch_weight")
    if landed is None or stated is None or stock.discard_share is None:
        return stock
    mean = _later_mean_weights(stock, landed[: len(stated)])
    later = {**stock.later_years, "catch_weight": np.where(np.isnan(mean), stated, mean)}
    return replace(stock, later_years=later)
