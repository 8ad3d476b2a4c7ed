"""Diagnostics: the analyses that repeat a fit, and those of any run."""

from dataclasses import replace
from typing import Any

import streamlit as st

from spa_app.screens.tune.marks import apply_rule
from spa_app.ui import controls, show
from spa_app.views.charts import diagnostics as charts
from spa_app.views.charts.runs import trend, trend_keys
from spa_app.views.tables.comparison import side_by_side
from spa_app.views.tables.fit import interval_table, mohn_table, replicate_table
from spa_app.views.words import short_name
from spa_app.work.analyses import analysis_done, full_run, run_analysis
from spa_app.work.workspace import Workspace
from spa_core import BootstrapSettings, DiagnosticSettings, RetrospectiveSettings
from spa_core.assess import ANALYSIS_TITLES
from spa_io.roles.naming import told_apart
from spa_io.tables.writing import csv_bytes

HEIGHT = "max(48vh, 17rem)"


def has_rule(space: Workspace) -> bool:
    """Whether the run can be repeated on other data. If not, say so and offer a rule."""
    if space.settings.fit:
        return True
    has_series = space.run.regressions or space.stock.indices
    remedy = "Tune automatically, or use a fit" if has_series else "Add effort, CPUE or a survey"
    st.info(f"A run by hand has no rule to repeat on other data. {remedy}.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if space.run.regressions:
            controls.button(
                "Tune automatically, by highest R²", apply_rule, space, "in", type="primary"
            )
        if not has_series:
            show.link("data", "Go to Data")
        show.link("fit", "Go to Fit")
    return False


def _run_button(space: Workspace, name: str, changes: dict[str, Any]) -> None:
    wanted = space.settings.updated(changes)
    done = wanted == space.settings and analysis_done(space, name)

    def ask() -> None:
        space.ask_for(**changes)
        space.screen.analysis_to_start = name

    controls.once("Run", "Done", bool(done), ask, key=name)


def _diagnostic_button(space: Workspace, name: str) -> None:
    wanted = replace(space.settings.diagnostics or DiagnosticSettings(), **{name: True})
    _run_button(space, name, {"diagnostics": wanted})


def _result(space: Workspace, name: str, purpose: str) -> Any:
    """The result of the analysis `name`, or None with a prompt if it has not been run.

    The work starts when the page is drawn after a click on Run. Any later click, such as Cancel,
    ends it.
    """
    to_start, space.screen.analysis_to_start = space.screen.analysis_to_start, None
    if to_start == name:
        with show.progress(ANALYSIS_TITLES[name]) as progress:
            run_analysis(space, name, progress)
        st.rerun()
    result = analysis_done(space, name)
    if result is None:
        st.info(f"{purpose} Press Run.")
    for note in result.notes(ANALYSIS_TITLES[name]) if result else []:
        show.message("warning", note)
    return result


def retrospective(space: Workspace) -> None:
    draft = controls.Draft("peels", space.settings.retrospective or RetrospectiveSettings())
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.amount(
            "Years to peel off", draft.value.peels, draft.setter("peels"), whole=True, width=160
        )
        _run_button(space, "retrospective", {"retrospective": draft.value})
    if peels := _result(
        space,
        "retrospective",
        "Repeats the fit as it would have stood in each of the last few years.",
    ):
        show.charts("retrospective", charts.retrospective_charts(space.run, peels), height=HEIGHT)
        show.table(mohn_table(space.run, peels))


def bootstrap(space: Workspace) -> None:
    draft = controls.Draft("bootstrap", space.settings.bootstrap or BootstrapSettings())
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for label, field, whole in (
            ("Replicates", "replicates", True),
            ("Seed", "seed", True),
            ("CV of each catch", "catch_cv", False),
            ("CV of M", "m_cv", False),
        ):
            controls.amount(
                label, getattr(draft.value, field), draft.setter(field), whole=whole, width=160
            )
        _run_button(space, "bootstrap", {"bootstrap": draft.value})
    if replicates := _result(
        space,
        "bootstrap",
        "Resamples the residuals and fits again, or draws from a fit's own covariance.",
    ):
        run = full_run(space)
        show.charts(
            "bootstrap",
            [trend(run, key, bool(st.session_state.get("truth"))) for key in trend_keys(run)],
            height=HEIGHT,
        )
        show.table(interval_table(run, replicates))
        show.download(
            "Replicates as CSV",
            "replicates.csv",
            lambda: csv_bytes(replicate_table(run, replicates)),
        )
        show.aside(
            "Bias is that of the replicates' mean. "
            "The intervals hold the noise that was resampled. They do not cover a wrong model, "
            "or a wrong M unless M is given a CV.",
            "bootstrap",
        )


def leave_one_out(space: Workspace) -> None:
    _diagnostic_button(space, "leave_one_out")
    if others := _result(space, "leave_one_out", "Repeats the fit without each index in turn."):
        names = (label.values["index"] for label in others.runs)
        titles = told_apart(f"without {short_name(space.stock, name)}" for name in names)
        others = replace(others, runs=dict(zip(titles, others.runs.values(), strict=True)))
        show.charts(
            "leave-one-out",
            charts.alternative_charts(space.run, others, "All indices"),
            height=HEIGHT,
        )
        runs = {"All indices": space.run, **others.runs}
        show.table(side_by_side(runs, "All indices", space.run))


def m_profile(space: Workspace) -> None:
    _diagnostic_button(space, "m_profile")
    if profile := _result(
        space, "m_profile", "Repeats the fit with M from a quarter of its value to twice it."
    ):
        show.charts("m-profile", charts.m_profile_charts(space.run, profile), height=HEIGHT)
        name = "M ×" if space.settings.m is None else "M ="
        runs = {"This run": space.run} | {f"{name} {m}": run for m, run in profile.runs.items()}
        show.table(side_by_side(runs, "This run", space.run))


def sensitivity(space: Workspace) -> None:
    show.charts(
        "sensitivity",
        [charts.dependence_map(space.run), charts.effects_chart(space.run)],
        height=show.TALL,
    )
    show.aside(
        "Dark cells rest on the starting F, and pale ones on the catch. "
        "The bars change one input by 20% and hold the others, with no new fit.",
        "sensitivity",
    )
