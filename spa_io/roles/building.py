"""Build a Stock from parts that have their roles."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from spa_core import Index, InputError, Stock, Units
from spa_core.data.discards import with_later_weights_mixed
from spa_core.data.stock import AGE_TABLES, MAY_RUN_ON, NAMED_SERIES
from spa_core.errors import LimitError
from spa_core.numerics.arrays import (
    Array,
    divide,
    known_sum,
    labels_of,
    overlap,
    positive,
    relabel,
    span_of,
)
from spa_core.validation import MAX_VALUE, not_none
from spa_core.wording import Note, cells_text, choices_text, ranges_text, span_text
from spa_io.options import ROLE_TITLES, NoTable
from spa_io.roles.aligning import biology, fish_left_out, in_range, on_labels
from spa_io.roles.codes import CATCHES
from spa_io.roles.discard_share import is_landed_share
from spa_io.roles.evidence import rows_sum_to_a_whole
from spa_io.roles.naming import catch_unit, stock_in_title, weight_unit
from spa_io.roles.part import Evidence, IndexFacts, Part, blamed_on
from spa_io.roles.rounding import ROUNDING
from spa_io.sources.bundle import base_name, folder_of, stem
from spa_io.stored.stock_file import StockFile
from spa_io.tables.table import Table, label_range


def table_of(part: Part) -> Table:
    """The part's table. Raises its problem, or an error if the table does not suit its role."""
    if part.problem:
        raise part.problem
    if part.table is None or part.table.samples != (part.role == "age_length"):
        raise InputError(
            f"{part.name} holds no table of {ROLE_TITLES[part.role or 'unused'].lower()}."
        )
    return part.table


def stock_from_catch(parts: list[Part], description: StockFile, name: str) -> Stock:
    """The catch alone, with its plus group and unit. `name` is that of what was opened, if any."""
    part = next(part for part in parts if part.role == "catch")
    with blamed_on(part):
        table = table_of(part)
        if table.years is None or table.ages is None:
            raise InputError(
                f"{part.name} is not a table by year and age, so it cannot be the catch."
            )
        table = in_range(part.name, table, MAX_VALUE)
        if np.isnan(table.values).all():
            raise InputError(f"{part.name} has years and ages, but no catch in any cell.")
    plus_group, notes = _plus_group(part, table, description)
    if rows_sum_to_a_whole(table.values):
        notes.append(
            f"{part.name} sums to 1, or to 100, in every year. These look like proportions, "
            "and a run needs numbers of fish."
        )
    return Stock(
        years=not_none(table.years),
        ages=not_none(table.ages),
        catch=table.values,
        name=description.name or part.stock_name or _stock_name(part, table, name),
        plus_group=bool(plus_group),
        unmarked=plus_group is None,
        units=description.units or Units(catch=catch_unit(table.caption)),
        notes=(*description.notes, *table.notes, *notes),
    )


def with_parts(stock: Stock, parts: list[Part]) -> Stock:
    """The stock with every part but the catch added, or put in place of what it had."""
    builder = _Builder(stock)
    # A run means the same without these, so a guessed one need not stop the rest.
    optional_roles = ["index", "landings"]
    if any(map(is_landed_share, parts)):
        optional_roles += ["discard_share", "discard_weight"]
    for part in parts:
        if part.role not in ("catch", "unused"):
            try:
                with blamed_on(part):
                    builder.add(part)
            except InputError as problem:
                too_many = isinstance(problem, LimitError)
                optional = part.role in optional_roles and not too_many
                prose = isinstance(problem, NoTable) and part.evidence < Evidence.LISTED
                if not (optional or prose) or part.evidence == Evidence.USER:
                    raise
                builder.notes.append(f"Not read: {problem}")
    return builder.stock()


def _stock_name(catch: Part, table: Table, opened: str) -> str:
    """A name for the stock: that of what was opened, or else that of the catch's file.

    A Lowestoft file is named for its role, as cn.dat is, so its title or folder is preferred.
    """
    file_stem = stem(catch.file)
    if not catch.is_lowestoft or opened not in ("", file_stem):
        return opened or file_stem
    found = stock_in_title(table.caption) or base_name(folder_of(catch.file))
    return found or (file_stem if stock_in_title(file_stem) else Stock.name)


def _plus_group(part: Part, table: Table, description: StockFile) -> tuple[bool | None, list[str]]:
    """Whether the last age is a plus group, or None if nothing says; and notes."""
    assert table.ages is not None
    for said in (description.plus_group, table.plus_group or None, part.plus_group):
        if said is not None:
            return said, []
    age = table.ages[-1]
    if part.is_lowestoft:
        return True, [
            f"Lowestoft files do not mark a plus group. Age {age} is taken as one, as is usual."
        ]
    return None, [f"The data do not mark age {age} as a plus group."]


