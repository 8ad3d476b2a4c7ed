"""Tables by year and age, followed along their year classes."""

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Array, positive
from spa_core.numerics.line import Line, fit_line


def cohort_tracking(index: Index) -> tuple[Array, Array, Line]:
    """Log index at each age, log index of the same cohort a year later, and their regression.

    The arrays are (age, year). O'Boyle (1981, section 3.4.4.1) uses this to find the youngest
    age at which a survey shows year-class strength.
    """
    logs = np.log(positive(index.values)).T
    now, later = logs[:-1, :-1], logs[1:, 1:]
    return now, later, fit_line(now, later)


def along_cohorts(table: Array) -> Array:
    """A (year, age) table as (cohort, age), from the cohort at the last age in the first year."""
    years, ages = table.shape[-2:]
    cohorts = np.full((*table.shape[:-2], years + ages - 1, ages), np.nan)
    for age in range(ages):
        cohorts[..., ages - 1 - age : ages - 1 - age + years, age] = table[..., age]
    return cohorts


def year_classes(stock: Stock) -> tuple[int, ...]:
    """The year of birth of each row of `along_cohorts`."""
    return tuple(range(stock.years[0] - stock.ages[-1], stock.years[-1] - stock.ages[0] + 1))
