"""The sheets of a workbook as grids. Formulas count as their saved results."""

import datetime
import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from spa_core import InputError
from spa_core.errors import LimitError
from spa_core.wording import ranges_text
from spa_io.cells.numerals import Cell, as_raised
from spa_io.sources.grid import MAX_CELLS, Grid, clean, make_grid
from spa_io.sources.ods import COVERED, is_ods, ods_sheets
from spa_io.sources.workbook_size import MAX_SHEETS, within_limits

Sheets = Iterator[tuple[str, bool, Iterator[Any]]]  # title, whether hidden, and rows
XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MAX_ROWS = 1_048_576  # Excel's own; a file may claim any row number


def is_workbook(data: bytes) -> bool:
    return data.startswith((XLSX, XLS))


def workbook_grids(name: str, data: bytes) -> dict[str, Grid]:
    grids: dict[str, Grid] = {}
    size = visited = 0
    covered: list[int] = []

    def cells(rows: Iterator[Any]) -> Iterator[tuple[int, list[Cell]]]:
        nonlocal visited
        for number, row in zip(range(1, MAX_ROWS + 1), rows, strict=False):
            visited += len(row) + 1
            if visited > 3 * MAX_CELLS:
                raise LimitError(
                    f"{name} is past the limit of {3 * MAX_CELLS:,} cells, empty ones included."
                )
            if COVERED in row:
                covered.append(number)
            if row:
                yield number, [_cell(value) for value in row]

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            for title, hidden, rows in _sheets(name, data):
                covered.clear()
                grid = make_grid(f"{name}: {title}", cells(rows))
                grids[title] = replace(grid, hidden=hidden, notes=_covered_notes(grid, covered))
                size += sum(len(row.cells) for row in grids[title].rows)
                if len(grids) > MAX_SHEETS or size > MAX_CELLS:
                    raise InputError(
                        f"{name} is past the limit of {MAX_SHEETS} sheets or {MAX_CELLS:,} cells."
                    )
    except InputError:
        raise
    except Exception as error:  # the two libraries raise many kinds on a damaged file
        raise InputError(
            f"{name} cannot be opened as an Excel workbook. It may be damaged, locked with a "
            "password or in another format: save it again as .xlsx."
        ) from error
    return {title: grid for title, grid in grids.items() if grid.rows}


def _covered_notes(grid: Grid, rows: list[int]) -> tuple[str, ...]:
    if not rows:
        return ()
    return (
        f"{grid.name}, row {ranges_text(rows)}: a value that a merged cell covers is not read.",
    )


def _sheets(name: str, data: bytes) -> Sheets:
    if data.startswith(XLS):
        return _xls(data)
    return ods_sheets(name, data) if is_ods(data) else _xlsx(within_limits(name, data))


def _xlsx(data: bytes) -> Sheets:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    if len({sheet._worksheet_path for sheet in book.worksheets}) < len(book.worksheets):
        raise ValueError("Several sheets are one part of the file, which would be read for each.")
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the declared range may be wrong, or huge
        yield sheet.title, sheet.sheet_state != "visible", sheet.iter_rows(values_only=True)


def _xls(data: bytes) -> Sheets:
    import xlrd

    def value(cell: Any, runs: list[tuple[int, int]]) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        for start, font in runs:
            if book.font_list[font].escapement == 1:  # a superscript
                return cell.value[:start] + as_raised(cell.value[start:])
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[Any]:
        for i, row in enumerate(sheet.get_rows()):
            yield [
                value(cell, sheet.rich_text_runlist_map.get((i, j), []))
                for j, cell in enumerate(row)
            ]

    book = xlrd.open_workbook(
        file_contents=data,
        on_demand=True,
        ragged_rows=True,
        formatting_info=True,
        logfile=io.StringIO(),
    )
    for sheet in book:
        yield sheet.name, bool(sheet.visibility), rows(sheet)
        book.unload_sheet(sheet.name)


def _cell(value: Any) -> Cell:
    if value is None or value == COVERED:
        return ""
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return clean(str(value))
