"""Data: a file as it was cut into cells, for the user to point out its table."""

import html

import streamlit as st

from spa_app.ui import controls, show
from spa_app.work.rereading import mark
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.validation import not_none
from spa_io.cells.numerals import shown
from spa_io.formats.spreadsheets import grid_of
from spa_io.roles.part import Part
from spa_io.sources.grid import Grid, Row
from spa_io.tables.marked import Marks, column_letters, likely_marks, parse_marks

MOST_ROWS, MOST_COLUMNS = 400, 120


def marking(space: Workspace, part: Part) -> None:
    held, name = not_none(space.intake), not_none(part.grid)
    marked = held.files.options.marks
    try:
        grid = grid_of(held.files.files, part)
    except InputError as problem:
        show.message("error", problem)
        return
    if not grid.rows:
        return
    start = parse_marks(marked[name]) if name in marked else likely_marks(grid)
    width = max(2, *(len(row.cells) for row in grid.rows))
    draft = controls.Draft(f"marks {name}", start, rest_on=held.files)
    marks, last = draft.value, grid.rows[-1].number

    def row(label: str, value: int, put: controls.OnChange) -> None:
        def typed(number: int) -> None:
            if not 1 <= number <= last:
                raise InputError(f"{label}: the rows are 1 to {last}.")
            put(number)

        controls.amount(label, value, typed, whole=True, width=130)

    def column(label: str, value: int, put: controls.OnChange) -> None:
        letters = {place: column_letters(place) for place in range(width)}
        controls.choice(label, letters, min(value, width - 1), put, width=110)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        row("Header row", marks.header, draft.setter("header"))
        column("Label column", marks.labels, draft.setter("labels"))
        row(
            "Numbers from row", marks.rows[0], lambda n: draft.update(rows=(n, draft.value.rows[1]))
        )
        row("to row", marks.rows[1], lambda n: draft.update(rows=(draft.value.rows[0], n)))
        first, end = marks.columns
        column("From column", first, lambda n: draft.update(columns=(n, draft.value.columns[1])))
        column("to column", end, lambda n: draft.update(columns=(draft.value.columns[0], n)))
        controls.button(
            "Read these cells", lambda: mark(space, name, str(draft.value)), type="primary"
        )
        if name in marked:
            controls.button("Forget the marks", mark, space, name, None)
    st.html(_marked_grid(grid, marks, min(width, MOST_COLUMNS)))


def _marked_grid(grid: Grid, marks: Marks, width: int) -> str:
    def cell(number: int, column: int, text: str) -> str:
        inside = marks.rows[0] <= number <= marks.rows[1]
        kind = ""
        if number == marks.header or (inside and column == marks.labels):
            kind = "spa-label"
        elif inside and marks.columns[0] <= column <= marks.columns[1]:
            kind = "spa-value"
        return f'<td class="{kind}">{html.escape(text)}</td>'

    def line(row: Row) -> str:
        cells = (cell(row.number, j, shown(row.at(j))[1:-1]) for j in range(width))
        return f"<tr><th>{row.number}</th>{''.join(cells)}</tr>"

    head = "".join(f"<th>{column_letters(column)}</th>" for column in range(width))
    rows = f"<tr><th></th>{head}</tr>{''.join(map(line, grid.rows[:MOST_ROWS]))}"
    return f'<div class="spa-scroll"><table class="spa-cut">{rows}</table></div>'
