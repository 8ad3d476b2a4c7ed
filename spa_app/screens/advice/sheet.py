"""Advice: the agreed points, the intermediate year, and the table of scenarios."""

import html
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from spa_app.reports.methods import headline
from spa_app.screens.advice.sections import assume
from spa_app.ui import controls, show
from spa_app.views.charts.advice import risk_chart
from spa_app.views.tables import advice as advice_tables
from spa_app.views.tables.cells import Chance
from spa_app.views.words import WEIGHTINGS, with_unit
from spa_app.work.workspace import Workspace
from spa_core import Assessment, SheetSettings
from spa_core.advice.options import Advice
from spa_core.advice.sheet import Sheet, point_titles
from spa_core.assessment import manual_model_of
from spa_core.validation import not_none

FRAMEWORKS = {"": "Plain names", "ices": "ICES", "dfo": "DFO's three zones"}
STATUS_QUO = {"mean": "The recent mean", "last_year": "The last year's"}
EXTRA_ROWS = {"own_f": "F", "own_catch": "catch", "own_ssb": "SSB"}
TAC_LIMITS = {
    "tac_limit_up": "Largest rise of the TAC (%)",
    "tac_limit_down": "Largest fall of the TAC (%)",
}


def advice_sheet(space: Workspace, run: Assessment, advice: Advice) -> None:
    if st.session_state.get("projector") and advice.sheet:
        _results(run, advice, advice.sheet)
        _inputs(space, run)
        return
    inputs, results = st.columns([1, 3], gap="medium")
    with inputs:
        _inputs(space, run)
    with results:
        if advice.sheet:
            _results(run, advice, advice.sheet)
        elif run.advice:  # otherwise a message above says why there is no sheet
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
        outdated = sheet.ends_of_another_target if "f_target" in changes else set()
        if outdated:
            cleared: dict[str, Any] = dict.fromkeys(outdated)
            sheet = replace(sheet, **cleared)
        assume(space, run, sheet=None if sheet == SheetSettings() else sheet)
        if outdated:
            space.messages.tell("info", "The range of F is cleared: it was the simulated target's.")

    def amounts(labels: dict[str, str], empty: str = "Not set", replaces: bool = False) -> None:
        """Two boxes side by side. With `replaces`, a value in one empties the other."""
        for column, (key, label) in zip(st.columns(2, gap="small"), labels.items(), strict=True):
            others = dict.fromkeys(labels) if replaces else {}
            with column:
                controls.amount(
                    label,
                    getattr(options, key),
                    lambda value, key=key, others=others: change(**others | {key: value}),  # type: ignore[misc]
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
    _agreed_ages(run, options, change)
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
    with st.expander("Further rules and rows"):
        amounts({"f_lower": "Range of F, from", "f_upper": "To"})
        _further_rules(options, change)
        for key, title in EXTRA_ROWS.items():
            controls.numbers(
                f"Rows of your own: {title}",
                getattr(options, key),
                lambda values, key=key: change(**{key: values}),  # type: ignore[misc]
            )


def _agreed_ages(run: Assessment, options: SheetSettings, change: Callable[..., None]) -> None:
    """Choices of the ages and weighting of the agreed F.

    Choosing one end takes the other from the run, unless that would put them out of order.
    """
    ages = {"": "Not stated"} | {str(age): str(age) for age in manual_model_of(run).ages_used}
    first, last = options.f_ages or not_none(run.settings.fully_recruited)
    spans = {
        "That F is from age": lambda age: (age, max(age, last)),
        "To age": lambda age: (min(age, first), age),
    }
    for end, (column, label) in enumerate(zip(st.columns(2, gap="small"), spans, strict=True)):
        with column:
            controls.choice(
                label,
                ages,
                str(options.f_ages[end]) if options.f_ages else "",
                lambda age, label=label: change(f_ages=spans[label](int(age)) if age else None),  # type: ignore[misc]
            )
    if options.f_ages or options.f_weighting:
        controls.choice(
            "Its weighting",
            {key: WEIGHTINGS[key] for key in ("none", "numbers")},
            options.f_weighting or "none",
            lambda weighting: change(f_weighting=weighting),
        )


def _further_rules(options: SheetSettings, change: Callable[..., None]) -> None:
    titles = point_titles(options)
    controls.choice(
        "Status-quo F", STATUS_QUO, options.status_quo, lambda kind: change(status_quo=kind)
    )
    controls.switch(
        f"Below {titles['b_limit']}, rebuild to it",
        options.rebuilds,
        lambda on: change(rebuild=on),
        key="sheet rebuild",
        help="The catch is cut to what brings the stock back in one year, or to 0 if none does.",
    )
    for key, label in TAC_LIMITS.items():
        controls.per_cent(
            label,
            getattr(options, key),
            lambda share, key=key: change(**{key: share}),  # type: ignore[misc]
            placeholder="No limit",
        )
    controls.switch(
        f"They lapse below {titles['b_trigger']}",
        bool(options.tac_limit_lapses),
        lambda on: change(tac_limit_lapses=on or None),
        key="sheet lapse",
        disabled=not (options.limits_tac or options.tac_limit_lapses),
    )


def _results(run: Assessment, advice: Advice, sheet: Sheet) -> None:
    if text := headline(run, advice):
        st.html(f'<p class="spa-headline">{html.escape(text)}</p>')
    rows = advice_tables.scenarios(run, advice, sheet)
    if sheet.risk:  # only the gravest risk gets a column; the others have a table below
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
    elif run.fit:
        show.aside("Run a bootstrap on Diagnostics to see the risk of each catch here.", "risk")
    else:
        show.aside(
            "Use a fit, and run a bootstrap on Diagnostics to see the risk of each catch here.",
            "risk",
        )
