"""Advice: catch options, reference points, the projection and its assumptions."""

from dataclasses import replace
from typing import Any

import streamlit as st

from spa_app import tables
from spa_app.analyses import full_run
from spa_app.charts import advice as charts
from spa_app.report.methods import advice_sentences
from spa_app.ui import controls, show
from spa_app.ui.session import guarded
from spa_app.words import guess_warning, with_unit
from spa_app.workspace import Workspace
from spa_core import AdviceSettings, Assessment, InputError
from spa_core.advice.options import Advice
from spa_core.assess import advise
from spa_core.settings.analyses import MAX_HORIZON

BASES = {"f_multiplier": "A multiple of current F", "f": "An F", "catch": "A catch each year"}
BY_AGE = {
    "Selectivity": "selectivity",
    "Catch weight": "catch_weight",
    "Stock weight": "stock_weight",
}


def advised_run(space: Workspace) -> tuple[Assessment, Advice]:
    """From the first look at this screen, the advice is part of the run and of its report."""
    run, options = full_run(space), space.settings.advice
    if run.advice is None:
        try:
            advise(run, options or AdviceSettings())
        except InputError as error:
            if options in (None, AdviceSettings()):
                raise
            show.message("warning", f"{error} The projection is back at its usual assumptions.")
        space.ask_for(advice=AdviceSettings())
        run = full_run(space)
    assert run.advice is not None
    return run, run.advice


def _assume(space: Workspace, run: Assessment, **changes: Any) -> None:
    options = replace(space.settings.advice or AdviceSettings(), **changes)
    advise(run, options)  # refuses a catch that cannot be taken
    space.change("Changed the assumptions of the advice", replace(space.settings, advice=options))


def catch_options(run: Assessment, advice: Advice) -> None:
    table, chart = st.columns([6, 5], gap="medium")
    with table:
        show.table(tables.catch_options(run, advice))
    with chart:
        figure = (
            charts.risk_chart(run, advice, advice.risk)
            if advice.risk
            else charts.per_recruit_charts(run, advice)[0]
        )
        show.charts("options", [figure], height=show.TALL)
        if advice.risk is None:
            show.aside("Run a bootstrap on Diagnostics to see the risk of each catch here.", "risk")


def reference_points(run: Assessment, advice: Advice) -> None:
    show.charts(
        "reference",
        [*charts.per_recruit_charts(run, advice), charts.stock_recruit(run)],
        height="max(48vh, 17rem)",
    )
    show.table(tables.reference_points(advice))
    if advice.basis.maturity is None:
        show.aside(
            "Add maturity on the Data screen for spawners per recruit, "
            "Fmed and the stock-recruit plot.",
            "maturity",
        )


def projection(space: Workspace, run: Assessment, advice: Advice) -> None:
    options, ahead = space.settings.advice or AdviceSettings(), advice.projection
    kind = next((key for key in BASES if getattr(options, key) is not None), "f_multiplier")
    starts = {
        "f_multiplier": 1.0,
        "f": float(f"{ahead.f[0]:.3g}"),
        "catch": float(f"{ahead.catch.min():.3g}"),
    }
    value = starts[kind] if getattr(options, kind) is None else getattr(options, kind)
    label = {
        "f_multiplier": "Multiple",
        "f": "F",
        "catch": with_unit("Catch", run.stock.units.biomass),
    }[kind]
    with st.container(horizontal=True):
        controls.choice(
            "Fish at",
            BASES,
            kind,
            lambda key: _assume(space, run, **(dict.fromkeys(BASES) | {key: starts[key]})),
            width=260,
        )
        controls.amount(
            label,
            value,
            lambda new: _assume(space, run, **{kind: new}),
            0.05 if kind != "catch" else float(f"{max(value, 1) / 20:.1g}"),
            key=f"target {kind}",
            width=200,
        )
        controls.choice(
            "Years ahead",
            range(1, MAX_HORIZON + 1),
            options.horizon,
            lambda years: _assume(space, run, horizon=years),
            width=140,
        )
    show.charts("projection", charts.projection_charts(run, advice))
    show.table(tables.projection(run, advice))


def assumptions(space: Workspace, run: Assessment, advice: Advice) -> None:
    basis, options = advice.basis, space.settings.advice or AdviceSettings()
    years, recruits, share = st.columns(3, gap="large")
    with years:
        controls.span(
            "Years averaged for selection and biology",
            run.stock.years,
            basis.years,
            lambda span: _assume(space, run, years=span),
        )
    with recruits:
        controls.amount(
            with_unit("Recruitment each year", run.stock.units.catch),
            float(f"{basis.recruitment:.5g}"),
            lambda n: _assume(space, run, recruitment=n),
            100.0,
        )
    with share:
        controls.amount(
            "%SPR for the reference point",
            round(100 * options.spr),
            lambda percent: _assume(space, run, spr=percent / 100),
            5,
        )
    vectors = {title: getattr(basis, key).tolist() for title, key in BY_AGE.items()}
    controls.vector(
        "assumed",
        run.stock.age_labels[: len(basis.m)],
        vectors,
        lambda title, values: _assume(space, run, **{BY_AGE[title]: values}),
    )
    own = dict.fromkeys(["years", "recruitment", *BY_AGE.values()])
    st.button(
        "Back to the run's own",
        disabled=all(getattr(options, key) is None for key in own),
        on_click=guarded(lambda: _assume(space, run, **own)),
    )
    show.table(tables.assumptions(run, advice))


def cautions(run: Assessment, advice: Advice) -> None:
    if warning := guess_warning(run):
        show.message("error", warning)
    for note in advice.warnings:
        show.message("warning", note)


def footnote(run: Assessment, advice: Advice) -> None:
    show.aside(" ".join(advice_sentences(run, advice)), "advice")
