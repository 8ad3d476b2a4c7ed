"""Data: the tables, what they mean, and checks on them."""

from dataclasses import replace
from functools import partial
from typing import Any, get_args

import pandas as pd
import streamlit as st

from spa_app import edits
from spa_app.charts import data as data_charts
from spa_app.ui import blocked, controls, show
from spa_app.words import INDEX_UNITS
from spa_app.workspace import Workspace
from spa_core import Change
from spa_core.arrays import span_of
from spa_core.decisions import value_text
from spa_core.stock import CatchUnit, WeightUnit


def tables(space: Workspace) -> None:
    sheets = edits.sheets(space.stock)
    sheet = sheets[
        controls.picked("Table", list(sheets), "sheet", width=400, label_visibility="collapsed")
    ]
    frame = pd.DataFrame(sheet.values, columns=sheet.columns)
    frame.insert(0, f"{sheet.heading} ", list(map(str, sheet.rows)))

    def edited(cells: controls.Edits) -> None:
        stock, changes = sheet.edited(cells)
        space.change_data(f"Edited {sheet.title}", stock, changes)

    style = {column: st.column_config.NumberColumn(format="%.10g") for column in sheet.columns}
    controls.editor(f"sheet-{sheet.title}", frame, edited, sheet.columns, column_config=style)
    show.aside(
        "Double-click a cell to edit it. A blank is missing, never zero. Each edit is logged and can be undone.",
        "tables",
    )


def description(space: Workspace) -> None:
    stock, subset = space.stock, space.settings.subset

    def describe(field: str, value: Any) -> None:
        on_units = field.startswith("units.")
        name = field.removeprefix("units.")
        before = getattr(stock.units if on_units else stock, name)
        changes = {"units": replace(stock.units, **{name: value})} if on_units else {name: value}
        space.change_data(
            "Described the stock",
            replace(stock, **changes),
            [Change(field, value_text(before), value_text(value))],
        )

    def narrow(field: str, value: Any) -> None:
        whole = field != "plus_group" and value == span_of(getattr(stock, field))
        changes: dict[str, Any] = {field: None if whole else value}
        space.change_data(
            "Chose the years and ages",
            stock,
            (),
            replace(subset, **changes),
        )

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
            "There is no index of abundance. Open a tuning file, or a table whose name holds 'survey' or 'index'."
        )
        return
    frame = pd.DataFrame(
        {
            "Index": index.name,
            "In use": index.used,
            "Years": f"{index.years[0]}–{index.years[-1]}",
            "Values": "by age" if index.by_age else "one a year",
            "First age": index.ages[0],
            "Last age": index.ages[-1],
            "Unit": INDEX_UNITS[index.unit],
            "Start": index.timing[0],
            "End": index.timing[1],
        }
        for index in stock.indices
    )
    timing = st.column_config.NumberColumn(
        help="As a fraction of the year", min_value=0.0, max_value=1.0, required=True
    )
    age = st.column_config.NumberColumn(min_value=0, step=1, required=True)
    columns = {"In use": None, "First age": age, "Last age": age, "Start": timing, "End": timing}
    columns["Unit"] = st.column_config.SelectboxColumn(
        options=list(INDEX_UNITS.values()), required=True
    )
    style = {name: config for name, config in columns.items() if config}
    controls.editor(
        "indices",
        frame,
        partial(_describe_indices, space, frame),
        list(columns),
        column_config=style,
    )
    show.aside(
        "Double-click to change an index's ages, unit or timing. Narrowing the ages of a table drops its other columns.",
        "indices",
    )


def _describe_indices(space: Workspace, frame: pd.DataFrame, cells: controls.Edits) -> None:
    stock, changes = space.stock, []
    for row, column, value in cells:
        index, own = stock.indices[row], frame.iloc[row].to_dict() | {column: value}
        unit = {title: key for key, title in INDEX_UNITS.items()}[own["Unit"]]
        start, end = (
            (own["Start"], max(own["Start"], own["End"]))
            if column == "Start"
            else (min(own["Start"], own["End"]), own["End"])
        )
        if index.by_age and len(index.ages) == 1 and column.endswith("age"):
            own["First age"] = own["Last age"] = value
        changed = edits.with_index_ages(index, int(own["First age"]), int(own["Last age"]))
        changed = replace(changed, unit=unit, timing=(start, end), used=bool(own["In use"]))  # type: ignore[arg-type]
        stock = edits.with_index(stock, index, changed)
        changes.append(
            Change(f"{index.name}, {column.lower()}", str(frame.iloc[row][column]), str(value))
        )
    space.change_data("Described an index", stock, changes)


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
            "Add catch weights and reported landings (landings.csv) to check one against the other.",
            "landings",
        )
    if not stock.indices:
        show.aside("Add a survey by age to see how well it tracks cohorts.", "tracking")
        return
    index = stock.index(
        controls.picked(
            "Index", [index.name for index in stock.indices], "checked index", width=400
        )
    )
    figures = [data_charts.index_trend(index)]
    if index.by_age and len(index.ages) > 1 and len(index.years) > 1:
        figures += [data_charts.index_pairs(index), data_charts.index_tracking(index)]
    show.charts("index", figures)
