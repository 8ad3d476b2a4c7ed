"""Data: the tables, what they mean, and checks on them."""

from dataclasses import replace
from functools import partial
from typing import Any, get_args

import streamlit as st

from spa_app.ui import blocked, controls, editors, show
from spa_app.views.charts import data as data_charts
from spa_app.views.words import INDEX_UNITS, short_name
from spa_app.work import edits
from spa_app.work.grids import Grid
from spa_app.work.indices import delete_index, rename_index, switch_index
from spa_app.work.intake import add_year
from spa_app.work.workspace import Workspace
from spa_core import Change, InputError
from spa_core.data.stock import CatchUnit, WeightUnit
from spa_core.numerics.arrays import span_of
from spa_core.settings.decisions import value_text
from spa_core.wording import span_text


def tables(space: Workspace) -> None:
    sheets = edits.sheets(space.stock)
    with st.container(horizontal=True):
        sheet = sheets[
            controls.picked("Table", list(sheets), "sheet", width=400, label_visibility="collapsed")
        ]
        controls.button(f"Add {space.stock.years[-1] + 1}", add_year, space, icon=":material/add:")
    store = partial(edits.edit_cells, space, sheet.title)
    grid = Grid(sheet.title, list(map(str, sheet.rows)), sheet.columns, store)
    editors.editor(f"table {sheet.title}", grid, sheet.values, sheet.heading)
    show.aside(
        "Click a cell and type, with Tab or Enter between values; or paste a block from Excel. "
        "The decimal mark may be a point or a comma. A blank is missing, never zero.",
        "tables",
    )


def description(space: Workspace) -> None:
    stock, subset = space.stock, space.settings.subset

    def describe(field: str, value: Any) -> None:
        stock, on_units = space.stock, field.startswith("units.")  # two changes can come at once
        name = field.removeprefix("units.")
        before = getattr(stock.units if on_units else stock, name)
        if value == before:
            return
        changes: dict[str, Any] = (
            {"units": replace(stock.units, **{name: value})} if on_units else {name: value}
        )
        if field == "plus_group":
            changes["unmarked"] = False
        space.change_data(
            "Described the stock",
            replace(stock, **changes),
            [Change(field, value_text(before), value_text(value))],
        )

    def narrow(field: str, value: Any) -> None:
        whole = field != "plus_group" and value == span_of(getattr(stock, field))
        space.use_subset("Chose the years and ages", **{field: None if whole else value})

    about, units, extent = st.columns(3, gap="large")
    with about:
        controls.words(
            "Name", stock.name, lambda name: describe("name", name.strip() or stock.name)
        )
        controls.switch(
            f"Age {stock.ages[-1]} is a plus group",
            stock.plus_group,
            partial(describe, "plus_group"),
            key="plus group",
        )
        controls.choice(
            "CPUE is in",
            {"biomass": "Weight", "numbers": "Numbers"},
            stock.units.cpue,
            partial(describe, "units.cpue"),
        )
    with units:
        for label, field, literal in (
            ("Unit of the catch", "catch", CatchUnit),
            ("Unit of the weights", "weight", WeightUnit),
        ):
            titles = {unit: unit or "Not stated" for unit in get_args(literal)}
            controls.choice(
                label,
                titles,
                getattr(stock.units, field),
                partial(describe, f"units.{field}"),
                help="Units label the results. They rescale nothing.",
            )
        controls.words("Unit of effort", stock.units.effort, partial(describe, "units.effort"))
    with extent:
        controls.span(
            "Years used",
            stock.years,
            subset.years or span_of(stock.years),
            partial(narrow, "years"),
        )
        controls.span(
            "Ages used", stock.ages, subset.ages or span_of(stock.ages), partial(narrow, "ages")
        )
        if subset.ages and subset.ages[1] < stock.ages[-1]:
            controls.switch(
                "Add older ages to the last, as a plus group",
                subset.plus_group,
                partial(narrow, "plus_group"),
            )
        blocked.offer_collapse(space, "description")


def indices(space: Workspace) -> None:
    stock = space.stock
    if not stock.indices:
        st.info(
            "There is no index of abundance. Open a tuning file, "
            "or a table whose name holds 'survey' or 'index'."
        )
        return
    index = stock.index(
        controls.picked("Index", [index.name for index in stock.indices], "index", width=400)
    )

    def put(field: str, value: Any) -> None:
        now = space.stock.index(index.name)
        if field == "ages" and value[0] < 0:
            raise InputError(f"An age cannot be {value[0]}.")
        if field == "ages":
            before, changed = span_of(now.ages), edits.with_index_ages(now, *value)
        else:
            before, changed = getattr(now, field), replace(now, **{field: value})
        change = Change(f"{now.name}, {field}", value_text(before), value_text(value))
        space.change_data(
            "Described an index", edits.with_index(space.stock, now, changed), [change]
        )

    def setter(field: str) -> controls.OnChange:
        return partial(put, field)

    def rename(name: str) -> None:
        rename_index(space, index.name, name)
        space.screen.choices["index"] = " ".join(name.split())

    set_ages = setter("ages")
    unit, ages, timing = st.columns(3, gap="large")
    with unit:
        controls.words("Its name", index.name, rename)
        controls.words(
            "Short name, for charts",
            index.short_name or "",
            setter("short_name"),
            placeholder=short_name(stock, index.name),
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            controls.switch("In use", index.used, partial(switch_index, space, index.name))
            controls.button("Delete this index", delete_index, space, index.name)
    with ages:
        if index.by_age:
            controls.amount(
                "Its first column is age",
                index.ages[0],
                lambda first: set_ages((first, first + len(index.ages) - 1)),
                whole=True,
            )
            controls.switch(
                f"Age {index.ages[-1]} holds all older fish too",
                index.plus_group,
                setter("plus_group"),
                key="index plus group",
            )
            controls.span("Keep only the ages", index.ages, span_of(index.ages), set_ages)
        else:
            controls.span("It covers the ages", stock.ages, span_of(index.ages), set_ages)
    with timing:
        controls.choice("It measures", INDEX_UNITS, index.unit, setter("unit"))
        controls.scale(
            "When, as fractions of the year", 0.0, 1.0, 0.01, index.timing, setter("timing")
        )
    rows = [
        [
            i.name,
            span_text(span_of(i.years)),
            span_text(span_of(i.ages)) + ("+" if i.plus_group else ""),
            "by age" if i.by_age else "one a year",
            INDEX_UNITS[i.unit],
            value_text(i.timing),
            value_text(i.used),
        ]
        for i in stock.indices
    ]
    show.table([["Index", "Years", "Ages", "Values", "Measures", "Start, end", "In use"], *rows])


def checks(space: Workspace) -> None:
    stock = space.stock
    landings = data_charts.landings_check(stock)
    show.charts(
        "checks",
        [
            data_charts.cohort_curves(stock),
            landings or data_charts.catch_bubbles(stock, by_age=True),
        ],
    )
    if landings is None:
        show.aside(
            "Add catch weights and reported landings (landings.csv) to check one against the "
            "other.",
            "landings",
        )
    if not stock.indices:
        show.aside("Add a survey by age to see how well it tracks cohorts.", "tracking")
        return
    index = stock.index(
        controls.picked("Index", [index.name for index in stock.indices], "index", width=400)
    )
    figures = [data_charts.index_trend(index), *data_charts.consistency_charts(stock, index.name)]
    show.charts("index", figures)
