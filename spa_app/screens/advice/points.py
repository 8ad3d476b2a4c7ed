"""Advice: reference points per recruit, from a stock-recruit curve, and by simulation."""

import streamlit as st

from spa_app.screens.advice.long_term import long_term
from spa_app.screens.advice.sections import assume
from spa_app.ui import controls, show
from spa_app.views.charts import advice as charts
from spa_app.views.tables import advice as advice_tables
from spa_app.work.workspace import Workspace
from spa_core import Assessment
from spa_core.advice.options import Advice
from spa_core.advice.stock_recruit import CURVE_TITLES
from spa_core.settings.sections import advice_settings


def reference_points(space: Workspace, run: Assessment, advice: Advice) -> None:
    views = {"Per recruit": _per_recruit, "Recruitment": _recruitment, "Long term": long_term}
    with st.container(key="views"):
        view = controls.tabs("points", list(views))
    views[view](space, run, advice)


def _per_recruit(space: Workspace, run: Assessment, advice: Advice) -> None:
    show.charts(
        "reference",
        charts.per_recruit_charts(run, advice),
        height="max(44vh, 16rem)",
    )
    with st.container(horizontal=True, gap="large", wrap=False):
        show.table(advice_tables.reference_points(advice))
        controls.per_cent(
            "%SPR for the reference point",
            advice_settings(space.settings).spr,
            lambda spr: assume(space, run, spr=spr),
            width=220,
        )
    show.aside(
        "These come from the run. Enter agreed points under Advice sheet, "
        "or simulate them under Long term.",
        "agreed",
    )
    if advice.basis.maturity is None:
        show.aside(
            "Add maturity on the Data screen for spawners per recruit, "
            "Fmed and the stock-recruit plot.",
            "maturity",
        )


def _recruitment(space: Workspace, run: Assessment, advice: Advice) -> None:
    options = advice_settings(space.settings)
    if advice.pairs is None or not advice_tables.fitted_curves(advice):
        st.info("A stock-recruit curve needs maturity and five year classes.")
        show.link("data", "Add them on Data")
        return
    choices, chart = st.columns([1, 3], gap="medium")
    with choices:
        controls.choice(
            "Curve for MSY",
            {"": "None", **{str(name): title for name, title in CURVE_TITLES.items()}},
            options.stock_recruit or "",
            lambda name: assume(
                space,
                run,
                stock_recruit=name or None,
                recruits_from_curve=options.recruits_from_curve if name else None,
            ),
        )
        controls.switch(
            "Project recruitment from it",
            bool(options.recruits_from_curve),
            lambda on: assume(space, run, recruits_from_curve=on or None, recruitment=None),
            disabled=options.stock_recruit is None,
        )
        if advice.basis.recruits_fitted:
            st.caption("Until then, the forecast has the state-space fit's own recruitment.")
        controls.several(
            "Year classes left out",
            advice.pairs.born,
            options.year_classes_left_out,
            lambda years: assume(space, run, year_classes_left_out=years),
        )
    with chart:
        show.charts("recruitment", [charts.stock_recruit(run, advice)], height="max(44vh, 16rem)")
    show.table(advice_tables.curves(run, advice))
