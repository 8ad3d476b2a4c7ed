"""What the catch says of the oldest fish: the ages that carry it, and the plus group's balance."""

from typing import NamedTuple

import numpy as np

from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Array, Span, divide, known_mean, known_sum, positive
from spa_core.vpa.cohorts import Cohorts

BULK = (0.2, 0.8)  # of the catch, counted from the youngest age
BULK_YEARS, BALANCE_YEARS, FEWEST_YEARS = 30, 25, 8
CLEAR, LEAST_SURPLUS = 3.0, 0.08  # in standard errors, and in logs


class Surplus(NamedTuple):
    """The log of a plus group's numbers over the fish that survive into it, as a mean of years."""

    mean: Array
    standard_error: Array

    @property
    def is_clear(self) -> bool:
        return bool(self.mean > np.maximum(CLEAR * self.standard_error, LEAST_SURPLUS))


def plus_group_surplus(cohorts: Cohorts) -> Surplus:
    """For a plus group that is used once, whose numbers come from its own catch. For any batch.

    If the oldest fish are fished less than is assumed, more of them live on than the run allows.
    """
    survivors_into_it = (cohorts.n * np.exp(-cohorts.z))[..., :-1, -2:].sum(-1)
    logs = np.log(positive(divide(cohorts.n[..., 1:, -1], survivors_into_it)))[..., -BALANCE_YEARS:]
    mean, years = known_mean(logs), np.isfinite(logs).sum(-1)
    error = np.sqrt(divide(known_mean((logs - mean[..., None]) ** 2), np.maximum(years - 1, 0)))
    return Surplus(np.where(years >= FEWEST_YEARS, mean, np.nan), error)


def bulk_of_the_catch(stock: Stock) -> Span:
    """The ages between which the middle of the catch lies, by weight if there are any.

    It is a plain mean of many years, so that one more year of data seldom moves the ages.
    """
    weights = 1.0 if stock.weight_in_catch is None else known_mean(stock.weight_in_catch, axis=0)
    mass = stock.catch * weights if (stock.catch * weights > 0).any() else stock.catch
    mass = mass[-BULK_YEARS:] if (mass[-BULK_YEARS:] > 0).any() else mass
    shares = np.nan_to_num(known_mean(divide(mass, known_sum(mass)[:, None]), axis=0))
    first, last = np.searchsorted(np.cumsum(shares), np.array(BULK) * shares.sum())
    return stock.ages[first], stock.ages[last]
