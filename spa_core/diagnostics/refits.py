"""The same rule on other data: fewer years, one index fewer, or another M."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from spa_core.assessment import (
    Alternatives,
    Assessment,
    Retrospective,
    cohorts_of,
    model_of,
    without_refits,
)
from spa_core.data.subset import Subset
from spa_core.defaults.complete import with_method_completed
from spa_core.errors import InputError
from spa_core.fits.adapt import AdaptFit
from spa_core.fits.method import M_KEYS, Method, method_of
from spa_core.fits.peel import stock_ending_in, with_delays_kept
from spa_core.fits.regression import RegressionFit
from spa_core.numerics.progress import Progress, no_progress, part_of
from spa_core.population_model import Model
from spa_core.results.summary import headline_series, summarise
from spa_core.run import assess_alone, run_model
from spa_core.settings.analyses import RetrospectiveSettings
from spa_core.settings.carrying import carried
from spa_core.settings.origin import asked_for, with_all_held
from spa_core.tuning.series import best_relation
from spa_core.validation import check_memory, not_none
from spa_core.wording import Note, rounded

NO_RULE = (
    "A manual run has no rule to repeat on other data. Use automatic tuning or a fit "
    "(fit.method) for a retrospective, a bootstrap or a profile."
)
M_FACTORS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0)
FEWEST_YEARS = 3


def rule_of(run: Assessment) -> Method:
    """The fit that is to be repeated. A manual run is refused."""
    if (method := method_of(run.settings)) is None:
        raise InputError(NO_RULE)
    return method


def retrospective(run: Assessment, peels: int, progress: Progress = no_progress) -> Retrospective:
    """The fit repeated with the last 1, 2, ... `peels` years left out."""
    rule_of(run)  # a manual run has none
    years = run.stock.years

    def peel(year: int, progress: Progress) -> Assessment:
        """As on files that end then: the defaults are made again, and the steps repeated."""
        if year - years[0] + 1 < FEWEST_YEARS:
            raise InputError("Too few years are left.")
        shorter = with_delays_kept(stock_ending_in(run.stock, year), run.stock)
        asked = asked_for(replace(run.settings, subset=Subset()))
        return assess_alone(shorter, carried(asked, run.stock, shorter), progress, run)

    found = _run_all(
        run,
        {str(years[-1] - k): partial(peel, years[-1] - k) for k in range(1, peels + 1)},
        progress,
    )
    rows = [int(year) - years[0] for year in found.runs]
    full = headline_series(run.summary)
    alike = [on_the_ages_of(run, peel).summary for peel in found.runs.values()]
    peeled = {key: np.array([getattr(summary, key)[-1] for summary in alike]) for key in full}
    return Retrospective(
        found.runs, found.failures, peeled, {key: values[rows] for key, values in full.items()}
    )


def usual_retrospective(run: Assessment, progress: Progress = no_progress) -> Retrospective | None:
    """That of the checks. A run by hand has ADAPT's; or, with no index, automatic tuning's.

    None if nothing tunes the run, or its stand-in cannot be fitted.
    """
    peels = RetrospectiveSettings().peels
    if method_of(run.settings):
        return None if run.fit and run.fit.last_f_held else retrospective(run, peels, progress)
    rules: list[Method] = [AdaptFit()]
    if relation := best_relation(run.regressions):
        rules.append(RegressionFit(relation=relation))
    for rule in rules:
        with suppress(InputError):
            fitted = refitted_by(rule, run, partial(part_of, progress, 0, peels + 1))
            if fitted.converged:
                found = retrospective(fitted, peels, progress)
                return replace(found, stand_in=without_refits(fitted))
    return None


def with_peels(run: Assessment, progress: Progress = no_progress) -> Assessment:
    """The run with the retrospective that gives its rho: its settings', or else the usual one."""
    if run.peels:
        return run
    if (asked := run.settings.retrospective) and method_of(run.settings):
        return replace(run, peels=retrospective(run, asked.peels, progress))
    return replace(run, peels=usual_retrospective(run, progress))


def refitted_by(method: Method, run: Assessment, progress: Progress = no_progress) -> Assessment:
    """The run by another method, with its M, blocks and rule for F_B held as they stand."""
    losses = {key: run.manual_settings.get(key) for key in M_KEYS}
    settings = with_all_held(run.settings).updated(losses | {"fit": method})
    return run_model(with_method_completed(Model(run.stock, settings)), progress=progress)


def on_the_ages_of(run: Assessment, peel: Assessment) -> Assessment:
    """The peel, with mean F over the full run's ages. Its defaults may have chosen others."""
    ages = {"fully_recruited": run.settings.fully_recruited}
    summary = summarise(Model(peel.stock, peel.manual_settings.updated(ages)), cohorts_of(peel))
    return replace(peel, settings=peel.settings.updated(ages), summary=summary)


def leave_one_out(run: Assessment, progress: Progress = no_progress) -> Alternatives:
    rule_of(run)  # a manual run has none
    model, fit = model_of(run), run.fit
    names = list(dict.fromkeys(series.source for series in fit.series)) if fit else []
    if len(names) < 2:
        raise InputError("Leaving one index out needs a fit to two or more indices.")
    return _run_all(
        run,
        {
            Note(f"without {name}", "without_index", index=name): partial(
                _run_with, run, model, {"fit.indices": [n for n in names if n != name]}
            )
            for name in names
        },
        progress,
    )


def m_profile(run: Assessment, progress: Progress = no_progress) -> Alternatives:
    """The fit at fixed values of M, or of its multiplier, which label the runs."""
    method, model = rule_of(run), model_of(run)
    centre = run.manual_settings.get(model.m_key) or 0.2
    model = model.updated({"fit": method.with_m_held()})
    values = [rounded(centre * factor, 3) for factor in M_FACTORS]
    return _run_all(
        run, {f"{m:g}": partial(_run_with, run, model, {model.m_key: m}) for m in values}, progress
    )


def _run_with(
    similar: Assessment, model: Model, changes: dict[str, object], progress: Progress
) -> Assessment:
    return run_model(model.updated(changes), progress=progress, similar=similar)


def _run_all(
    full: Assessment, models: Mapping[str, Callable[[Progress], Assessment]], progress: Progress
) -> Alternatives:
    """The runs are held without their means to refit, which is most of a fit's memory."""
    each = 80 * not_none(full.fit).observations + 200 * full.n.size
    check_memory(f"Holding {len(models)} runs", len(models) * each, "Use fewer years or indices.")
    runs, failures = {}, {}
    for i, (label, make) in enumerate(models.items()):
        progress(i / len(models))
        try:
            run = make(partial(part_of, progress, i, len(models)))
        except InputError as error:
            failures[label] = str(error)
            continue
        if run.fit and not run.converged and not rule_of(run).stops_when_told:
            failures[label] = run.fit.warnings[0]
        else:
            runs[label] = without_refits(run)
    return Alternatives(runs, failures)
