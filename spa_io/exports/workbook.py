"""Results, settings and notes as one Excel workbook."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from spa_core import Assessment, Decision, __version__
from spa_core.assessment import kind_of
from spa_core.settings.decisions import flat_settings, value_text
from spa_io.exports.result_tables import checks_table, matrix_table, result_tables
from spa_io.tables.writing import Rows

CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # not allowed in XML


def results_workbook(
    run: Assessment, log: Sequence[Decision] = (), more: Mapping[str, Rows] | None = None
) -> bytes:
    sheets = {name[0].upper() + name[1:]: rows for name, rows in result_tables(run).items()}
    sheets["Checks"] = [["The run", kind_of(run)], *checks_table(run)]
    sheets["Catch"] = matrix_table(run, run.stock.catch)
    sheets |= more or {}
    sheets["Settings"] = [["Setting", "Value"]]
    for key, value in flat_settings(run.settings).items():
        values = value if isinstance(value, tuple) else (value,)
        cells = (
            each if isinstance(each, str | int | float) else value_text(each) for each in values
        )
        sheets["Settings"].append([key, *cells])
    about = [
        f"{run.stock.name}: SPA Workbench {__version__}",
        f"The run: {kind_of(run)}",
        *run.notes,
    ]
    sheets["Notes"] = [[line] for line in about]
    if log:
        sheets["Log"] = log_table(log)
    return workbook_bytes(sheets)


def log_table(log: Sequence[Decision]) -> Rows:
    rows: Rows = [["Step", "Time", "What was done", "Setting", "Before", "After", "Reason"]]
    for step, entry in enumerate(log, 1):
        changes = [[change.key, change.before, change.after] for change in entry.changes]
        rows += (
            [step, entry.time, entry.action, *cells, entry.reason]
            for cells in changes or [[""] * 3]
        )
    return rows


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "SPA Workbench"
    for title, rows in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\[\]:*?/\\]", " ", title)[:31])
        widths: dict[int, int] = {}
        for i, row in enumerate(rows, 1):
            for j, value in enumerate(row, 1):
                _fill(sheet.cell(i, j), value)
                widths[j] = max(widths.get(j, 11), len(value) + 2 if isinstance(value, str) else 0)
        for cell in sheet[1]:
            cell.font = Font(bold=True)
        for j, width in widths.items():
            sheet.column_dimensions[get_column_letter(j)].width = min(width, 120)
        sheet.freeze_panes = "B2" if len(rows[0]) > 1 else None
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(cell: Any, value: object) -> None:
    """Put a value in a cell, so that an age label is a number and no text becomes a formula."""
    if isinstance(value, str):
        cell.value = int(value) if re.fullmatch(r"0|[1-9][0-9]?", value) else CONTROL.sub("", value)
        if isinstance(cell.value, str):
            cell.data_type = "s"  # openpyxl takes a leading = for a formula
            cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
    elif not isinstance(value, float) or math.isfinite(value):
        cell.value = float(value) if isinstance(value, float) else value
        cell.number_format = getattr(value, "number_format", cell.number_format)
