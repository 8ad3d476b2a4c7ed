"""CSV that Excel opens correctly, and in which text never becomes a formula."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from spa_core.numerics.arrays import Array
from spa_io.sources.grid import FORMULA_STARTS
from spa_io.sources.text import encode

Rows: TypeAlias = list[list[Any]]


def matrix_rows(years: Sequence[int], ages: Sequence[object], values: Array) -> Rows:
    return [
        ["year", *ages],
        *([year, *row] for year, row in zip(years, values.tolist(), strict=True)),
    ]


def column_rows(heading: str, labels: Sequence[object], columns: dict[str, Array]) -> Rows:
    rows = zip(labels, *(values.tolist() for values in columns.values()), strict=True)
    return [[heading, *columns], *map(list, rows)]


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in rows:
        if row and {int, float}.issuperset(map(type, row)):  # twice as quick, for long tables
            line = f"{','.join(map(repr, row))},"
            if "nan" not in line:
                buffer.write(f"{line.replace('.0,', ',')[:-1]}\n")
                continue
        writer.writerow(map(cell_text, row))
    text = buffer.getvalue()
    # Without the byte-order mark, Excel reads accents in the local code page.
    return encode(text if text.isascii() else f"\ufeff{text}")


def cell_text(value: object) -> str:
    """Numbers keep every digit; NaN is a blank."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, str) and value.startswith(FORMULA_STARTS):
        return f"'{value}"
    return "" if value is None else str(value)
