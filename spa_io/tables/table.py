"""One quantity as it was read: values with their own year and age labels."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from spa_core import InputError
from spa_core.numerics.arrays import Array, Mask, labels_of, relabel
from spa_core.validation import check_count, not_none
from spa_io.cells.labels import CALENDAR, Label
from spa_io.cells.numerals import DASHES, Cell, shown, to_number, unmarked
from spa_io.options import Decimal

Labels = tuple[int, ...]
Key = tuple[int | None, int | None]  # year and age; None where the table has no such axis


@dataclass(frozen=True, kw_only=True)
class Table:
    """The values of one quantity, with their labels and what else the file says of them.

    Attributes
    ----------
    values
        Of shape (year, age), (year,), (age,) or (), as the table has `years` and `ages`.
    samples
        Whether it holds age-length samples instead: rows of year, age, length and number.
    name
        Its column or slot within the file.
    name_is_made_up
        Whether the file gave it no name, so that `name` only tells it from the other tables.
    caption
        Any other text that came with it, such as its title.
    timing
        The time of year that labels such as 1990.5 give.
    dashes
        True for each cell that held a dash.
    numbered
        Whether its rows are labelled with a bare 1, 2, …, which need not be ages.
    aside
        Whether it is the effort that stood in a further column or row of the table before it.
    may_be_classes
        Whether its `years` could as well be year classes. Its role settles that.
    """

    values: Array
    years: tuple[int, ...] | None = None
    ages: tuple[int, ...] | None = None
    plus_group: bool = False
    samples: bool = False
    name: str = ""
    name_is_made_up: bool = False
    caption: str = ""
    notes: tuple[str, ...] = ()
    timing: float | None = None
    dashes: Mask | None = None
    numbered: bool = False
    aside: bool = False
    may_be_classes: bool = False

    @property
    def is_matrix(self) -> bool:
        return self.years is not None and self.ages is not None

    @property
    def is_yearly(self) -> bool:
        return self.years is not None and self.ages is None

    def noted(self, *notes: str) -> "Table":
        return replace(self, notes=(*self.notes, *notes))

    def place(self, source: str, cell: int) -> str:
        """A cell, counted row by row from 0, as a message names it."""
        row, column = divmod(cell, len(self.ages) if self.ages else 1)
        year = self.years[row] if self.years else None
        return place_text(source, year, self.ages[column] if self.ages else None)

    def values_on(self, years: Labels, ages: Labels | None = None) -> Array:
        """The values under other years, and any other ages. Those that it lacks are missing."""
        values = relabel(self.values, not_none(self.years), years)
        return relabel(values, self.ages, ages, axis=1) if self.ages and ages else values


def place_text(source: str, year: int | None, age: int | None) -> str:
    """A cell as a message names it: 'catch.csv, 1994, age 6'."""
    return source + ("" if year is None else f", {year}") + ("" if age is None else f", age {age}")


def repeated(what: str, may_be_two_tables: bool = False) -> InputError:
    if may_be_two_tables:
        return InputError(
            f"{what} appears twice. Remove or correct one; or, if these are two tables, give "
            "each its own file or sheet."
        )
    return InputError(f"{what} appears twice. Remove or correct one.")


def refuse_repeats(
    source: str, noun: str, labels: Iterable[object], may_be_two_tables: bool = False
) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise repeated(f"{source}: {noun} {label}", may_be_two_tables)
        seen.add(label)


def label_range(source: str, labels: Iterable[int], noun: str) -> tuple[int, ...]:
    """All labels from the least to the greatest, refused before they are made if too many."""
    listed = list(labels)
    first, last = min(listed), max(listed)
    if last - first >= 100:
        check_count(f"{source}, from {first} to {last},", last - first + 1, noun)
    return labels_of((first, last))


def table_from_cells(source: str, cells: Mapping[Key, Cell], decimal: Decimal) -> Table:
    """Place each cell by its labels. A year or age that is skipped becomes missing values."""
    if not cells:
        raise InputError(f"{source} has labels but no values.")
    by_year, by_age = (label is not None for label in next(iter(cells)))
    _refuse_marked_years(source, {year or 0 for year, _ in cells})
    years = label_range(source, (year or 0 for year, _ in cells), "years")
    ages = label_range(source, (age or 0 for _, age in cells), "ages")
    values = np.full((len(years), len(ages)), np.nan)
    dashes, marked = np.zeros(values.shape, bool), []
    for (year, age), cell in cells.items():
        place, bare = place_text(source, year, age), unmarked(cell)
        at = (year or 0) - years[0], (age or 0) - ages[0]
        values[at], dashes[at] = to_number(bare, decimal, place), cell in DASHES
        if bare is not cell:
            marked.append(f"{place}: {shown(cell)} is read as {bare}, with a footnote mark.")
    if len(marked) > 3:
        marked[3:] = [f"{source}: so are {len(marked) - 3} more."]
    return Table(
        values=values if by_year and by_age else values.ravel(),
        years=years if by_year else None,
        ages=ages if by_age else None,
        notes=tuple(marked),
        dashes=dashes if by_year and by_age and dashes.any() else None,
    )


def _refuse_marked_years(source: str, years: set[int]) -> None:
    for year in years:
        if year // 10 in CALENDAR and min(years) in CALENDAR:
            raise InputError(
                f"{source}: {year} is no year. "
                f"If it is {year // 10} with a footnote mark, remove the mark."
            )


def by_year_of_catch(source: str, cells: Mapping[Key, Cell]) -> tuple[dict[Key, Cell], str]:
    """Cells that are labelled by year class, under the year in which each was that age."""
    if any(year is None or age is None for year, age in cells):
        raise InputError(
            f"{source} is labelled by year class, and without ages its years are unknown."
        )
    moved: dict[Key, Cell] = {
        (not_none(year) + not_none(age), age): cell for (year, age), cell in cells.items()
    }
    note = f"{source} is labelled by year class: each value's year is its class plus its age."
    return moved, note


def taken_as_years(source: str) -> str:
    """The note on a table that is read by year, against its heading."""
    return (
        f"{source} is headed 'year class', but is a full block, so its labels are read as years. "
        "If they are years of birth, head them 'cohort'."
    )


def time_of_year(years: Iterable[Label]) -> float | None:
    """The mean fraction of labels such as 1990.5, or None if all the years are whole."""
    fractions = [year.fraction for year in years]
    return round(sum(fractions) / len(fractions), 3) if any(fractions) else None


def without_negatives(values: Array) -> Array:
    """The values with NaN for negative ones, which are codes for missing and must enter no sum."""
    return np.where(values < 0, np.nan, values)
