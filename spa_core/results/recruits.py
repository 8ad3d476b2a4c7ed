"""Recruitment that the catch does not show: its recent mean, and next year's from a survey."""

from collections.abc import Sequence

import numpy as np

from spa_core.data.index import Index, in_use
from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Array, known_mean, known_sum, positive
from spa_core.numerics.line import FEWEST_POINTS
from spa_core.results.abundance import observed
from spa_core.vpa.cohorts import Cohorts

RECENT_YEARS, UNSURE_YEARS = 10, 2
CALIBRATION_YEARS = 15
LEAST_VARIANCE = 1e-12


def recent_rows(stock: Stock) -> slice:
    """The years of the mean recruitment. The very last rest on little but PR, so are left out."""
    return slice(-RECENT_YEARS - UNSURE_YEARS, -UNSURE_YEARS if len(stock.years) > 4 else None)


def recruit_surveys(stock: Stock, names: Sequence[str] | None) -> list[Index]:
    """Of the named indices, or those in use, the ones that have counted next year's recruits."""
    year, age = stock.years[-1] + 1, stock.ages[0]
    return [
        index
        for index in in_use(stock.indices, names)
        if index.by_age
        and index.unit == "numbers"
        and year in index.years
        and age in index.ages[: len(index.ages) - index.plus_group]
        and index.values[year - index.years[0], age - index.ages[0]] > 0
        and (observed(stock, index)[-CALIBRATION_YEARS:, 0] > 0).sum() >= FEWEST_POINTS
    ]


def next_recruits(stock: Stock, cohorts: Cohorts, surveys: Sequence[Index]) -> tuple[Array, Array]:
    """Next year's recruits, and the standard deviation of their log. NaN without a survey.

    Each survey's count over its q is one estimate, and the recent mean is another. They are
    averaged in logs with inverse-variance weights, so a noisy survey counts for little.
    """
    if not surveys:
        return np.full(cohorts.n.shape[:-2], np.nan), np.full(cohorts.n.shape[:-2], np.nan)
    logs = np.log(positive(cohorts.n[..., 0]))
    samples = [logs[..., recent_rows(stock)]]
    for index in surveys:
        log_share_alive = np.log(cohorts.share_alive(*index.timing, (slice(None), 0)))
        log_q = (np.log(observed(stock, index)[:, 0]) - log_share_alive - logs)[
            ..., -CALIBRATION_YEARS:
        ]
        latest = index.values[stock.years[-1] + 1 - index.years[0], stock.ages[0] - index.ages[0]]
        samples.append(np.log(latest) - log_share_alive[..., -1:] - log_q)
    means = np.stack([known_mean(sample) for sample in samples], -1)
    variances = np.stack(
        [known_mean((sample - known_mean(sample)[..., None]) ** 2) for sample in samples], -1
    )
    weights = 1 / np.maximum(variances, LEAST_VARIANCE)
    return np.exp(known_mean(means, weights)), known_sum(weights) ** -0.5
