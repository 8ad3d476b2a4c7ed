"""Total mortality as a survey alone shows it, which owes nothing to the catch or to M."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spa_core.assessment import Assessment, manual_model_of
from spa_core.numerics.arrays import Array, Span, divide, known_mean, positions
from spa_core.results.abundance import observed

SMOOTHED_YEARS = 5


@dataclass(frozen=True)
class SurveyZ:
    """Z from each year's survey to the next, for the fish that were at `ages` in the first."""

    index: str
    ages: Span
    z: Array

    @property
    def smoothed(self) -> Array:
        """The running mean, as one year's error enters two values of Z with opposite signs."""
        padded = np.pad(self.z, SMOOTHED_YEARS // 2, constant_values=np.nan)
        windows = np.lib.stride_tricks.sliding_window_view(padded, SMOOTHED_YEARS)
        has_most = 2 * np.isfinite(windows).sum(-1) > SMOOTHED_YEARS
        return np.where(has_most, known_mean(windows), np.nan)


def survey_z(run: Assessment) -> Iterator[SurveyZ]:
    """Heinke's Z = ln(ΣI(a, y) / ΣI(a + 1, y + 1)), from the first fully recruited age.

    There is one value for each year of the run, and one series for each index of numbers at age
    that is in use and follows such fish.
    """
    stock, model = run.stock, manual_model_of(run)
    for index in stock.indices:
        oldest = min(index.ages[-1] - index.plus_group, model.true_ages[-1]) - 1
        ages = max(min(model.fully_recruited[0], oldest - 1), index.ages[0], stock.ages[0]), oldest
        if not (index.used and index.by_age and index.unit == "numbers" and ages[0] <= ages[1]):
            continue
        values = observed(stock, index)
        before = values[:-1, positions(stock.ages, ages)]
        after = values[1:, positions(stock.ages, (ages[0] + 1, ages[1] + 1))]
        paired = np.isfinite(before + after)
        z = np.log(divide(*(np.where(paired, each, 0).sum(-1) for each in (before, after))))
        if np.isfinite(z).any():
            yield SurveyZ(index.name, ages, np.append(z, np.nan))


def z_of_the_run(run: Assessment, ages: Span) -> Array:
    """The run's F + M for the same fish, pooled in the same way."""
    columns = positions(run.stock.ages, ages)
    n, z = run.n[:, columns], (run.f + run.m)[:, columns]
    return -np.log(known_mean(np.exp(-z), n))
