"""A bootstrap's replicates, and the intervals that they give."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spa_core.numerics.arrays import Array, divide, positive

PERCENTILES = (5, 50, 95)


@dataclass(frozen=True, kw_only=True)
class Bootstrap:
    """The replicates that succeeded, one a row, and the number that failed for each reason."""

    estimate: Mapping[str, Array]
    series: Mapping[str, Array]
    last_year_f: Array
    survivors: Array
    failures: Mapping[str, int]

    def percentiles(self, key: str) -> Array:
        """The 5th, 50th and 95th percentiles of a yearly series."""
        return np.percentile(self.series[key], PERCENTILES, axis=0)

    def interval(self, key: str) -> Array:
        """The 90% interval of a yearly series, as (2, year).

        It is the estimate times and over the factor within which 90% of the replicates lie. The
        plain percentiles repeat a fit's bias, and hold the truth less often (docs/performance.md).
        """
        estimate = self.estimate[key]
        distance = np.abs(np.log(positive(divide(self.series[key], estimate))))
        factor = np.exp(np.percentile(distance, 90, axis=0, method="weibull"))
        ends = np.array([estimate / factor, estimate * factor])
        return np.where(np.isnan(ends), self.percentiles(key)[::2], ends)  # zeros have no log

    def bias(self, key: str) -> Array:
        """The replicates' mean over the estimate, less one."""
        return divide(self.series[key].mean(axis=0), self.estimate[key]) - 1

    def notes(self, title: str) -> list[str]:
        failed = sum(self.failures.values())
        if not failed:
            return []
        reasons = ", ".join(f"{count} {why}" for why, count in self.failures.items())
        total = failed + len(self.last_year_f)
        return [f"{title}: {failed} of {total} replicates are left out ({reasons})."]
