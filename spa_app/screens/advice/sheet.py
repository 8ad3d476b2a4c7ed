"""Advice: the agreed points, the intermediate year, and the table of scenarios."""

import html
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from spa_app.reports.methods import headline
from spa_app.screens.advice.assumptions import assumptions
from spa_app.screens.advice.sections import assume
from spa_app.ui import controls, editors, show
from spa_app.ui.intervals import interval_choice
from spa_app.views.charts.advice import risk_chart
from spa_app.views.tables import advice as advice_tables
from spa_app.views.words import WEIGHTINGS, with_unit
from spa_app.work.grids import Cells, Grid
from spa_app.work.workspace import Workspace
from spa_core import AdviceYear, Assessment, SheetSettings
from spa_core.advice.options import Advice
from spa_core.advice.sheet import Sheet, point_titles
from spa_core.assessment import manual_model_of
from spa_core.settings.sections import advice_settings
from spa_core.validation import not_none
from spa_core.wording import span_text

FRAMEWORKS = {"": "Plain names", "ices": "ICES", "dfo": "DFO's three zones"}
STATUS_QUO = {"mean": "The recent mean", "last_year": "The last year's"}
HISTORY_YEARS = 9
FAR_FROM_TAC = 0.2
EXTRA_ROWS = {"own_f": "F", "own_catch": "catch", "own_ssb": "SSB"}
TAC_LIMITS = {
    "tac_limit_up": "Largest rise of the TAC (%)",
    "tac_limit_down": "Largest fall of the TAC (%)",
}


def advice_sheet(space: Workspace, run: Assessment, advice: Advice) -> None:
    if st.session_state.get("projector"):
        results, inputs = st.container(), st.container()
    else:
        inputs, results = st.columns([1, 3], gap="medium")
    with inputs:
        _inputs(space, run)
    with results:
        _results(run, advice)
    with st.expander("History of advice and TAC"):
        _history(space, run)
    with st.expander("Assumptions of the forecast"):
        assumptions(space, run, advice)


def _sheet_of(space: Workspace) -> SheetSettings:
    return advice_settings(space.settings).sheet or SheetSettings()


def _put(space: Workspace, run: Assessment, sheet: SheetSettings) -> None:
    assume(space, run, sheet=None if sheet == SheetSettings() else sheet)


def _history(space: Workspace, run: Assessment) -> None:
    """The current year's TAC is the sheet's, whether it is typed here or in its box."""
    sheet, now = _sheet_of(space), run.stock.years[-1] + 1
    known = {each.year: each for each in sheet.history}
    years = range(min([now - HISTORY_YEARS, *known]), max([now, *known]) + 1)
    fields = {"Advised catch": "advice", "TAC": "tac"}
    known[now] = replace(known.get(now, AdviceYear(year=now)), tac=sheet.tac)

    def store(cells: Cells) -> None:
        changed = _sheet_of(space)
        for (row, year), value in cells.items():
            if (fields[row], int(year)) == ("tac", now):
                changed = replace(changed, tac=value)
            else:
                changed = changed.recording(int(year), **{fields[row]: value})
        _put(space, run, changed)

    values = [[getattr(known.get(year), key, None) for year in years] for key in fields.values()]
    grid = Grid("The history", list(fields), list(map(str, years)), store)
    editors.editor("history", grid, np.array(values, dtype=float))
    st.caption("Each update adds a year. The reports show these beside the catch of the data.")


