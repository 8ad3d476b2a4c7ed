"""The advice report's download, with its language and the user's own text for it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from spa_app.reports.advice.report import PLACES
from spa_app.reports.language import LANGUAGES
from spa_app.reports.outputs import Outputs, runs_kept
from spa_app.ui import controls, show
from spa_app.views.words import download_stem
from spa_app.work.analyses import full_run, kept_run
from spa_app.work.workspace import Workspace
from spa_core import Assessment
from spa_core.wording import capitalised

FOR_ICES = {"stock_code": "Stock code", "contact": "Contact person", "model_name": "Model's code"}


def outputs(space: Workspace, run: Assessment | None = None) -> Outputs:
    """Only the base is run, if the `run` is given: the advice report needs no other."""
    project = space.project
    if run is not None:
        project = replace(project, runs=(space.base,) if space.base else ())
    kept, problems = runs_kept(project, partial(kept_run, space))
    for problem in problems:
        show.message("warning", problem)
    base = space.base.name if space.base and space.base.name in kept else None
    language = space.screen.choices.get("language", "en")
    return Outputs(
        run or full_run(space), space.stock, project.log, kept, base, project.texts, language
    )


def advice_download(space: Workspace, handed_over: Outputs) -> None:
    name = f"{download_stem(handed_over.run.stock.name)}_advice_{handed_over.language}.docx"
    help = "A few pages in Word: the advised catch, and the state of the stock"
    show.download("Advice report", name, handed_over.advice_word, True, help)
    controls.picked("Language", LANGUAGES, "language", width=115, label_visibility="collapsed")
    with st.popover("Your text", key="own-text"):
        st.caption(
            f"For the places that only a scientist can fill, in {LANGUAGES[handed_over.language]}. "
            "It is kept in the project."
        )
        for place, subject in PLACES.items():
            key = f"{place}_{handed_over.language}"
            controls.paragraphs(
                capitalised(subject),
                handed_over.texts.get(key, ""),
                partial(space.write, key),
                key,
                height=68,
            )
        st.caption("For ICES's graphs file:")
        with st.container(horizontal=True):
            for key, label in FOR_ICES.items():
                controls.words(
                    label,
                    handed_over.texts.get(key, ""),
                    partial(space.write, key),
                )
