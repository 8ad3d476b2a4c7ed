"""What a set of files is to the stock that is open: more of its data, or another stock."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from spa_core import InputError, Stock
from spa_core.data.differences import every_table
from spa_core.data.identity import likeness
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.interview import Interview
from spa_core.data.merging.same_indices import FEW_ROWS, continued_indices
from spa_core.data.stock import AGE_TABLES
from spa_io.reading import FileSet, Reading
from spa_io.roles.part import Part
from spa_io.stored.settings_file import SETTINGS_FILE
from spa_io.updating.new_files import data_for_a_merge
from spa_io.updating.unnamed import SURVEY_LEAD, ask_about_unnamed_table

# An addition has only tables that the stock lacks. An update revises or extends some that it has.
Kind: TypeAlias = Literal["addition", "update", "perhaps_this_stock", "another_stock"]


@dataclass(frozen=True)
class Arrival:
    """`parts` have their roles. `new` is what a merge would take, if the files can be merged."""

    kind: Kind
    has_catch: bool
    parts: tuple[Part, ...]
    new: NewData | None


def examine(files: FileSet, stock: Stock, is_example_stock: bool = False) -> Arrival:
    """What the files are to the stock, with their tables as a merge would take them.

    Raises InputError if the files cannot be read, and AmbiguousInput if the user must choose. A
    stock that `is_example_stock` is only what the program opened with, so files are taken for
    another stock unless they plainly go on from it.
    """
    ask_about_unnamed_table(files, stock, is_example_stock)
    new, parts = None, list[Part]()
    if SETTINGS_FILE not in files.files:  # else they are a whole run, and a merge would lose it
        with suppress(InputError):  # reading them by themselves will say what is wrong
            new, parts = data_for_a_merge(files, stock)
    if new and new.stock.ages != stock.ages:
        new = None
    if new and _revises_or_extends(stock, new.stock):
        return Arrival("update", bool(new.last_year), tuple(parts), new)
    if new and not new.last_year and _runs_far_ahead(stock, new.stock):
        return Arrival("update", False, tuple(parts), new)
    reading = files.read(stock)
    kind = _kind_of_reading(reading, stock, is_example_stock)
    return Arrival(kind, reading.has_catch, tuple(reading.parts), new)


def _kind_of_reading(reading: Reading, stock: Stock, is_example_stock: bool) -> Kind:
    if not reading.has_catch:
        return "addition"
    found = likeness(stock, reading.stock)
    may_be_the_same = (
        found in ("same", "alike")
        or (found == "unknown" and reading.stock.ages == stock.ages)
        or reading.stock.name == stock.name
    )
    return "perhaps_this_stock" if may_be_the_same and not is_example_stock else "another_stock"


def _revises_or_extends(old: Stock, new: Stock) -> bool:
    """Whether the new data go on from the catch, repeat most of it, or hold tables that it has."""
    caught = np.compress((new.catch > 0).any(-1), new.years)
    if caught.size:
        last = old.years[-1]
        are_latest_rows = caught.size <= FEW_ROWS and caught[-1] in (last, last + 1)
        return bool(caught[0] == last + 1 or are_latest_rows or likeness(old, new) == "same")
    interview = Interview({})
    return (
        has_tables_of(old, new, interview) or bool(interview.open) or _has_later_landings(old, new)
    )


def has_tables_of(old: Stock, new: Stock, interview: Interview) -> bool:
    """Whether the new data and the stock share a table, series or index, other than catch."""
    catch_title, _ = AGE_TABLES["catch"]
    return (
        any(continued_indices(old, new, interview).values())
        or bool((every_table(old).keys() - {catch_title}) & every_table(new).keys())
        or any(getattr(old, key) and getattr(new, key) for key in ("effort", "cpue"))
    )


def _runs_far_ahead(old: Stock, new: Stock) -> bool:
    """Whether a new index goes on for years after the catch, and so may be another stock's."""
    return any(index.years[-1] > old.years[-1] + SURVEY_LEAD for index in new.indices)


def _has_later_landings(old: Stock, new: Stock) -> bool:
    later = np.array(new.years) > old.years[-1]
    return new.landings is not None and not np.isnan(new.landings[later]).all()
