"""One run of a model, by hand or by its fit, without the analyses that may follow it."""

from collections.abc import Sequence
from dataclasses import replace

from spa_core.assessment import Assessment
from spa_core.data.checks import data_warnings
from spa_core.data.stock import Stock
from spa_core.defaults.complete import complete
from spa_core.fits.method import IndexMethod, method_of
from spa_core.numerics.arrays import frozen
from spa_core.numerics.line import FEWEST_POINTS
from spa_core.numerics.progress import Progress, no_progress
from spa_core.population_model import Model
from spa_core.results.by_hand import from_survivors, starting_f, with_oldest_f
from spa_core.results.notes import run_notes
from spa_core.results.stored import stored_result
from spa_core.results.summary import next_year_numbers, summarise
from spa_core.results.two_areas import second_area
from spa_core.results.unused import unused_data, unused_indices
from spa_core.settings.decisions import Decision
from spa_core.settings.sections import Settings
from spa_core.tuning.relations import RELATION_TITLES, Relations

NEEDS_A_FIT = {"fit": None, "retrospective": None, "bootstrap": None, "diagnostics": None}


def assess_alone(
    stock: Stock,
    settings: Settings | None = None,
    progress: Progress = no_progress,
    similar: Assessment | None = None,
) -> Assessment:
    """The run itself, without the analyses or the advice that its settings ask for.

    A fit may start its search from that of a `similar` run.
    """
    done = complete(stock, settings or Settings())
    return run_model(done.model, done.notes, done.decisions, progress, similar)


def run_model(
    model: Model,
    notes: Sequence[str] = (),
    decisions: Sequence[Decision] = (),
    progress: Progress = no_progress,
    similar: Assessment | None = None,
) -> Assessment:
    """Run a model whose settings are complete, by its fit if it has one.

    `notes` and `decisions` are those made in completing it, and are passed on to the result.
    """
    settings, notes, decisions = model.settings, list(notes), list(decisions)
    if method := method_of(settings):
        warm_start = similar.fit.state if similar and similar.fit else None
        fitted = method.solve(replace(model, warm_start=warm_start), progress)
        by_hand, cohorts, start = fitted.by_hand, fitted.cohorts, fitted.start
        f_e, title = fitted.last_year_f, method.title
        notes = [
            *(f"{title}: {warning}" for warning in fitted.result.warnings),
            *notes,
            *fitted.notes,
        ]
        action = f"{title}: {fitted.result.status}"
        decisions.append(Decision.between(action, replace(settings, fit=None), by_hand.settings))
    else:
        by_hand = model
        cohorts, start, f_e = model.run(), model.start(), settings.last_year.f
        if model.starts_from_survivors:
            by_hand, f_e = from_survivors(model, cohorts, model.start()), None
    if by_hand.f_b_key is None:
        by_hand = with_oldest_f(by_hand, starting_f(model, cohorts)[:, model.oldest])
    # Totals after a fit use the PR and M that it estimated, which are in the manual model.
    measured = by_hand if method else model
    relations = Relations(measured, method.index_names if method else None)
    summary = summarise(measured, cohorts)
    regressions = relations.fit_all(cohorts, summary)
    notes += [*run_notes(measured.updated({"fit": settings.fit}), cohorts, start), *relations.notes]
    notes += [
        f"{RELATION_TITLES[relation]} has no line: it needs {FEWEST_POINTS} years that differ."
        for relation, regression in regressions.items()
        if not regression.r_squared >= 0
    ]
    drawn = [regression.series for regression in regressions.values()]
    notes += [*unused_data(model), *unused_indices(model, isinstance(method, IndexMethod), drawn)]
    if stored := stored_result(measured, summary):
        notes.append(stored.sentence)
    other_area = None
    if settings.second_area:
        other_area, doubts = second_area(measured, cohorts, settings.second_area)
        notes += doubts
    return Assessment(
        stock=model.stock,
        settings=settings,
        manual_settings=by_hand.settings.updated(NEEDS_A_FIT),
        n=frozen(cohorts.n),
        f=frozen(cohorts.f),
        m=frozen(cohorts.m),
        catch_timing=cohorts.timing,
        survivors=frozen(next_year_numbers(measured, cohorts)),
        summary=summary,
        regressions=regressions,
        last_year_f=float(summary.mean_f[-1]) if f_e is None else f_e,
        notes=tuple(dict.fromkeys([*notes, *model.stock.notes, *data_warnings(model.stock)])),
        decisions=tuple(decisions),
        fit=fitted.result if method else None,
        second_area=other_area,
        refit=fitted.refit if method else None,
        follow=fitted.follow if method else None,
    )
