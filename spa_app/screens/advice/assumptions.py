"""Advice: the selection, biology and recruitment that the forecast assumes."""

import streamlit as st

from spa_app.reports.methods import advice_sentences
from spa_app.screens.advice.sections import assume
from spa_app.ui import controls, editors, show
from spa_app.views.setting_words import setting_title
from spa_app.views.tables import advice as advice_tables
from spa_app.views.words import with_unit
from spa_app.work.workspace import Workspace
from spa_core import Assessment
from spa_core.advice.options import Advice
from spa_core.number_formats import rounded
from spa_core.settings.sections import advice_settings

BY_AGE = {
    "Selectivity": "selectivity",
    "Catch weight": "catch_weight",
    "Stock weight": "stock_weight",
}


def assumptions(space: Workspace, run: Assessment, advice: Advice) -> None:
    basis, options = advice.basis, advice_settings(space.settings)
    years, recruits = st.columns(2, gap="large")
    with years:
        controls.span(
            "Years averaged for selection and biology",
            run.stock.years,
            basis.years,
            lambda span: assume(space, run, years=span),
        )
        if basis.recruitment_years and not basis.curve:
            controls.span(
                "Years averaged for recruitment",
                run.stock.years,
                basis.recruitment_years,
                lambda span: assume(space, run, recruitment_years=span),
            )
    with recruits:
        controls.amount(
            with_unit("Recruitment each year", run.stock.units.catch),
            rounded(basis.recruitment, 5),
            lambda n: assume(space, run, recruitment=n, recruits_from_curve=None),
        )
        controls.numbers(
            f"Or year by year, from {advice.projection.years[0]}",
            options.recruitment_by_year or (),
            lambda values: assume(space, run, recruitment_by_year=values or None),
        )
    vectors = {title: getattr(basis, key).tolist() for title, key in BY_AGE.items()}
    editors.vector(
        "assumed",
        run.stock.age_labels[: len(basis.m)],
        vectors,
        lambda title, values: assume(space, run, **{BY_AGE[title]: values}),
    )
    cleared = dict.fromkeys(
        ["years", "recruitment", "recruitment_years", "recruitment_by_year", *BY_AGE.values()]
    )
    controls.button(
        "Back to the run's own",
        lambda: assume(space, run, **cleared),
        disabled=all(getattr(options, key) is None for key in cleared),
    )
    _stored_projection(space, run)
    show.table(advice_tables.assumptions(run, advice))
    st.caption(show.plain(" ".join(advice_sentences(run, advice))))


def _stored_projection(space: Workspace, run: Assessment) -> None:
    """Settings may set the level of projection.csv. That is said here, and can be undone."""
    options, keys = advice_settings(space.settings), ("f", "f_multiplier", "catch", "mean_f")
    for key in (key for key in keys if getattr(options, key) is not None):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                f"{setting_title(f'advice.{key}')} is {getattr(options, key):g} in the files."
            )
            controls.button(
                "Project at current F", lambda: assume(space, run, **dict.fromkeys(keys))
            )
