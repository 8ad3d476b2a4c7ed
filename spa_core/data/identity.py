"""Whether two sets of data are of one stock, judged by the catch that both have.

Names tell little: many stocks arrive as catch.csv, and one stock under many names.
"""

from typing import Literal, TypeAlias

import numpy as np

from spa_core.data.stock import Stock
from spa_core.numerics.arrays import positive, relabel

Likeness: TypeAlias = Literal["same", "alike", "unknown", "other"]

FEWEST_CELLS, FEWEST_TO_COMPARE_PATTERNS = 4, 8
# Median distances between the logs of two catches. Among public data sets, two versions of a stock
# are up to 0.28 apart, and two stocks with many cells in common are 0.39 apart or more.
SAME, SAME_BUT_FOR_SCALE, ALIKE = 0.05, 0.02, 0.35
LARGEST_REVISION = 2.0  # of the whole catch, as a factor, apart from a change of unit


def likeness(one: Stock, other: Stock) -> Likeness:
    """'same' if most cells agree, perhaps in another unit. 'alike' is as close as a thorough
    revision leaves them. 'unknown' if they share too few years and ages to tell.
    """
    catch = relabel(relabel(one.catch, one.years, other.years), one.ages, other.ages, axis=1)
    log_ratios = np.log(positive(catch)) - np.log(positive(other.catch))
    log_ratios = log_ratios[np.isfinite(log_ratios)]
    same_labels = (one.years, one.ages) == (other.years, other.ages)
    if log_ratios.size < FEWEST_CELLS:
        return "same" if same_labels and not log_ratios.any() else "unknown"
    level = np.median(log_ratios)
    scatter = np.median(np.abs(log_ratios - level))
    if np.median(np.abs(log_ratios)) < SAME:
        return "same"
    if log_ratios.size < FEWEST_TO_COMPARE_PATTERNS:
        return "unknown"
    if scatter < SAME_BUT_FOR_SCALE:
        return "same"
    thousand = np.log(1000)
    revision = abs(level - thousand * round(level / thousand))
    return "alike" if scatter < ALIKE and revision < np.log(LARGEST_REVISION) else "other"
