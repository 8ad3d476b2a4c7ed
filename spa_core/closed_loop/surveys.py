"""The surveys of the years to come, as the run's residuals say that they behave."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spa_core.assessment import Assessment, cohorts_of, manual_model_of
from spa_core.diagnostics.residuals import correlation_within_years
from spa_core.errors import InputError
from spa_core.fits.method import IndexMethod
from spa_core.fits.observations import Observations, Series, find_series
from spa_core.numerics.arrays import Array, relabel
from spa_core.results.abundance import estimated_cells
from spa_core.vpa.cohorts import Cohorts

LAPSED_YEARS = 3  # a series with no value in so many years has been given up
LEAST_CORRELATION = 0.15


@dataclass(frozen=True, kw_only=True)
class Survey:
    """One series that goes on: I = q X^b × a lognormal error, where X is the true abundance.

    `column` is its place in the values of its `index`, and None if that has one value a year.
    `shared` is the part of its variance that all the index's ages have in common within a year.
    """

    index: str
    column: int | None
    ages: slice
    timing: tuple[float, float]
    log_q: float
    power: float
    sd: float
    shared: float


def surveys_going_on(run: Assessment, method: IndexMethod) -> list[Survey]:
    """Those of the `method`'s series that are still made, with their q about the run's own N."""
    model, cohorts, stock = manual_model_of(run), cohorts_of(run), run.stock
    found = find_series(
        model, method.chosen(model)[0], method.q_splits, estimated_cells(model, cohorts)
    )[0]
    observations = Observations(model, found)
    log_abundance = np.split(np.log(observations.abundance(cohorts)), observations.edges[1:-1])
    powers = {(each.source, each.age): each.power for each in (run.fit.series if run.fit else ())}
    latest: dict[tuple[str, int | None], tuple[Series, float, Array]] = {}
    for series, logs in zip(found, log_abundance, strict=True):
        key = series.source, stock.ages[series.columns.start] if series.index.by_age else None
        power = powers.get(key, 1.0)
        if series.rows[-1] >= len(stock.years) - LAPSED_YEARS:
            latest[key] = series, power, np.log(series.values) - power * logs
    if not latest:
        raise InputError(f"No index has a value in the last {LAPSED_YEARS} years, so none goes on.")
    shared = _shared_variance(latest, len(stock.years) + 1)
    return [
        Survey(
            index=name,
            column=None if age is None else age - stock.index(name).ages[0],
            ages=series.columns,
            timing=series.index.timing,
            log_q=float(np.average(log_q, weights=series.weights)),
            power=power,
            sd=float(log_q.std(ddof=1)),
            shared=shared[name],
        )
        for (name, age), (series, power, log_q) in latest.items()
    ]


def _shared_variance(
    latest: Mapping[tuple[str, int | None], tuple[Series, float, Array]], years: int
) -> dict[str, float]:
    """For each index, the correlation of its ages within a year; 0 unless it is beyond chance."""
    columns: dict[str, list[Array]] = {}
    for (name, _), (series, _, log_q) in latest.items():
        residuals = relabel(log_q - log_q.mean(), tuple(series.rows), tuple(range(years)))
        columns.setdefault(name, []).append(residuals)
    shared = {}
    for name, residuals_by_age in columns.items():
        correlation, pairs = correlation_within_years(np.column_stack(residuals_by_age))
        is_shown = correlation > max(LEAST_CORRELATION, 2 / np.sqrt(max(pairs, 1)))
        shared[name] = min(correlation, 1.0) if is_shown else 0.0
    return shared


def noise_needed(surveys: Sequence[Survey]) -> int:
    """Random numbers for one year of one run: one for each series, and one for each index."""
    return len(surveys) + len({survey.index for survey in surveys})


def surveyed(
    surveys: Sequence[Survey], truth: Cohorts, per_fish: Mapping[str, Array], noise: Array
) -> Array:
    """One year's values as (run, series), from the true stock as (run, 1, age).

    `per_fish` is what a fish of each age adds to each index.
    """
    names = list(dict.fromkeys(survey.index for survey in surveys))
    values = np.empty((len(noise), len(surveys)))
    for place, survey in enumerate(surveys):
        seen = truth.alive(*survey.timing)[:, 0] * per_fish[survey.index]
        of_the_year = noise[:, len(surveys) + names.index(survey.index)]
        error = np.sqrt(survey.shared) * of_the_year + np.sqrt(1 - survey.shared) * noise[:, place]
        abundance = np.nansum(seen[:, survey.ages], axis=-1)
        values[:, place] = np.exp(survey.log_q + survey.sd * error) * abundance**survey.power
    return values
