"""Grids of numbers to type or paste into. static/grid.js draws them, and sends what is typed."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import streamlit as st

from spa_app.ui import controls, show
from spa_app.ui.assets import mount
from spa_app.ui.session import workspace
from spa_app.views.setting_words import in_words
from spa_app.work.grids import Cells, Grid
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.numerics.arrays import Array
from spa_core.wording import count_text, rounded
from spa_io.cells.numerals import MARK
from spa_io.cells.typed import AmbiguousNumber
from spa_io.options import Decimal

MOST_TOLD = 3  # problems under a grid


def editor(key: str, grid: Grid, values: Array, corner: str = "", digits: int = 10) -> None:
    """`values` are (row, column). Those with more than `digits` figures are shown rounded."""
    space = workspace()
    grid = space.grids.draw(key, grid)
    data = {
        "key": key,
        "title": grid.title,
        "corner": corner,
        "rows": list(grid.rows),
        "columns": list(grid.columns),
        "texts": [[_text(value, digits) for value in row] for row in values.tolist()],
        "unstored": [[*place, cell.text] for place, cell in grid.unstored.items()],
        "edition": space.edition,
        "confirmed": space.screen.confirmation,
    }
    with st.container():  # so that the grid keeps its place, and the focus, as questions come
        mount("grid.js", data, f"grid-{key.partition(' ')[0]}")
        if grid.unstored:
            _ask_about(space, key, grid)


def vector(
    key: str,
    labels: Sequence[object],
    rows: Mapping[str, Sequence[float]],
    change: Callable[[str, tuple[float, ...]], object],
) -> None:
    """Named lists by age or by year, one a row."""
    columns = list(map(str, labels))
    # A second cell may come before the grid is drawn again, and must not undo the first.
    current = {name: tuple(values[: len(columns)]) for name, values in rows.items()}
    beyond = {name: tuple(values[len(columns) :]) for name, values in rows.items()}

    def store(cells: Cells) -> None:
        if None in cells.values():
            raise InputError("These values cannot be blank.")
        for name in dict.fromkeys(name for name, _ in cells):
            typed = (cells.get((name, column)) for column in columns)
            pairs = zip(current[name], typed, strict=True)
            values = tuple(old if new is None else new for old, new in pairs)
            change(name, values + beyond[name])
            current[name] = values

    title = next(iter(rows)) if len(rows) == 1 else "The table"
    editor(key, Grid(title, list(rows), columns, store), np.array([*current.values()]), digits=4)


def tell_of_unstored_cells(space: Workspace) -> None:
    """For the grids that the user has left, with something in them that could not be taken."""
    for key, grid in space.grids.items():
        if grid.unstored and key not in space.grids.on_show:
            row, column = next(iter(grid.unstored))
            count = count_text(len(grid.unstored), "typed value")
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                show.message("warning", f"Not stored: {count} of {grid.title}, at {row}, {column}.")
                controls.button("Discard", grid.unstored.clear, key=f"forget {key}")


def _ask_about(space: Workspace, key: str, grid: Grid) -> None:
    def enter_again(decimal: Decimal | None = None) -> None:
        space.grids[key].enter_again(decimal)

    doubts = grid.ambiguous
    problems = dict.fromkeys(cell.problem for cell in grid.unstored.values())
    refusals = [problem for problem in problems if not isinstance(problem, AmbiguousNumber)]
    texts = [in_words(problem) for problem in refusals[:MOST_TOLD]]
    if doubts:
        texts.append(f"Does the mark in '{doubts[0][0]}' set off decimals, or thousands?")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        show.message("warning", " ".join(["The marked cells are not stored yet.", *texts]))
        for text, doubt in doubts[:1]:
            for decimal in sorted(MARK, key=lambda each: MARK[each] not in text):
                kind = "Decimals" if MARK[decimal] in text else "Thousands"
                label = show.plain(f"{kind}: {doubt.readings[decimal]:.10g}")
                controls.button(label, enter_again, decimal, key=f"{key} {decimal}")
        if refusals:
            controls.button("Try again", enter_again, key=f"again {key}")
        controls.button("Discard", lambda: space.grids[key].unstored.clear(), key=f"discard {key}")


def _text(value: float, digits: int) -> str:
    """A value that someone typed is shown whole, and one that was worked out is rounded."""
    if np.isnan(value):
        return ""
    return f"{value if rounded(value, digits + 2) == value else rounded(value, digits):.12g}"
