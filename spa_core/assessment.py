"""From a stock and its settings to an assessment: the one way through."""

from collections.abc import Mapping
from dataclasses import dataclass

from spa_core.arrays import Array, frozen
from spa_core.back_calculation import Cohorts
from spa_core.data_checks import data_warnings
from spa_core.decisions import Decision
from spa_core.line import FEWEST_POINTS
from spa_core.model import Model, prepare
from spa_core.regression_fit import tune_last_year_f
from spa_core.relations import RELATION_TITLES, Regression, Relations
from spa_core.run_notes import run_notes
from spa_core.settings import Relation, Settings, given
from spa_core.stock import Stock
from spa_core.summary import Summary, next_year_numbers, summarise


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """N on 1 January, F and M by year and age (NaN: not estimated), and all that follows from them.

    `stock` is the part of the data that was used. `settings` have no gaps, and repeat the run on
    the whole data. `survivors` is N on 1 January of the next year. `decisions` says what the
    automatic methods changed.
    """

    stock: Stock
    settings: Settings
    n: Array
    f: Array
    m: Array
    survivors: Array
    summary: Summary
    regressions: Mapping[Relation, Regression]
    last_year_f: float
    converged: bool
    notes: tuple[str, ...]
    decisions: tuple[Decision, ...]


def assess(stock: Stock, settings: Settings | None = None) -> Assessment:
    """Run an assessment. Settings that are left out are made from the data, with a note."""
    model = prepare(stock, settings)
    notes, decisions, converged = list(model.assumed), [], True
    if fit := model.settings.fit:
        tuning = tune_last_year_f(model, fit)
        before, model = model, model.updated({"last_year.f": tuning.f})
        decisions.append(Decision.between(tuning.description, before.settings, model.settings))
        notes += tuning.warnings
        converged = tuning.converged
    return _conclude(model, notes, decisions, converged)


def model_of(run: Assessment) -> Model:
    """The model behind a run, for batches around it."""
    return Model(run.stock, run.settings)


def cohorts_of(run: Assessment) -> Cohorts:
    return Cohorts(run.n, run.f, run.m)


def _conclude(
    model: Model, notes: list[str], decisions: list[Decision], converged: bool
) -> Assessment:
    cohorts, relations = model.run(), Relations(model)
    summary = summarise(model, cohorts)
    regressions = relations.fit_all(cohorts, summary)
    notes = [*notes, *run_notes(model, cohorts), *relations.notes]
    notes += [
        f"{RELATION_TITLES[relation]} has no line: it needs {FEWEST_POINTS} years that differ."
        for relation, regression in regressions.items()
        if not regression.r_squared >= 0
    ]
    last_year = model.settings.last_year
    return Assessment(
        stock=model.stock,
        settings=model.settings,
        n=frozen(cohorts.n),
        f=frozen(cohorts.f),
        m=frozen(cohorts.m),
        survivors=frozen(next_year_numbers(model, cohorts)),
        summary=summary,
        regressions=regressions,
        last_year_f=float(summary.mean_f[-1] if last_year.survivors else given(last_year.f)),
        converged=converged,
        notes=tuple(dict.fromkeys([*notes, *model.stock.notes, *data_warnings(model.stock)])),
        decisions=tuple(decisions),
    )
