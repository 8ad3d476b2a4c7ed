"""A catch's weights are a mean of its landed and its discarded fish."""

import numpy as np

from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Array, divide
from spa_core.validation import given


def weights_apart(stock: Stock) -> tuple[Array, Array]:
    """Of a landed and of a discarded fish, where there are any."""
    whole, share = given(stock.weight_in_catch), given(stock.discard_share)
    own = whole
    if stock.discard_weight is not None:
        own = np.where(stock.discard_weight > 0, stock.discard_weight, whole)
    landed = np.maximum(divide(whole - share * own, 1 - share), 0)
    return np.where(np.isnan(share), whole, landed), np.where(share > 0, own, np.nan)


def mean_weight(share: Array, landed: Array, discarded: Array) -> Array:
    """Where one kind of fish has no weight, the other's stands in."""
    mean = (1 - share) * landed + share * discarded
    return np.where(np.isnan(mean), np.where(np.isnan(landed), discarded, landed), mean)
