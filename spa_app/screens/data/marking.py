"""Data: a file as it was cut into cells, for the user to point out its table."""

import html

import streamlit as st

from spa_app.ui import controls, show
from spa_app.work import intake
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.validation import given
from spa_io.cells.numerals import shown
from spa_io.formats.spreadsheets import grid_of
from spa_io.roles.part import Part
from spa_io.sources.grid import Grid, Row
from spa_io.tables.marked import Marks, column_letters, likely_marks, parse_marks

MOST_ROWS, MOST_COLUMNS = 400, 120


def marking(space: Workspace, part: Part) -> None:
    held: intake.Intake = space.drafts["intake"]
    name = given(part.grid)
    try:
        grid = grid_of(held.files, part)
    except InputError as problem:
        show.message("error", problem)
        return
    if not grid.rows:
        return
    start = (
        parse_marks(held.options.marks[name]) if name in held.options.marks else likely_marks(grid)
    )
    width = max(2, *(len(row.cells) for row in grid.rows))
    key, last = (
        f"mark-{space.drafts.get('uploads')}-{space.drafts.get('pastes')}-{name}",
        grid.rows[-1].number,
    )

    def row(label: str, value: int) -> int:
        return st.number_input(label, 1, last, min(value, last), key=f"{key}-{label}", width=130)

    def column(label: str, value: int) -> int:
        return st.selectbox(
            label,
            range(width),
            min(value, width - 1),
            column_letters,
            key=f"{key}-{label}",
            width=110,
        )

    with st.container(horizontal=True, vertical_alignment="bottom"):
        marks = Marks(
            row("Header row", start.header),
            column("Label column", start.labels),
            (row("Numbers from row", start.rows[0]), row("to row", start.rows[1])),
            (column("From column", start.columns[0]), column("to column", start.columns[1])),
        )
        controls.button("Read these cells", intake.mark, space, name, str(marks), type="primary")
        if name in held.options.marks:
            controls.button("Forget the marks", intake.mark, space, name, None)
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
