"""Advice: catch plans over many years, and the time to rebuild."""

from contextlib import AbstractContextManager
from functools import partial

import streamlit as st

from spa_app.ui import controls, show
from spa_app.views.charts import outlook as charts
from spa_app.views.setting_words import in_words
from spa_app.views.tables import outlook as tables
from spa_app.views.words import with_unit
from spa_app.work import plans
from spa_app.work.analyses import analyses_waiting, run_waiting
from spa_app.work.workspace import Workspace
from spa_core import Assessment
from spa_core.advice.options import has_rule
from spa_core.advice.outlook.outcome import Outlook
from spa_core.assess import ANALYSIS_TITLES, CLOSED_LOOP, failure_of
from spa_core.numerics.arrays import span_of
from spa_core.settings.sections import advice_settings

RECRUITMENT = {"recent": "As on the advice sheet", "curves": "From stock-recruit curves"}
ASSESSMENTS = {
    "exact": "The true stock",
    "error": "That, with an error in F",
    "refit": "A refit each year (closed loop)",
}
HEIGHT = "max(33vh, 13.5rem)"


def outlook(space: Workspace, run: Assessment) -> None:
    if advice_settings(space.settings).outlook is None:
        plans.ask_for_outlook(space)
        st.rerun()
    inputs: AbstractContextManager[object]
    if st.session_state.get("projector"):
        results, inputs = st.container(), st.expander("Plans and assumptions")
    else:
        inputs, results = st.columns([1, 3], gap="medium")
    with inputs:
        _plans(space, run)
        with st.expander("Recruitment, M and the assessment"):
            _assumptions(space, run)
    with results:
        _closed_loop_button(space)
        for name in (CLOSED_LOOP, "outlook"):
            if error := failure_of(run, name):
                show.message("warning", in_words(error))
        if run.outlook:
            _results(run, run.outlook)


def _setter(space: Workspace, key: str) -> controls.OnChange:
    return lambda value: plans.change(space, **{key: value})


def _plans(space: Workspace, run: Assessment) -> None:
    asked, unit, first = plans.asked(space), run.stock.units.biomass, run.stock.years[-1] + 2
    constant = [catch for catch in asked.catch if not isinstance(catch, tuple)]
    listed = [catch for catch in asked.catch if isinstance(catch, tuple)]
    controls.numbers(
        with_unit("Constant catches", unit), constant, partial(plans.set_catches, space)
    )
    controls.numbers("Constant Fs", asked.f, _setter(space, "f"))
    for position, catches in enumerate([*listed, ()]):
        controls.numbers(
            f"{'Other catches' if position else 'Catches'} year by year, from {first}",
            catches,
            partial(plans.set_listed_catches, space, position),
            key=f"listed catches {position}",
        )
    left, right = st.columns(2, gap="small")
    with left:
        label = with_unit("Target", unit)
        controls.amount(label, asked.target, _setter(space, "target"), placeholder="The limit")
        controls.amount(
            "Rebuild by",
            asked.rebuild_by,
            _setter(space, "rebuild_by"),
            whole=True,
            placeholder="A year",
        )
    with right:
        controls.per_cent("Its chance (%)", asked.chance, _setter(space, "chance"))
        controls.amount("Years", asked.years, _setter(space, "years"), whole=True)


def _assumptions(space: Workspace, run: Assessment) -> None:
    asked, years = plans.asked(space), run.stock.years
    controls.choice("Recruitment", RECRUITMENT, asked.recruitment, _setter(space, "recruitment"))
    controls.switch("It is autocorrelated", asked.autocorrelated, _setter(space, "autocorrelated"))
    controls.switch(
        "M goes back to that of earlier years",
        asked.m_years is not None,
        lambda on: plans.change(space, m_years=span_of(years[: len(years) // 2]) if on else None),
    )
    if asked.m_years:
        controls.span("Those years", years, asked.m_years, _setter(space, "m_years"))
    controls.amount("Multiplier on future M", asked.m_multiplier, _setter(space, "m_multiplier"))
    if has_rule(space.settings.advice):
        controls.choice(
            "The rule goes by",
            ASSESSMENTS,
            asked.assessment,
            lambda kind: plans.change(space, assessment=kind, blocks_known=True),
        )
    if asked.assessment == "refit":
        controls.switch(
            "The assessor knows of the blocks, and of future M",
            asked.blocks_known,
            _setter(space, "blocks_known"),
        )
    controls.amount("Runs", asked.runs, _setter(space, "runs"), "outlook runs", whole=True)
    controls.amount("Seed", asked.seed, _setter(space, "seed"), "outlook seed", whole=True)


def _closed_loop_button(space: Workspace) -> None:
    if CLOSED_LOOP not in analyses_waiting(space):
        return
    asked = plans.asked(space)
    with st.container(horizontal=True, vertical_alignment="center"):
        go = st.button("Run the closed loop", type="primary", icon=":material/play_arrow:")
        st.caption(
            f"It takes {asked.runs * (asked.years - 1):,} refits, and says how long once it has "
            "begun. Until then the rule is shown with an error in F.",
            width="stretch",
        )
    if go:
        run_waiting(space, lambda name: show.progress(ANALYSIS_TITLES[name]))
        st.rerun()


def _results(run: Assessment, found: Outlook) -> None:
    show.table(tables.plans(run, found))
    titles = {key: plan.title for key, plan in found.plans.items()}
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(show.plain(" ".join(tables.findings(run, found))), width="stretch")
        key = controls.picked(
            "Plan to draw",
            titles,
            "plan",
            list(titles)[-1],
            width=270,
            label_visibility="collapsed",
        )
    plan = found.plans[key]
    fans = [charts.fan_of(run, found, plan, "size"), charts.fan_of(run, found, plan, "catch")]
    show.charts("outlook", [charts.risk_by_year(run, found), *fans], height=HEIGHT)
    st.caption(show.plain(" ".join(found.held_fixed)))
    for caution in (*found.cautions, *(run.closed_loop.remarks if run.closed_loop else ())):
        show.message("warning", caution)
    if refits := "rule" in found.plans and found.plans["rule"].refitting:
        show.charts("refits", charts.assessment_charts(run, found, refits), height=HEIGHT)
        st.caption(tables.refitting_text(found) or "")
    if not found.limit:
        show.aside("Enter a limit biomass on the advice sheet, to see each plan's risk.", "limit")
