"""Tables whose cells can be edited. Like the controls, they hold no value of their own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from spa_app.ui.controls import of_this_work
from spa_app.ui.session import guarded, workspace

Edits = list[tuple[int, str, Any]]  # row, column and the new value


def editor(
    key: str,
    columns: Mapping[str, Any],
    change: Callable[[Edits], object],
    editable: Sequence[str],
    **more: Any,
) -> None:
    """It starts afresh from the workspace after each edit."""
    import pandas as pd  # slow to import, and the first screen does without it

    drafts, frame = workspace().drafts, pd.DataFrame(columns)
    name = of_this_work(f"editor-{key}-{workspace().revision}-{drafts.get('edits', 0)}")

    def edited() -> None:
        drafts["edits"] = drafts.get("edits", 0) + 1
        rows = st.session_state[name]["edited_rows"]
        change(
            [
                (int(row), column, value)
                for row, cells in rows.items()
                for column, value in cells.items()
            ]
        )

    locked = [column for column in frame.columns if column not in editable]
    st.data_editor(
        frame,
        key=name,
        on_change=guarded(edited),
        disabled=locked,
        hide_index=True,
        placeholder="",
        **more,
    )


def vector(
    key: str,
    labels: Sequence[object],
    rows: Mapping[str, Sequence[float]],
    change: Callable[[str, tuple[float, ...]], object],
) -> None:
    """Named lists by age or by year, one a row, with editable cells."""
    columns, names = list(map(str, labels)), list(rows)
    table = {
        column: [float(values[i]) for values in rows.values()] for i, column in enumerate(columns)
    }

    def edited(edits: Edits) -> None:
        for row in dict.fromkeys(row for row, _, _ in edits):
            values = list(rows[names[row]])
            for _, column, value in (
                edit for edit in edits if edit[0] == row and edit[2] is not None
            ):
                values[columns.index(column)] = float(value)
            change(names[row], tuple(values))

    style = {column: st.column_config.NumberColumn(format="%.4g") for column in columns}
    editor(key, {" ": names, **table}, edited, columns, column_config=style)
