"""Tune: Ulltang's corrections for a seasonal fishery and for migration."""

from dataclasses import replace

import streamlit as st

from spa_app.ui import controls, editors, show
from spa_app.views.charts.runs import overlay, two_areas
from spa_app.work.workspace import Workspace
from spa_core import SecondArea
from spa_core.results.summary import stock_size_key
from spa_io.exports.result_tables import second_area_tables


def corrections(space: Workspace) -> None:
    """Goes under the choice of catch equation, which is what makes a fishery seasonal."""
    st.markdown("**Seasons and migration**")
    if space.stock.season_catch is None:
        show.aside(
            "For a short fishing season, choose a seasonal catch equation above. For a VPA in "
            "steps shorter than a year, add catch_season_1.csv, catch_season_2.csv and so on.",
            "seasons",
        )
    _emigration(space)
    _second_area(space)
    _effect(space)
    for name, rows in second_area_tables(space.run).items():
        show.table(rows, name.replace("_", " "))


def _emigration(space: Workspace) -> None:
    settings, stock = space.run.settings, space.run.stock

    def emigrate(_: str, rates: tuple[float, ...]) -> None:
        changes = {"emigration": rates} if any(rates) else {"emigration": None, "second_area": None}
        space.change("Set emigration", settings.updated(changes))

    st.markdown("Emigration by age, per year. It is added to M.")
    editors.vector(
        "emigration",
        stock.age_labels,
        {"E": settings.emigration or (0.0,) * len(stock.ages)},
        emigrate,
    )


def _effect(space: Workspace) -> None:
    """The run beside the same run without its corrections, if it has any."""
    run, settings = space.run, space.run.settings
    seasonal = settings.equation in ("seasonal", "by_season")
    plain = settings.updated(
        {
            "equation": "exact" if seasonal else settings.equation,
            "catch_timing": None,
            "emigration": None,
            "second_area": None,
        }
    )
    if plain == settings:
        return
    uncorrected = space.cache.assess(space.stock, plain, slot="uncorrected")
    runs = {"Uncorrected": uncorrected, "Current run": run}
    figures = [overlay(runs, key, "Current run") for key in ("mean_f", stock_size_key(run.summary))]
    show.charts("corrections", [*figures, two_areas(run) if run.second_area else None])


def _second_area(space: Workspace) -> None:
    settings, area = space.run.settings, space.settings.second_area
    if space.stock.second_area_catch is None or settings.emigration is None:
        show.aside(
            "To follow the emigrants, set emigration and add the catch where they go, "
            "as second_area_catch.csv.",
            "areas",
        )
        return

    def put(value: SecondArea | None) -> None:
        space.change("Set the second area", settings.updated({"second_area": value}))

    controls.switch(
        "Follow the emigrants into the second area",
        area is not None,
        lambda on: put(SecondArea(f=space.run.last_year_f) if on else None),
    )
    if area is not None:
        controls.amount("Its last-year F", area.f, lambda f: put(replace(area, f=f)), width=300)
        if not isinstance(area.oldest_f, tuple):
            controls.amount(
                "Its F at the oldest age",
                area.oldest_f or area.f,
                lambda f: put(replace(area, oldest_f=f)),
                width=300,
            )
