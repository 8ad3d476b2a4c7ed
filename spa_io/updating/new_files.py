"""New files, read beside the stock that they are for."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from spa_core import InputError, Stock, Units
from spa_core.data.merging.incoming import NewData
from spa_core.data.stock import LATER_YEARS
from spa_core.numerics.arrays import labels_of, relabel
from spa_core.validation import MAX_YEARS, not_none
from spa_core.wording import has_code
from spa_io.cells.labels import is_calendar_year, to_label
from spa_io.options import Role
from spa_io.reading import FileSet, cast_parts, require_a_table
from spa_io.roles.building import stock_from_catch, with_parts
from spa_io.roles.part import Part
from spa_io.sources.bundle import Files
from spa_io.sources.grid import Row, text_grid
from spa_io.sources.text import lines_of
from spa_io.stored.stock_file import STOCK_FILE, StockFile, parse_stock_file

MOST_BARE_BYTES = 5000


def with_headers(files: Files, stock: Stock, roles: Mapping[str, Role] | None = None) -> Files:
    """A few bare rows, each a year and a value for each age, are given the stock's ages.

    Rows of another width, or in the role of an index, get the ages of an index that is as wide.
    """
    headed = dict(files)
    for name, data in files.items():
        if len(data) >= MOST_BARE_BYTES or not data.strip():
            continue
        with suppress(InputError):
            lines = lines_of(name, data)
            grid = text_grid(name, lines)
            is_index = (roles or {}).get(name) == "index"
            if labels := _ages_of_bare_rows(grid.rows, stock, is_index):
                header = grid.separator.join(["Year", *labels])
                headed[name] = "\n".join([header, *lines]).encode()
    return headed


def _ages_of_bare_rows(rows: tuple[Row, ...], stock: Stock, is_index: bool) -> Sequence[str] | None:
    """The age labels for rows that have no header, or None if the stock suggests no one set."""
    widths = {len(row.cells) - 1 for row in rows}
    if len(widths) != 1 or not all(is_calendar_year(row.at(0)) and row.is_numeric for row in rows):
        return None
    (width,), first_year = widths, not_none(to_label(rows[0].at(0))).value
    of_indices = {
        tuple(index.age_labels)
        for index in stock.indices
        if index.by_age and len(index.ages) == width and first_year - 1 in index.years
    }
    if of_indices and (is_index or width != len(stock.ages)):
        return of_indices.pop() if len(of_indices) == 1 else None
    goes_on = stock.years[0] <= first_year <= stock.years[-1] + 1
    return stock.age_labels if goes_on and width == len(stock.ages) else None


def whole_stock(stock: Stock) -> NewData:
    """A stock folder that we wrote, as data for a merge. Nothing about it had to be assumed."""
    return NewData(
        replace(stock, notes=()),
        stock.years[-1],
        discards_added=stock.discard_share is not None,
        stated_kinds=frozenset(index.name for index in stock.indices),
    )


def data_for_a_merge(file_set: FileSet, old: Stock) -> tuple[NewData, list[Part]]:
    """The files' data, ready to be merged into `old`, and their parts in their roles.

    Years that a table lacks stay blank, since the old stock has values for them.
    """
    if file_set.exact:
        return whole_stock(file_set.exact), []
    files, stock_has_discards = file_set.files, old.discard_share is not None
    parts, notes = cast_parts(file_set.parts, file_set.options, old, stock_has_discards)
    require_a_table(parts)
    used = [part for part in parts if part.role != "unused"]
    roles = {part.role: part for part in used}
    units = parse_stock_file(files[STOCK_FILE]).units if STOCK_FILE in files else None
    description = StockFile(plus_group=old.plus_group, units=units)
    new_catch = stock_from_catch(parts, description, "") if "catch" in roles else None
    if new_catch and new_catch.ages != old.ages:
        raise InputError(
            f"The new catch has ages {new_catch.ages[0]}–{new_catch.ages[-1]}, and the stock "
            f"{old.ages[0]}–{old.ages[-1]}, so they cannot be merged."
        )
    ends = (*old.years, *(new_catch.years if new_catch else ()))
    years = labels_of((min(ends), min(max(ends) + LATER_YEARS, min(ends) + MAX_YEARS - 1)))
    # The old weights are there to turn a fleet's catch rate into weight.
    old_rows = np.clip(np.array(years) - old.years[0], 0, None)
    weights: dict[str, Any] = {
        key: not_none(old.a_year_on(key, len(years)))[old_rows]
        for key in ("catch_weight", "stock_weight")
        if key in old.tables
    }
    blank = np.full((len(years), len(old.ages)), np.nan)
    base = Stock(
        years=years,
        ages=old.ages,
        catch=relabel(new_catch.catch, new_catch.years, years) if new_catch else blank,
        units=replace(units or (new_catch.units if new_catch else Units()), cpue=old.units.cpue),
        notes=new_catch.notes if new_catch else (),
        **weights,
    )
    stock = with_parts(base, parts)
    tables: dict[str, Any] = dict.fromkeys(weights)
    for part in used:
        role = str(part.role)
        if part.table and role in stock.tables and role != "catch":
            stated = np.isin(years, part.table.years or years[: max(ends) + 1 - years[0]])
            tables[role] = np.where(stated[:, None], stock.tables[role], np.nan)
    apart = "discards" in roles and old.discard_weight is not None
    kept = [
        note
        for note in (*stock.notes, *notes)
        if not has_code(note, "years_repeated", "discards_missing")
        and not (apart and has_code(note, "no_discard_weights"))
    ]
    landings_only = (
        new_catch is not None
        and roles["catch"].share == "landings"
        and not roles.keys() & {"discards", "discard_share"}
    )
    new = NewData(
        replace(stock, notes=tuple(kept), **tables),
        new_catch.years[-1] if new_catch else 0,
        landings_only=landings_only,
        discards_added="discards" in roles,
        landed_weights=_are_landed_weights(roles),
        stated_kinds=frozenset(part.index.name for part in used if part.index and part.index.unit),
    )
    return new, parts


def _are_landed_weights(roles: dict[Role | None, Part]) -> bool:
    """Whether the new catch weights are those of the landed fish alone.

    The reader turns them into mean weights only if discards come too, with their weights.
    """
    if "discards" in roles:
        return "discard_weight" not in roles
    return "catch_weight" in roles and roles["catch_weight"].share == "landings"
