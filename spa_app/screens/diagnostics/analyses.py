"""Diagnostics: the analyses that repeat a fit, and those of any run."""

from dataclasses import replace

import streamlit as st

from spa_app.screens.diagnostics.running import HEIGHT, diagnostic_button, result, run_button
from spa_app.screens.tune.marks import apply_rule
from spa_app.ui import controls, show
from spa_app.views.charts import diagnostics as charts
from spa_app.views.charts.runs import trend, trend_keys
from spa_app.views.tables.comparison import side_by_side
from spa_app.views.tables.fit import interval_table, replicate_table
from spa_app.views.words import short_name
from spa_app.work.analyses import full_run
from spa_app.work.workspace import Workspace
from spa_core import BootstrapSettings
from spa_io.roles.naming import told_apart
from spa_io.tables.writing import csv_bytes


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
        run_button(space, "bootstrap", {"bootstrap": draft.value})
    if replicates := result(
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
    diagnostic_button(space, "leave_one_out")
    if others := result(space, "leave_one_out", "Repeats the fit without each index in turn."):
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
    diagnostic_button(space, "m_profile")
    if profile := result(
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
