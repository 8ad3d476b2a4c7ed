"""Advice: what its four sections share."""

from dataclasses import replace
from typing import Any

import streamlit as st

from spa_app.ui import controls, show
from spa_app.views.setting_words import without_keys
from spa_app.views.words import guess_warning
from spa_app.work.analyses import full_run
from spa_app.work.workspace import Workspace
from spa_core import AdviceSettings, Assessment, InputError
from spa_core.advice.options import Advice
from spa_core.assess import advise, failure_of
from spa_core.numerics.arrays import Span
from spa_core.settings.sections import advice_settings
from spa_core.validation import not_none
from spa_core.wording import has_code, span_text

IN_THE_HEADLINE = ("rho_adjusted",)  # and on Status, so it needs no message above every section


def advised_run(space: Workspace) -> tuple[Assessment, Advice]:
    """From the first look at this screen, the advice is part of the run and of its report."""
    if space.settings.advice is None:
        advise(space.run, AdviceSettings())  # raises, with the reason, if no advice is possible
        space.ask_for(advice=AdviceSettings())
    run = full_run(space)
    if run.advice:
        return run, run.advice
    return _with_usual_advice(space, run, not_none(space.settings.advice))


def _with_usual_advice(
    space: Workspace, run: Assessment, options: AdviceSettings
) -> tuple[Assessment, Advice]:
    """Advice to show when the run cannot meet the user's assumptions, with the reason.

    It leaves out the sheet, or else all the assumptions. The settings themselves stay as they are.
    """
    cause = without_keys(str(failure_of(run, "advice")))
    try:
        advice, without = advise(run, replace(options, sheet=None)), "the advice sheet"
    except InputError:
        advice, without = advise(run, AdviceSettings()), "your assumptions and any sheet"
        controls.button(
            "Go back to the usual assumptions",
            space.adjust,
            "Went back to the usual assumptions of the advice",
            {"advice": AdviceSettings(sheet=options.sheet)},
        )
    show.message("error", f"{cause} Until you change that, this screen does without {without}.")
    return run, advice


def assume(space: Workspace, run: Assessment, **changes: Any) -> None:
    """Change the assumptions of the advice, unless that would make the advice fail."""
    options = replace(advice_settings(space.settings), **changes)
    if run.advice:  # without advice, the user may need several changes to mend the settings
        advise(run, options)  # refuses a catch that cannot be taken
    space.change("Changed the assumptions of the advice", replace(space.settings, advice=options))


def cautions(space: Workspace, run: Assessment, advice: Advice) -> None:
    if warning := guess_warning(run):
        show.message("error", warning)
    for note in (note for note in advice.warnings if not has_code(note, *IN_THE_HEADLINE)):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            show.message("warning", without_keys(note))
            if has_code(note, "agreed_ages_unstated"):
                ages = advice.basis.f_ages
                what = "F at age" if ages[0] == ages[1] else "the plain mean of"
                controls.button(f"It is {what} {span_text(ages)}", _state_ages, space, run, ages)


def _state_ages(space: Workspace, run: Assessment, ages: Span) -> None:
    sheet = not_none(not_none(space.settings.advice).sheet)
    assume(space, run, sheet=replace(sheet, f_ages=ages, f_weighting=None))
