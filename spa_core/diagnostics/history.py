"""The stock year by year, as advice states it."""

from typing import NamedTuple

import numpy as np

from spa_core.assessment import Assessment, interval_of
from spa_core.data.checks import catch_in_weight
from spa_core.data.discards import known_share, weights_apart
from spa_core.numerics.arrays import Array, Span, divide
from spa_core.results.summary import headline_series
from spa_core.validation import not_none


class Series(NamedTuple):
    values: Array
    interval: Array | None = None


def history(run: Assessment) -> dict[str, Series]:
    """The run's totals, and its catch in weight. Mean F is as the advice defines it, if any."""
    stock = run.stock
    found = {
        key: Series(values, interval_of(run, key))
        for key, values in headline_series(run.summary).items()
    }
    if run.advice:
        f, ends = run.advice.basis.past_mean_f, found["mean_f"].interval
        found["mean_f"] = Series(f, None if ends is None else ends * divide(f, run.summary.mean_f))
    if (catch := catch_in_weight(stock)) is not None:
        found["catch"] = Series(catch)
        if stock.discard_share is not None:
            share = np.where(stock.catch == 0, 0, known_share(stock))
            discards = np.where(share == 0, 0, stock.catch * share * weights_apart(stock)[1]).sum(
                -1
            )
            found |= {"landings": Series(catch - discards), "discards": Series(discards)}
    return found


def mean_f_of(run: Assessment) -> tuple[Span, str]:
    """The ages and the weighting of that mean F."""
    if run.advice:
        return run.advice.basis.f_ages, run.advice.basis.f_weighting
    return not_none(run.settings.fully_recruited), run.settings.mean_f_weighting
