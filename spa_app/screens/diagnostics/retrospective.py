"""Diagnostics: the retrospective, and the search for the change behind its pattern."""

from dataclasses import replace

import streamlit as st

from spa_app.screens.diagnostics.running import HEIGHT, diagnostic_button, run_button, started
from spa_app.screens.tune.options import truth_switch
from spa_app.ui import controls, show
from spa_app.views.charts import remedies as charts
from spa_app.views.charts.diagnostics import retrospective_charts
from spa_app.views.tables import models
from spa_app.views.tables.fit import mohn_differences
from spa_app.views.words import method_title
from spa_app.work import kept_runs
from spa_app.work.analyses import analysis_done, full_run
from spa_app.work.workspace import Workspace
from spa_core import Assessment, RetrospectiveSettings, Settings
from spa_core.assess import ANALYSIS_TITLES, failure_of
from spa_core.assessment import Remedies


def retrospective(space: Workspace) -> None:
    run = full_run(space)
    draft = controls.Draft("peels", space.settings.retrospective or RetrospectiveSettings())
    with st.container(horizontal=True, vertical_alignment="bottom"):
        found = analysis_done(space, "remedies")
        if run.stock.indices and not found:
            diagnostic_button(space, "remedies", "Find the change", "Searched")
        if run.fit:
            controls.amount(
                "Years to peel off", draft.value.peels, draft.setter("peels"), whole=True, width=220
            )
            is_shown = bool(run.peels and not run.retrospective) and (
                draft.value == RetrospectiveSettings()
            )
            run_button(space, "retrospective", {"retrospective": draft.value}, is_shown)
        truth = bool(found) and truth_switch(space)
    started(space, "retrospective", "remedies")
    if error := failure_of(run, "remedies"):
        show.message("warning", error)
    if found:
        _candidates(space, run, found, truth)
        st.subheader("The run in use", anchor=False)
    _peels(run)


def _peels(run: Assessment) -> None:
    if (peels := run.peels) is None:
        if run.fit and run.fit.last_f_held:
            st.info("This fit holds last-year F, so its peels say little. Press Run to see them.")
        else:
            st.info("A retrospective needs a rule to repeat. Add a survey, effort or CPUE on Data.")
        return
    if peels.stand_in:
        st.caption(
            f"A run by hand has no rule to repeat, so these peels are by "
            f"{method_title(peels.stand_in)}, with your M, blocks and F at the oldest age."
        )
    for note in peels.notes(ANALYSIS_TITLES["retrospective"]):
        show.message("warning", note)
    peeled = peels.stand_in or run
    show.charts("retrospective", retrospective_charts(peeled, peels), height=HEIGHT)
    show.table(mohn_differences(peeled, peels))


def _candidates(space: Workspace, run: Assessment, found: Remedies, truth: bool) -> None:
    for note in found.notes(ANALYSIS_TITLES["remedies"]):
        show.message("warning", note)
    if not found.candidates:
        return
    runs = models.runs_of(found)
    chart, table = st.columns([2, 3], gap="medium")
    with chart:
        figure = charts.the_truth(run) if truth else charts.fit_by_year(found)
        show.charts("fit-by-year", [figure], height="max(36vh, 14rem)")
    with table:
        show.table(models.candidates(found, run))
        with st.container(horizontal=True):
            for name in list(runs)[1:]:
                _keep_button(space, runs, name)
        st.markdown(f"**{show.plain(models.finding(found))}** {show.plain(models.NO_PROOF)}")
    show.charts("candidates", charts.peels_of(runs, truth), height="max(30vh, 12rem)")
    show.aside(
        f"Each is by ADAPT, with the change at all ages. {models.ON_AIC} Here it counts the "
        "searched year as a parameter. A change in q splits every index, and its size is their "
        "mean.",
        "remedies",
    )


def _keep_button(space: Workspace, runs: dict[str, Assessment], name: str) -> None:
    """The first to be kept brings the run with no change along, as the base of the comparison."""

    def settings_of(name: str) -> Settings:
        return replace(
            runs[name].settings, advice=space.settings.advice, subset=space.settings.subset
        )

    def keep() -> None:
        kept_runs.keep_candidate(space, name, settings_of(name), settings_of(models.NO_CHANGE))

    is_kept = kept_runs.name_of(space, settings_of(name)) is not None
    short = show.plain(name.partition(" from ")[0])
    controls.once(f"Keep {short}", f"Kept {short}", is_kept, keep, key=f"keep {name}", main=False)
