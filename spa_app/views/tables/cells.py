"""How one value is shown."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from spa_core.number_formats import chance_text, estimate_text, number_text, percent_text
from spa_io.tables.writing import Rows


class OfTheLast(str):
    """The heading of a column that makes sense only beside the one before it."""


class RowLabel(str):
    """The heading of a further column that names the rows, as the first column does."""


class Heading(str):
    """A heading that says more to people than the `released` one, which programs read in CSV."""

    released: str

    def __new__(cls, text: str, released: str = "") -> Self:
        heading = super().__new__(cls, text)
        heading.released = released
        return heading


class Share(float):
    """A fraction that is read as a signed percentage."""

    number_format = "+0.0%;-0.0%;0.0%"  # in a workbook


class Chance(float):
    """A fraction that is read as a whole percentage."""

    number_format = "0%"


class Figures(str):
    """Numbers that are already written out, and are set like numbers."""


class Rough(float):
    """An estimate of a stock, which is read to three figures."""


class Tenths(float):
    """A number whose differences matter, whatever its size."""


def is_text(value: object) -> bool:
    return isinstance(value, str) and not isinstance(value, Figures)


def cell_text(value: object) -> str:
    if isinstance(value, Tenths):
        return f"{value:.1f}"
    if isinstance(value, Rough) and not np.isnan(value):
        return estimate_text(value)
    if isinstance(value, Chance) and not np.isnan(value):
        return chance_text(value) if value <= 1 else f"{value:.0%}"
    if isinstance(value, Share):
        return percent_text(round(value, 9) + 0.0)
    if isinstance(value, float):
        return "" if np.isnan(value) else number_text(value)
    return "" if value is None else str(value)


def with_ages(released: str, ages: str) -> Heading:
    """A heading of mean F, followed by the `ages` that it covers."""
    return Heading(f"{released}, {ages}", released)


def for_programs(rows: Rows) -> Rows:
    """The table with its headings as they were released."""
    return [[cell.released if isinstance(cell, Heading) else cell for cell in row] for row in rows]


def from_columns(columns: Mapping[str, Sequence[object]]) -> Rows:
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]
