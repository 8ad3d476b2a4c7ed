"""A bootstrap of a fit's residuals, with optional error in the catch and in M."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spa_core.analysis_settings import BootstrapSettings
from spa_core.arrays import Array, divide, positive
from spa_core.assessment import Assessment
from spa_core.diagnostics.refits import rule_of
from spa_core.errors import InputError
from spa_core.fits.methods import fit_model
from spa_core.fits.result import Progress, no_progress
from spa_core.settings import given
from spa_core.simulation import lognormal
from spa_core.summary import headline_series, next_year_numbers, summarise

PERCENTILES = (5, 50, 95)
BATCH_CELLS, LARGEST_BATCH = 150_000, 250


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
        reasons = ", ".join(f"{count} {why}" for why, count in self.failures.items())
        total = failed + len(self.last_year_f)
        return [f"{title}: {failed} of {total} replicates are left out ({reasons})."] * bool(failed)


def bootstrap(
    run: Assessment, options: BootstrapSettings, progress: Progress = no_progress
) -> Bootstrap:
    model = rule_of(run)
    fitted = fit_model(model, given(model.settings.fit))
    rng, catch = np.random.default_rng(options.seed), run.stock.catch
    size = (
        10
        if given(model.settings.fit).method == "regression"
        else int(np.clip(BATCH_CELLS // catch.size, 1, LARGEST_BATCH))
    )
    batches, failures = [], Counter[str]()
    for done in range(0, options.replicates, size):
        progress(done / options.replicates)
        count, data = min(size, options.replicates - done), {}
        if options.catch_cv:
            data["catch"] = catch * lognormal(rng, options.catch_cv, (count, *catch.shape))
        if options.m_cv:
            data["m_scale"] = lognormal(rng, options.m_cv, (count, 1, 1))
        refits = fitted.refit(rng, count, data)
        failures.update(filter(None, refits.trouble))
        kept = np.array(refits.trouble) == ""
        series = headline_series(summarise(fitted.by_hand, refits.cohorts))
        series["last_year_f"] = (
            series["mean_f"][:, -1] if refits.last_year_f is None else refits.last_year_f
        )
        series["survivors"] = next_year_numbers(fitted.by_hand, refits.cohorts)
        batches.append({key: values[kept] for key, values in series.items()})
    merged = {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
    if not len(merged["last_year_f"]):
        raise InputError(f"Every bootstrap replicate failed: they {' or '.join(failures)}.")
    return Bootstrap(
        estimate=headline_series(run.summary),
        last_year_f=merged.pop("last_year_f"),
        survivors=merged.pop("survivors"),
        series=merged,
        failures=dict(failures),
    )