class _Builder:
    """Gathers parts one at a time with `add`. Then `stock` gives the stock with them all."""

    def __init__(self, stock: Stock) -> None:
        self.base, self.notes = stock, list(stock.notes)
        self.fields: dict[str, Any] = {
            key: dict(getattr(stock, key)) for key in (*NAMED_SERIES, "age_length", "later_years")
        }
        self.indices = {index.name: index for index in stock.indices}
        self.new_names: set[tuple[str, str]] = set()
        self.fleets: dict[str, tuple[Index, Array]] = {}
        self.untimed: list[str] = []
        self.discards: Array | None = None
        self.seasons: list[tuple[str, Array]] = []
        self.units = stock.units

    def add(self, part: Part) -> None:
        table, role = table_of(part), str(part.role)
        if part.evidence < Evidence.USER and np.isnan(table.values).all():
            raise NoTable(f"{part.name} is blank.")
        if role == "maturity":
            table = _as_shares(part.name, table)
        if role == "index":
            self._add_index(part, table)
        elif role == "age_length":
            self.fields[role][table.name or "all gears"] = table.values
        else:
            table = in_range(part.name, table, AGE_TABLES.get(role, ("", MAX_VALUE))[1])
            if role in NAMED_SERIES or role == "landings":
                self._add_series(part, table, role)
            elif role == "discards":
                self.discards = self._with_older_fish_kept(part, self._on_catch_labels(part, table))
            elif role == "season_catch":
                self.seasons.append((part.name, self._on_catch_labels(part, table)))
            elif is_landed_share(part):
                self.fields[role], notes = biology(
                    part.name, table, self.base.years, self.base.ages
                )
                self.notes += notes
            elif role in AGE_TABLES and role not in MAY_RUN_ON:
                self.fields[role] = self._on_catch_labels(part, table)
            else:
                values, notes = biology(part.name, table, self.base.years, self.base.ages)
                self.fields[role] = values
                self._add_later_years(role, part, table)
                self.notes += notes
                if role.endswith("_weight") and not self.units.weight:
                    self.units = replace(self.units, weight=weight_unit(table.caption))
        self.notes += table.notes

    def stock(self) -> Stock:
        if self.untimed:
            text = (
                f"No timing is given for {choices_text(self.untimed)}: the whole year is assumed."
            )
            self._note_assumption(text, *self.untimed)
        if self.discards is not None:
            self._add_discards(self.discards)
        if self.seasons:
            self.seasons.sort(
                key=lambda season: [int(digits) for digits in re.findall(r"\d{1,9}", season[0])]
            )
            self.fields["season_catch"] = np.array([table for _, table in self.seasons])
        indices = tuple(self.indices.values())
        stock = replace(self.base, indices=indices, units=self.units, **self.fields)
        for name, (index, effort) in self.fleets.items():
            self.fields["effort"].setdefault(name, relabel(effort, index.years, stock.years))
            self.fields["cpue"].setdefault(name, _catch_rate(stock, index))
        stock = replace(stock, notes=tuple(self.notes), **self.fields)
        if self.discards is None:
            return stock
        return with_later_weights_mixed(stock, stock.later_years.get("catch_weight"))

    def _note_assumption(self, text: str, *indices: str) -> None:
        self.notes.append(Note(text, "index_assumption", indices=indices))

    def _fresh_name(self, role: str, name: str) -> str:
        """The name, numbered if this load has used it already.

        A name from an earlier load is kept, so that the new series replaces the old.
        """
        name = fresh = " ".join(name.split()) or role
        copy = 1
        while (role, fresh) in self.new_names:
            copy += 1
            fresh = f"{name} ({copy})"
        self.new_names.add((role, fresh))
        return fresh

    def _on_catch_labels(self, part: Part, table: Table) -> Array:
        if table.years is None or table.ages is None:
            raise InputError(f"{part.name} is not a table by year and age.")
        values = on_labels(part.name, table.values, table.years, self.base.years, "years")
        values = on_labels(part.name, values, table.ages, self.base.ages, "ages")
        if part.role in CATCHES:
            self.notes += fish_left_out(part.name, table, self.base.years, self.base.ages)
        return values

    def _add_later_years(self, role: str, part: Part, table: Table) -> None:
        """Keep the rows that a table of biology has for years after the catch, and no more."""
        self.fields["later_years"].pop(role, None)
        first, known = self.base.years[-1] + 1, table.years or ()
        if role in MAY_RUN_ON and known and known[-1] >= first:
            later = labels_of((first, known[-1]))
            later_table = replace(table, values=table.values_on(later), years=later)
            if not np.isnan(later_table.values).all():
                rows = biology(part.name, later_table, later, self.base.ages)[0]
                rows[np.isnan(table.values_on(later)).reshape(len(later), -1).all(-1)] = np.nan
                self.fields["later_years"][role] = rows

    def _with_older_fish_kept(self, part: Part, discards: Array) -> Array:
        """The discards, of shape (year, age), with 0 for ages older than any that they record."""
        recorded = np.flatnonzero(~np.isnan(discards).all(axis=0))
        if recorded.size and (older := self.base.ages[recorded[-1] + 1 :]):
            discards[:, -len(older) :] = 0
            self.notes.append(
                f"{part.name} stops at age {older[0] - 1}: no older fish are discarded."
            )
        return discards

    def _add_series(self, part: Part, table: Table, role: str) -> None:
        axis = NAMED_SERIES.get(role, ("", "years"))[1]
        labels, wanted = getattr(table, axis), getattr(self.base, axis)
        if labels is None or table.is_matrix:
            raise InputError(f"{part.name} must hold one value for each of the {axis}.")
        values = on_labels(part.name, table.values, labels, wanted, axis)
        if role == "landings":
            self.fields[role] = values
        else:
            self.fields[role][self._fresh_name(role, table.name or role)] = values
        if beyond := set(labels) - set(wanted):
            self.notes.append(f"{part.name}: the catch has no {ranges_text(beyond)}; not used.")

    def _add_index(self, part: Part, table: Table) -> None:
        facts = part.index or IndexFacts(name=part.name)
        if table.years is None:
            raise InputError(f"{part.name} has no years, so it cannot be an index.")
        name, values, ages = self._fresh_name("index", facts.name), table.values, table.ages
        weights, unit = facts.weights, facts.unit
        if ages is None:
            span = facts.ages or span_of(self.base.ages)
            ages = label_range(part.name, span, "ages")
            if facts.ages is None:
                self._note_assumption(
                    f"Index '{name}' names no ages: {span_text(span)} are assumed.", name
                )
            if unit is None and len(ages) > 1:
                unit = "biomass"
                self._note_assumption(
                    f"Index '{name}' names no unit: total biomass is assumed.", name
                )
        elif facts.ages is not None:
            kept = labels_of(overlap(facts.ages, span_of(ages)) or span_of(ages))
            weights = None if weights is None else relabel(weights, ages, kept, axis=1)
            values, ages = relabel(values, ages, kept, axis=1), kept
        if facts.timing is None and table.timing is not None:
            facts = replace(facts, timing=(table.timing, table.timing))
            self._note_assumption(
                f"Index '{name}' takes its timing, {table.timing:g}, from its years.", name
            )
        if facts.timing is None:
            self.untimed.append(name)
        tables: dict[str, Any] = {
            key: by_age.values_on(table.years, ages) for key, by_age in facts.tables.items()
        }
        index = self.indices[name] = Index(
            name=name,
            years=table.years,
            ages=ages,
            values=values,
            unit=unit or "numbers",
            timing=facts.timing or (0.0, 1.0),
            weights=weights,
            used=facts.used,
            plus_group=table.plus_group and ages[-1:] == (table.ages or ())[-1:],
            pooled=facts.pooled,
            short_name=facts.short_name,
            **tables,
        )
        commercial = index.timing[1] - index.timing[0] > 0.5
        if facts.effort is not None and commercial:
            self.fleets[name] = index, facts.effort

    def _add_discards(self, discards: Array) -> None:
        """Add the discards to the landed catch, and set their share and the mean weights."""
        landed = self.base.catch
        total = self.fields["catch"] = landed + discards
        self.fields["discard_share"] = np.where(total == 0, 0, divide(discards, total))
        if np.isnan(discards).any():
            cells = cells_text(np.isnan(discards), self.base.years, self.base.ages)
            self.notes.append(
                Note(
                    f"Discards are missing for {cells}, so the total catch is too.",
                    "discards_missing",
                )
            )
        weight = self.fields.get("catch_weight", self.base.catch_weight)
        if weight is not None and "discard_weight" in self.fields:
            mass = np.where(landed > 0, landed * weight, 0)
            mass += np.where(discards > 0, discards * self.fields["discard_weight"], 0)
            self.fields["catch_weight"] = np.where(total > 0, divide(mass, total), weight)
        elif weight is not None:
            self.notes.append(
                Note(
                    "With no discard weights, discards weigh the same as landed fish.",
                    "no_discard_weights",
                )
            )


def _as_shares(source: str, table: Table) -> Table:
    """Maturity from 0 to 1. It is taken to be in per cent if most of its values are above 1."""
    known = table.values[table.values > 0]
    if known.size and 50 < known.max() <= 100 * ROUNDING and (known > 1).mean() > 0.5:
        return replace(table, values=table.values / 100).noted(f"{source} is read as per cent.")
    return table


def _catch_rate(stock: Stock, index: Index) -> Array:
    """A fleet's catch per unit effort over all its ages, in weight if the stock has weights."""
    rates = relabel(index.values, index.years, stock.years)
    if not index.by_age:
        return positive(rates)
    weight = stock.weight_in_catch
    if weight is not None and index.unit == "numbers" and stock.units.cpue == "biomass":
        ages = tuple(min(age, stock.ages[-1]) for age in index.ages)
        rates = rates * relabel(weight, stock.ages, ages, axis=1)
    return positive(known_sum(rates))
