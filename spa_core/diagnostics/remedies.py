"""Find the change: the year from which another M, catch or q would best explain the indices.

A run that is revised the same way each year has missed such a change. Each kind can remove the
pattern, so this offers candidates and does not choose among them.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from spa_core.assessment import (
    Assessment,
    Candidate,
    Remedies,
    indices_of,
    model_of,
    without_refits,
)
from spa_core.block_effects import first_year_key
from spa_core.diagnostics.refits import refitted_by, with_peels
from spa_core.errors import InputError
from spa_core.fits.adapt import AdaptFit, AdaptProblem
from spa_core.fits.index_fit import SECOND_Q
from spa_core.fits.observations import IndexSplit
from spa_core.fits.result import SeriesFit
from spa_core.numerics.arrays import Array, span_of
from spa_core.numerics.progress import Progress, no_progress, part_of
from spa_core.population_model import Model
from spa_core.run import run_model
from spa_core.settings.blocks import Block, BlockOf
from spa_core.settings.sections import WITHOUT_LATER_PARTS
from spa_core.validation import not_none

KINDS = {"m": "M", "catch": "the catch", "q": "q"}
YEARS_BEFORE, YEARS_FROM = 5, 7  # so that five peels leave two years of the change
CLEARLY_BETTER = 10.0  # in AIC
SEARCHED_YEAR = 2.0  # in AIC: the year is one more parameter
SCAN_STEP = 3e-3  # in logs; a fit that ends with so short a step has its AIC to about 0.01


def find_the_change(run: Assessment, progress: Progress = no_progress) -> Remedies:
    """By ADAPT, whatever the run's method. Each candidate comes with its retrospective."""
    years = run.stock.years[YEARS_BEFORE : 1 - YEARS_FROM]
    if not years:
        raise InputError(
            f"The search needs {YEARS_BEFORE + YEARS_FROM} years of catch, and the run has "
            f"{len(run.stock.years)}."
        )
    parts = len(KINDS) + 1
    adapt = AdaptFit.like(run.settings.fit)
    if adapt is not run.settings.fit:
        run = refitted_by(replace(adapt, indices=indices_of(run)), run)
    unchanged = with_peels(_alone(run), partial(part_of, progress, 0, parts))
    aic = _aic(unchanged)
    candidates, failures = {}, {}
    for part, (kind, title) in enumerate(KINDS.items(), 1):
        try:
            candidates[kind] = _candidate(
                unchanged, kind, years, partial(part_of, progress, part, parts)
            )
        except InputError as error:
            failures[kind] = f"No change in {title} could be fitted. {error}"
    best = min(candidates, key=lambda kind: candidates[kind].aic, default=None)
    return Remedies(
        unchanged=without_refits(unchanged),
        aic=aic,
        candidates=candidates,
        failures=failures,
        best=best if best and candidates[best].aic <= aic - CLEARLY_BETTER else None,
    )


def _alone(run: Assessment) -> Assessment:
    """Without its analyses and its advice, which the search does not depend on."""
    return replace(run, settings=run.settings.updated(WITHOUT_LATER_PARTS), peels=None)


def _aic(run: Assessment) -> float:
    return not_none(not_none(run.fit).criterion).aic


def _candidate(
    unchanged: Assessment, kind: str, years: tuple[int, ...], progress: Progress
) -> Candidate:
    model = model_of(unchanged)
    changed_from: Callable[[int], Model]
    if kind == "q":
        changed_from = partial(_with_splits, unchanged)
        aic = _scan_of_q(unchanged, years)
    else:
        changed_from = partial(_with_block, model, "m" if kind == "m" else "catch")
        aic = _scan_of_block(unchanged, changed_from(model.stock.years[0]), years)
    if np.isnan(aic).all():
        raise InputError("No year gives a fit.")
    progress(0.3)
    year = years[int(np.nanargmin(aic))]
    run = with_peels(run_model(changed_from(year)), lambda done: progress(0.4 + 0.6 * done))
    factor = None if kind == "q" else run.manual_settings.blocks[-1].size
    return Candidate(
        year=year,
        factor=factor,
        size=factor or _change_in_q(run, year),
        aic=_aic(run) + SEARCHED_YEAR,
        run=without_refits(run),
        years=years,
        aic_by_year=aic + SEARCHED_YEAR,
    )


def _change_in_q(run: Assessment, year: int) -> float:
    """The geometric mean, over the series that are split in that year, of later over earlier q."""
    changes = [
        np.log(later.q / earlier.q)
        for earlier, later in _successive_parts(run)
        if earlier.years[-1] < year <= later.years[0]
    ]
    return float(np.exp(np.mean(changes))) if changes else 1.0


def _successive_parts(run: Assessment) -> Iterator[tuple[SeriesFit, SeriesFit]]:
    parts: dict[tuple[str, int | None], list[SeriesFit]] = {}
    for series in not_none(run.fit).series:
        parts.setdefault((series.source, series.age), []).append(series)
    return (pair for of_one_series in parts.values() for pair in pairwise(of_one_series))


def _with_block(model: Model, of: BlockOf, year: int) -> Model:
    block = Block(of=of, years=(year, model.stock.years[-1]), estimate=True)
    if not model.is_changed_by(block):
        raise InputError("It is 0 in those years, so no factor changes it.")
    return model.updated({"blocks": (*model.settings.blocks, block)})


def _with_splits(run: Assessment, year: int) -> Model:
    """Every index that has values on both sides of that year gets a new q from it."""
    splits = {split.index: split for split in AdaptFit.like(run.settings.fit).splits}
    for series in not_none(run.fit).series:
        first, last = span_of(series.years)
        if first < year <= last:
            split = splits.get(series.source, IndexSplit(index=series.source))
            splits[series.source] = replace(split, years=tuple(sorted({*split.years, year})))
    return model_of(run).updated({"fit.splits": tuple(splits.values())})


def _scan_of_block(unchanged: Assessment, model: Model, years: tuple[int, ...]) -> Array:
    """AIC with the model's last block starting in each of the years, fitted as one batch."""
    trials = {first_year_key(len(model.settings.blocks) - 1): np.array(years)}
    return _scan(unchanged, AdaptProblem(model, AdaptFit.like(model.settings.fit)), trials)


def _scan_of_q(unchanged: Assessment, years: tuple[int, ...]) -> Array:
    """AIC with a new q for every series from each of the years. NaN where none spans that year."""
    model = model_of(unchanged)
    problem = AdaptProblem(model, AdaptFit.like(model.settings.fit))
    rows = np.array(years) - model.stock.years[0]
    split = sum(
        (series.rows[0] < rows) & (rows <= series.rows[-1])
        for series in problem.fit.observations.series
    )
    return np.where(split, _scan(unchanged, problem, {SECOND_Q: rows}) + 2 * split, np.nan)


def _scan(unchanged: Assessment, problem: AdaptProblem, trials: dict[str, Array]) -> Array:
    """AIC for each of the trials. Every fit starts from the run with no change."""
    fit, count = problem.fit, len(next(iter(trials.values())))
    estimates = [estimate.value for estimate in not_none(unchanged.fit).estimates]
    start = np.zeros(len(fit.parameters))  # in logs, so a new factor starts at 1
    start[: len(estimates)] = np.log(estimates)
    starts = np.tile(start, (count, 1))
    solution = fit.minimise(fit.observations.values, trials, starts, tolerance=SCAN_STEP)
    return np.array([fit.criterion(objective).aic for objective in solution.objective])