def _inputs(space: Workspace, run: Assessment) -> None:
    options = _sheet_of(space)
    year, unit, titles = run.stock.years[-1] + 1, run.stock.units.biomass, point_titles(options)

    def change(**changes: Any) -> None:
        sheet = replace(_sheet_of(space), **changes)
        outdated = sheet.ends_of_another_target if "f_target" in changes else set()
        if outdated:
            cleared: dict[str, Any] = dict.fromkeys(outdated)
            sheet = replace(sheet, **cleared)
        _put(space, run, sheet)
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
    left, right = st.columns(2, gap="small")
    with left:
        label = with_unit(f"TAC for {year}", unit)
        controls.amount(
            label, options.tac, lambda tac: change(tac=tac), "sheet tac", placeholder="Not set"
        )
    with right:
        controls.amount(
            f"Advice for {year}",
            options.advice_for(year),
            lambda catch: _put(space, run, _sheet_of(space).recording(year, advice=catch)),
            placeholder="Not set",
        )
    amounts(
        {
            "intermediate_catch": with_unit(f"Catch in {year}", unit),
            "intermediate_f": f"Or F in {year}",
        },
        "Status quo",
        replaces=True,
    )
    with st.expander("Further rules and rows"):
        amounts({"f_pa": "Fpa", "b_pa": with_unit("Bpa", unit)})
        amounts({"f_lower": "Range of F, from", "f_upper": "To"})
        label = with_unit("SSB for F = 0", unit)
        controls.amount(
            label,
            options.b_zero,
            lambda ssb: change(b_zero=ssb),
            "sheet b_zero",
            placeholder="Not set",
        )
        _further_rules(options, change)
        if options.f_target:
            controls.switch(
                "Rows for F0.1, Fmax, F40% and Fmed",
                options.shows_reference_rows,
                lambda on: change(reference_rows=on or None),
            )
        interval_choice(space)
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


def _results(run: Assessment, advice: Advice) -> None:
    """With no sheet there is no intermediate year: the catches are for the year after the data."""
    sheet, year = advice.sheet, run.stock.years[-1] + 1
    if sheet:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text = headline(run, advice) or f"Catch scenarios for {year + 1}"
            st.html(f'<p class="spa-headline">{html.escape(text)}</p>')
            years = {"sheet": f"For {year + 1}", "options": f"For {year}, at once"}
            chosen = controls.picked(
                "Year", years, "advice year", width=190, label_visibility="collapsed"
            )
    if sheet and chosen == "sheet":
        _scenarios(run, advice, sheet)
    else:
        _options(run, advice)
        advice = replace(advice, sheet=None)
    if figure := risk_chart(run, advice):
        show.charts("sheet-risk", [figure])
    else:
        start = "Run" if run.fit else "Use a fit, and run"
        show.aside(
            f"{start} a bootstrap on Diagnostics to see the risk of each catch here.", "risk"
        )


def _scenarios(run: Assessment, advice: Advice, sheet: Sheet) -> None:
    with st.container(key="scenarios"):
        show.table(advice_tables.scenarios_on_show(run, advice, sheet))
    problems = (f"{row.name}. {row.problem}" for row in sheet.scenarios if row.problem)
    for remark in filter(
        None, [_beside_the_tac(sheet), *problems, advice_tables.limit_footnote(sheet)]
    ):
        st.caption(show.plain(remark))
    show.table(advice_tables.sheet_assumptions(run, advice, sheet))


def _beside_the_tac(sheet: Sheet) -> str | None:
    """A remark if this year is fished at status quo, and that is far from its TAC."""
    options, catch = sheet.options, sheet.intermediate.catch
    is_assumed = options.intermediate_catch is None and options.intermediate_f is None
    if not (is_assumed and options.tac and abs(catch / options.tac - 1) > FAR_FROM_TAC):
        return None
    return (
        f"Status-quo F takes {catch / options.tac:.0%} of the TAC in {sheet.year - 1}. If the TAC "
        "will be taken, enter it as that year's catch."
    )


def _options(run: Assessment, advice: Advice) -> None:
    year = advice.projection.years[0]
    with st.container(key="scenarios"):
        show.table(advice_tables.options_on_show(run, advice))
    text = (
        f"These catches are for {year}, with no intermediate year. Current F is the mean of "
        f"{span_text(advice.basis.years)}."
    )
    if advice.sheet is None and run.advice:
        text += f" Enter a target F or any other figure, and the sheet advises for {year + 1}."
    st.caption(text)
