"""Advice: the agreed points, the intermediate year, and the table of scenarios."""

import html
from dataclasses import replace
from typing import Any

import streamlit as st

from spa_app.reports.methods import headline
from spa_app.screens.advice.sections import assume
from spa_app.ui import controls, show
from spa_app.views.charts.advice import risk_chart
from spa_app.views.tables import advice as advice_tables
from spa_app.views.tables.cells import Chance
from spa_app.views.words import with_unit
from spa_app.work.workspace import Workspace
from spa_core import Assessment, SheetSettings
from spa_core.advice.options import Advice
from spa_core.advice.sheet import Sheet, point_titles

FRAMEWORKS = {"": "Plain names", "ices": "ICES", "dfo": "DFO's three zones"}
STATUS_QUO = {"mean": "The recent mean", "last_year": "The last year's"}


def advice_sheet(space: Workspace, run: Assessment, advice: Advice) -> None:
    if st.session_state.get("projector") and advice.sheet:
        _results(run, advice, advice.sheet)
        _inputs(space, run)
        return
    inputs, results = st.columns([1, 3], gap="medium")
    with inputs, st.container(key="agreed"):
        _inputs(space, run)
    with results:
        if advice.sheet:
            _results(run, advice, advice.sheet)
        else:
            year = run.stock.years[-1]
            st.info(
                "Enter a target F, or any other figure, for an advice sheet. It fishes "
                f"{year + 1} as you assume, gives catches for {year + 2}, and shows the stock "
                f"in {year + 3}."
            )


def _inputs(space: Workspace, run: Assessment) -> None:
    options = (space.settings.advice and space.settings.advice.sheet) or SheetSettings()
    year, unit, titles = run.stock.years[-1] + 1, run.stock.units.biomass, point_titles(options)

    def change(**changes: Any) -> None:
        now = (space.settings.advice and space.settings.advice.sheet) or SheetSettings()
        sheet = replace(now, **changes)
        assume(space, run, sheet=None if sheet == SheetSettings() else sheet)

    def amounts(labels: dict[str, str], empty: str = "Not set", replaces: bool = False) -> None:
        for column, (key, label) in zip(st.columns(2, gap="small"), labels.items(), strict=True):
            others = dict.fromkeys(labels) if replaces else {}
            with column:
                controls.amount(
                    label,
                    getattr(options, key),
                    lambda value, key=key, others=others: change(**others | {key: value}),  # type: ignore[misc]
                    0.01 if "f" in key.split("_") else 100.0,
                    key=f"sheet {key}",
                    placeholder=empty,
                )

    controls.choice(
        "Framework",
        FRAMEWORKS,
        options.framework or "",
        lambda name: change(framework=name or None),
    )
    amounts({key: titles[key] for key in ("f_target", "f_limit")})
    amounts({key: with_unit(titles[key], unit) for key in ("b_limit", "b_trigger")})
    amounts({"tac": with_unit(f"TAC for {year}", unit), "b_zero": with_unit("SSB for F = 0", unit)})
    amounts(
        {
            "intermediate_catch": with_unit(f"Catch in {year}", unit),
            "intermediate_f": f"Or F in {year}",
        },
        "Status quo",
        replaces=True,
    )
    controls.choice(
        "Status-quo F", STATUS_QUO, options.status_quo, lambda kind: change(status_quo=kind)
    )
    controls.numbers("Rows of your own: F", options.own_f, lambda values: change(own_f=values))
    controls.numbers(
        "Rows of your own: catch", options.own_catch, lambda values: change(own_catch=values)
    )
    controls.numbers(
        "Rows of your own: SSB", options.own_ssb, lambda values: change(own_ssb=values)
    )


def _results(run: Assessment, advice: Advice, sheet: Sheet) -> None:
    if text := headline(run, advice):
        st.html(f'<p class="spa-headline">{html.escape(text)}</p>')
    rows = advice_tables.scenarios(run, advice, sheet)
    rows = [row[:-1] for row in rows] if rows[0][-1] == "Note" else rows
    if sheet.risk:  # the gravest one; the others have a table below
        title, chances = next(
            iter(advice_tables.risk_series(advice, sheet.risk, sheet.year).items())
        )
        pairs = zip(chances, sheet.scenarios, strict=True)
        column = [f"Chance: {title}", *(None if row.problem else Chance(c) for c, row in pairs)]
        rows = [[*row, cell] for row, cell in zip(rows, column, strict=True)]
    with st.container(key="scenarios"):
        show.table(rows)
    for row in (row for row in sheet.scenarios if row.problem):
        st.caption(show.plain(f"{row.name}. {row.problem}"))
    show.table(advice_tables.sheet_assumptions(run, advice, sheet))
    if sheet.risk:
        show.table(
            advice_tables.risks(run, advice, sheet, sheet.risk), "The chance of each outcome"
        )
        show.charts("sheet-risk", [risk_chart(run, advice)])
    else:
        show.aside(
            "Use a fit and run a bootstrap on Diagnostics to see the risk of each catch here.",
            "risk",
        )
