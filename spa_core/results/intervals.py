"""A bootstrap's replicates, and the intervals that they give."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from spa_core.numerics.arrays import Array, divide, positive
from spa_core.vpa.cohorts import Cohorts

# A new draw lies within the furthest of n replicates with a chance of n / (n + 1).
FEWEST_REPLICATES = {90: 9, 95: 19}  # by the level of an interval, in per cent


def percentiles_of(level: int) -> tuple[float, float, float]:
    """The ends of a central interval, and the median between them."""
    return (100 - level) / 2, 50, (100 + level) / 2


def z_of(level: int) -> float:
    """The half-width of such an interval, in standard deviations."""
    return NormalDist().inv_cdf(0.5 + level / 200)


def lognormal_interval(estimate: Array, log_se: Array, level: int) -> Array:
    """The interval of a yearly series, as (2, year), from the standard errors of its logs."""
    return estimate * np.exp(np.outer([-z_of(level), z_of(level)], log_se))


@dataclass(frozen=True, kw_only=True)
class Bootstrap:
    """The replicates that succeeded, one a row, and the number that failed for each reason.

    `cohorts` has their N and F, so that mean F can be taken over any ages. To save memory they are
    in single precision, and M is the run's.
    """

    estimate: Mapping[str, Array]
    series: Mapping[str, Array]
    last_year_f: Array
    survivors: Array
    failures: Mapping[str, int]
    cohorts: Cohorts

    @property
    def gives_intervals(self) -> bool:
        """Whether there are enough replicates for an interval of 90%, and for chances."""
        return self.reaches(90)

    def reaches(self, level: int) -> bool:
        return len(self.last_year_f) >= FEWEST_REPLICATES[level]

    def percentiles(self, key: str, level: int = 90) -> Array:
        """The 5th, 50th and 95th percentiles of a yearly series, or those of another `level`."""
        return np.percentile(self.series[key], percentiles_of(level), axis=0)

    def interval(self, key: str, level: int = 90) -> Array:
        """The interval of a yearly series, as (2, year). NaN if replicates are too few."""
        return self.interval_about(self.estimate[key], self.series[key], level)

    def interval_about(self, estimate: Array, replicates: Array, level: int) -> Array:
        """The same for any yearly series, given its `replicates` as (replicate, year).

        It is the estimate times and over the factor within which that share of the replicates
        lie. The plain percentiles repeat a fit's bias, and hold the truth less often
        (docs/performance.md).
        """
        if not self.reaches(level):
            return np.full((2, len(estimate)), np.nan)
        distance = np.abs(np.log(positive(divide(replicates, estimate))))
        factor = np.exp(np.percentile(distance, level, axis=0, method="weibull"))
        ends = np.array([estimate / factor, estimate * factor])
        plain = np.percentile(replicates, percentiles_of(level)[::2], axis=0)
        return np.where(np.isnan(ends), plain, ends)  # zeros have no log

    def bias(self, key: str) -> Array:
        """The replicates' mean over the estimate, less one."""
        return divide(self.series[key].mean(axis=0), self.estimate[key]) - 1

    def notes(self, title: str) -> list[str]:
        kept, failed, notes = len(self.last_year_f), sum(self.failures.values()), []
        if failed:
            reasons = ", ".join(f"{count} {why}" for why, count in self.failures.items())
            notes.append(
                f"{title}: {failed} of {failed + kept} replicates are left out ({reasons})."
            )
        if not self.gives_intervals:
            notes.append(
                f"{title}: it gives no interval and no risk, as those need {FEWEST_REPLICATES[90]} "
                f"replicates and it has {kept}. Ask for a few hundred."
            )
        return notes
