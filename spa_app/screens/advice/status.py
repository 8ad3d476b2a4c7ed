"""Advice: the stock against its reference points, and the adjustment for rho."""

import streamlit as st

from spa_app.screens.advice.sections import assume
from spa_app.ui import controls, show
from spa_app.views.charts.status import status_charts
from spa_app.views.words import with_unit
from spa_app.work.workspace import Workspace
from spa_core import Assessment
from spa_core.advice.options import Advice
from spa_core.advice.sheet import point_titles
from spa_core.assessment import interval_text, rho_of
from spa_core.facts import RunFacts
from spa_core.number_formats import estimate_text, rho_text
from spa_core.results.summary import size_name
from spa_core.settings.sections import advice_settings
from spa_core.wording import capitalised


def status(space: Workspace, run: Assessment, advice: Advice) -> None:
    _state(run)
    _rho_adjustment(space, run)
    if figures := status_charts(run, advice):
        show.charts("status", figures, height="max(50vh, 18rem)")
    elif advice.pairs:
        st.info(
            "Enter reference points under Advice sheet, or choose a curve under Reference points."
        )
    else:
        st.info("Enter reference points under Advice sheet.")


def _state(run: Assessment) -> None:
    """The stock against its agreed points, in the last year of the data and in the current one."""
    facts, parts = RunFacts(run), []
    titles, key, now = point_titles(facts.points), facts.size_key, facts.current_year
    last = facts.rho_adjusted(key) if facts.is_rho_adjusted else facts.series[key].values[-1]
    for year, size, standings in (
        (f"{facts.year}", last, facts.standings(key, facts.is_rho_adjusted)),
        (f"{facts.year + 1}, the current year", now.ssb if now else None, facts.current_standings),
    ):
        sides = [
            f"{'below' if each.is_below else 'above'} {titles[each.point]}" for each in standings
        ]
        if sides and size is not None:
            parts.append(f"In {year}: **{estimate_text(size)}**, {' and '.join(sides)}.")
    if parts:
        name = with_unit(capitalised(size_name(run.summary)), run.stock.units.biomass)
        st.markdown(
            " ".join([f"{name}{', adjusted for rho' if facts.is_rho_adjusted else ''}.", *parts])
        )


def _rho_adjustment(space: Workspace, run: Assessment) -> None:
    facts, is_on = RunFacts(run), bool(advice_settings(space.settings).rho_adjusted)
    adjusted = facts.rho_adjusted(facts.size_key)
    if adjusted is None and not is_on:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        controls.switch(
            "Adjust the forecast for Mohn's rho",
            is_on,
            lambda on: assume(space, run, rho_adjusted=on or None),
            help="The survivors that start the forecast, and its risks, are divided by 1 + rho.",
        )
        if adjusted is not None:
            where = ""
            if facts.last_interval(facts.size_key):
                side = "outside" if facts.size_key in facts.outside_interval else "within"
                where = f", **{side} its {interval_text(run)}**"
            st.markdown(
                f"Rho is {rho_text(rho_of(run))}. Adjusted, {size_name(run.summary)} in "
                f"{facts.year} is {estimate_text(adjusted)}{where}."
            )
