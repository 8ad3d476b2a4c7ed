"""A workspace's long analyses, each kept until its inputs change."""

from dataclasses import replace
from functools import partial
from typing import Any

from spa_app.work.cache import AFTER_THE_RUN, Cancelled
from spa_app.work.workspace import Workspace
from spa_core import Assessment, DiagnosticSettings, InputError
from spa_core.advice.long_term.simulation import what_it_reads
from spa_core.assess import ANALYSIS_TITLES, requested_analyses, with_advice, with_analysis
from spa_core.diagnostics.checks import AWAITED, checks_of, with_analyses_checked
from spa_core.numerics.progress import Progress
from spa_core.validation import not_none

SIMULATION = "simulation"  # the one that needs no fit


def analysis_done(space: Workspace, name: str) -> Any:
    """The result, if it was worked out for the present data and settings."""
    wanted = name in dict(requested_analyses(space.settings))
    return space.cache.recall(name, _inputs(space, name)) if wanted else None


def analyses_waiting(space: Workspace) -> list[str]:
    """Those that the settings ask for, and that have not been tried on the present run."""
    asked = [
        n for n, _ in requested_analyses(space.settings) if space.settings.fit or n == SIMULATION
    ]
    return [name for name in asked if not space.cache.has_tried(name, _inputs(space, name))]


def run_analysis(space: Workspace, name: str, progress: Progress) -> Any:
    """Work out an analysis that the settings ask for."""
    analysis = dict(requested_analyses(space.settings))[name]
    return space.cache.remember(
        name, _inputs(space, name), lambda: analysis(space.run, progress=progress)
    )


def full_run(space: Workspace) -> Assessment:
    """The run with its analyses and advice. Its settings ask for just what it holds."""
    run, done = space.run, {name: analysis_done(space, name) for name in ANALYSIS_TITLES}
    refits = DiagnosticSettings(
        leave_one_out=bool(done["leave_one_out"]), m_profile=bool(done["m_profile"])
    )
    settings = replace(
        run.settings,
        retrospective=run.settings.retrospective if done["retrospective"] else None,
        bootstrap=run.settings.bootstrap if done["bootstrap"] else None,
        diagnostics=None if refits == DiagnosticSettings() else refits,
    )
    if settings.advice and not done[SIMULATION]:
        settings = settings.updated({"advice.simulation": None})
    run = replace(run, settings=settings)
    for name, result in done.items():
        if result:
            run = with_analysis(run, name, result)
    run = with_retrospective_checked(space, with_checks(space, run, "checks"))
    try:
        return with_advice(run)
    except InputError as error:
        return replace(
            run, settings=replace(settings, advice=None), notes=(*run.notes, f"No advice. {error}")
        )


def with_checks(space: Workspace, run: Assessment, slot: str) -> Assessment:
    key = (space.stock, run.settings.updated(AFTER_THE_RUN))
    try:
        return with_analyses_checked(
            run, space.cache.remember_long(slot, key, partial(checks_of, run))
        )
    except Cancelled:
        return replace(run, notes=(*run.notes, "The checks were cancelled."))


def with_retrospective_checked(space: Workspace, run: Assessment) -> Assessment:
    """For the run in use. A reload or a change must not make a doubtful run look sound."""
    if "retrospective" in analyses_waiting(space):
        return replace(run, checks=(*run.checks, AWAITED))
    peels = analysis_done(space, "retrospective")
    return with_analyses_checked(replace(run, retrospective=peels), run.checks)


def _inputs(space: Workspace, name: str) -> tuple[object, ...]:
    options = space.settings.get(name) if name in AFTER_THE_RUN else None
    if name == SIMULATION:
        options = what_it_reads(not_none(space.settings.advice), space.settings.fully_recruited)
    return space.stock, space.settings.updated(AFTER_THE_RUN), options
