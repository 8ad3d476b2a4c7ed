"""What the residuals of the indices say: trends, year effects, and indices that disagree."""

from collections.abc import Iterator, Mapping
from itertools import permutations

import numpy as np

from spa_core.assessment import Assessment, Check, cohorts_of, manual_model_of
from spa_core.errors import InputError
from spa_core.fits.observations import Observations, chosen_indices, find_series
from spa_core.numerics.arrays import Array, divide, known_mean, positive
from spa_core.numerics.line import fit_line
from spa_core.results.abundance import estimated_cells

RECENT_YEARS, TREND_YEARS = 3, 15
LARGE_TREND, LARGE_YEAR_EFFECT, LARGE_GAP = 2.0, 2.5, 2.0  # factors
SHARED = 0.75  # the correlation between ages within a year; about 0.5 is usual
HARMLESS = "within the noise or too little to matter"


def residual_tables(run: Assessment) -> dict[str, Array]:
    """Log residuals of each index, as (year and next year, series). A run by hand has them too."""
    found = [
        (each.index, np.array(each.years), np.log(each.observed / positive(each.fitted)))
        for each in (run.fit.series if run.fit else ())
    ]
    columns: dict[str, list[Array]] = {}
    for name, years, residuals in found or _about_the_run(run):
        column = np.full(len(run.stock.years) + 1, np.nan)
        column[years - run.stock.years[0]] = residuals
        columns.setdefault(name, []).append(column)
    return {name: np.column_stack(of_index) for name, of_index in columns.items()}


def _about_the_run(run: Assessment) -> list[tuple[str, np.ndarray, Array]]:
    """For a run with no fitted series: the index, years and log residuals of each series."""
    model, cohorts = manual_model_of(run), cohorts_of(run)
    try:
        indices = chosen_indices(model, None)[0]
        series = find_series(model, indices, (), estimated_cells(model, cohorts))[0]
    except InputError:
        return []
    observations = Observations(model, series)
    parts = np.split(observations.log_residuals(cohorts), observations.edges[1:-1])
    return [
        (each.source, each.rows + run.stock.years[0], part)
        for each, part in zip(series, parts, strict=True)
    ]


def residual_checks(run: Assessment) -> Iterator[Check]:
    tables = residual_tables(run)
    years = np.arange(run.stock.years[0], run.stock.years[-1] + 2)
    means = {name: known_mean(table) for name, table in tables.items()}
    current = {
        name: mean for name, mean in means.items() if np.isfinite(mean[-RECENT_YEARS - 1 :]).any()
    }
    yield from _trends(years, current)
    yield from _year_effects(years, {name: tables[name] for name in current})
    yield from _agreement(current)


def _trends(years: np.ndarray, means: Mapping[str, Array]) -> Iterator[Check]:
    """The check on the index whose mean residuals have drifted most in recent years."""
    drifts = []
    for name, mean in means.items():
        rows = np.flatnonzero(np.isfinite(mean))[-TREND_YEARS:]
        line = fit_line(years[rows].astype(float), mean[rows])
        if len(rows) > 4 and np.isfinite(line.r_squared):
            change = float(line.slope) * (rows[-1] - rows[0])
            real = abs(change) > np.log(LARGE_TREND) and float(line.p_value) < 0.02 / len(means)
            drifts.append((bool(real), abs(change), change, name, years[rows[0]]))
    if drifts:
        real, size, change, name, first = max(drifts)
        figure = (
            f"'{name}' has {'risen' if change > 0 else 'fallen'} {np.exp(size):.1f}-fold "
            f"against the run since {first}"
        )
        yield Check(
            "Trends in residuals",
            not real,
            figure if real else f"{figure}, the most of any, and {HARMLESS}",
            "Its q, M or the reporting of catch may have changed. "
            "Split that index, or leave it out",
        )


def correlation_within_years(residuals: Array) -> tuple[float, int]:
    """The mean correlation between the ages of (year, age), and the number of pairs behind it."""
    counts = np.isfinite(residuals).sum(-1)
    scaled = divide(residuals, np.sqrt(known_mean(residuals**2, axis=0)))
    products = np.nansum(scaled, -1) ** 2 - np.nansum(scaled**2, -1)
    pairs = int((counts * (counts - 1)).sum()) // 2
    return float(products.sum() / max(2 * pairs, 1)), pairs


def _year_effects(years: np.ndarray, tables: Mapping[str, Array]) -> Iterator[Check]:
    """The check on a recent year in which all ages of an index are high, or all low."""
    effects = []
    for name, table in tables.items():
        counts = np.isfinite(table).sum(-1)
        if not (counts[-RECENT_YEARS:] > 2).any() or np.nanmax(np.abs(table)) < 1e-3:
            continue
        correlation, _ = correlation_within_years(table)
        recent = np.where(counts > 2, known_mean(table), 0)[-RECENT_YEARS:]
        row = int(np.abs(recent).argmax())
        size = float(np.abs(recent[row]))
        large = size > np.log(LARGE_YEAR_EFFECT) or (correlation > SHARED and size > 0.2)
        effects.append(
            (bool(large), size, name, years[row - len(recent)], float(recent[row]), correlation)
        )
    if effects:
        large, _, name, year, effect, correlation = max(effects)
        yield Check(
            "Year effects",
            not large,
            f"'{name}' in {year} is {np.exp(effect):.2g} times the run over all ages, and its "
            f"ages correlate at {correlation:.2f} within a year",
            "One odd survey can move the last year. "
            "Run the retrospective, and leave that index out once",
        )


def _agreement(means: Mapping[str, Array]) -> Iterator[Check]:
    """The check on the two indices whose recent residuals lie furthest apart."""
    recent, error = {}, {}
    for name, mean in means.items():
        last = mean[-RECENT_YEARS - 1 :]
        recent[name] = float(np.nanmean(last))
        error[name] = float(np.nanvar(mean) / np.isfinite(last).sum())
    gaps = []
    for high, low in permutations(means, 2):
        if (gap := recent[high] - recent[low]) >= 0:
            # The more indices there are, the further apart two of them fall by chance.
            beyond_noise = gap**2 > 2 * np.log(4 * len(means)) * (error[high] + error[low])
            gaps.append((gap > np.log(LARGE_GAP) and beyond_noise, gap, high, low))
    if gaps:
        real, gap, high, low = max(gaps)
        figure = f"Of late, '{high}' points to {np.exp(gap):.1f} times the stock that '{low}' does"
        yield Check(
            "Agreement of indices",
            not real,
            figure if real else f"{figure}, {HARMLESS}",
            "The answer lies between them. Leave one index out on Diagnostics, to see each side",
        )
