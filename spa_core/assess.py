"""From a stock and its settings to an assessment: the one way through."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from spa_core.advice.long_term.simulation import LongTerm, long_term
from spa_core.advice.options import Advice, advice_for
from spa_core.advice.risk import SurvivorDraws
from spa_core.assessment import Assessment, cohorts_of, indices_of, manual_model_of, recruitment_of
from spa_core.data.stock import Stock
from spa_core.diagnostics.bootstrap import bootstrap
from spa_core.diagnostics.checks import checks_of, with_analyses_checked
from spa_core.diagnostics.refits import leave_one_out, m_profile, retrospective
from spa_core.errors import InputError
from spa_core.numerics.progress import Progress, no_progress
from spa_core.run import assess_alone
from spa_core.settings.analyses import AdviceSettings
from spa_core.settings.sections import Settings

ANALYSIS_TITLES = {
    "retrospective": "Retrospective",
    "bootstrap": "Bootstrap",
    "leave_one_out": "Leave one out",
    "m_profile": "Profile over M",
    "simulation": "Long-term simulation",
}


def assess(
    stock: Stock, settings: Settings | None = None, progress: Progress = no_progress
) -> Assessment:
    """Run an assessment. Settings that are left out are made from the data, with a note.

    `progress` is called with the share done of each long piece of work, and may raise to stop it.
    """
    return assess_in_parts(stock, settings, lambda title: progress)


def assess_in_parts(
    stock: Stock, settings: Settings | None, start: Callable[[str], Progress]
) -> Assessment:
    """`start` is told the title of each part, and gives the Progress for it."""
    run = assess_alone(stock, settings, start("The fit"))
    for key, analysis in requested_analyses(run.settings):
        try:
            run = with_analysis(run, key, analysis(run, progress=start(ANALYSIS_TITLES[key])))
        except InputError as error:
            run = replace(run, notes=(*run.notes, f"{ANALYSIS_TITLES[key]} not done. {error}"))
    return with_advice(with_analyses_checked(run, checks_of(run, start("The checks"))))


def requested_analyses(settings: Settings) -> Iterator[tuple[str, Callable[..., Any]]]:
    """Each field of the Assessment that the settings ask for, and the function that fills it."""
    if settings.retrospective:
        yield "retrospective", partial(retrospective, peels=settings.retrospective.peels)
    if settings.bootstrap:
        yield "bootstrap", partial(bootstrap, options=settings.bootstrap)
    if settings.diagnostics and settings.diagnostics.leave_one_out:
        yield "leave_one_out", leave_one_out
    if settings.diagnostics and settings.diagnostics.m_profile:
        yield "m_profile", m_profile
    if settings.advice and settings.advice.simulation:
        yield "simulation", partial(_simulation, options=settings.advice)


def _simulation(run: Assessment, options: AdviceSettings, progress: Progress) -> LongTerm:
    return long_term(manual_model_of(run), cohorts_of(run), options, progress)


def with_analysis(run: Assessment, key: str, result: Any) -> Assessment:
    return replace(run, notes=(*run.notes, *result.notes(ANALYSIS_TITLES[key])), **{key: result})


def advise(run: Assessment, options: AdviceSettings) -> Advice:
    fit, spread = run.fit, None
    if fit and fit.survivors is not None:
        spread = SurvivorDraws(fit.survivors, fit.survival_sd)
    elif run.bootstrap:
        spread = SurvivorDraws(run.bootstrap.survivors)
    model, scale = manual_model_of(run), fit.catch_scale if fit else 1.0
    return advice_for(
        model, cohorts_of(run), options, spread, indices_of(run), scale, recruitment_of(run)
    )


def with_advice(run: Assessment) -> Assessment:
    if run.settings.advice is None:
        return run
    advice = advise(run, run.settings.advice)
    return replace(run, advice=advice, notes=(*run.notes, *advice.notes))
