"""A catch that comes in parts, by fleet or by gear, added up."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.numerics.arrays import Array, divide
from spa_core.validation import MAX_VALUE, not_none
from spa_core.wording import choices_text
from spa_io.roles.aligning import in_range
from spa_io.roles.codes import with_marks_read
from spa_io.roles.naming import names_outdated, words
from spa_io.roles.part import Evidence, Part, blamed_on
from spa_io.roles.units import numbers_like, weights_in_one_unit
from spa_io.tables.table import Labels, Table, label_range, without_negatives

PLUS = " + "
ROLE_WORDS = (
    r"\b(catch|canum|caa|cn|numbers?|at|age|landings?"
    r"|mean|weights?|weca|waa|cw|wt|csv|txt|dat|xlsx)\b"
)


def could_be_fleets(parts: Sequence[Part]) -> bool:
    """Whether these are catches with one last age, and none is named as an older version."""
    tables = [part.table for part in parts if part.table and not names_outdated(part.name)]
    return (
        parts[0].role == "catch"
        and len(tables) == len(parts) > 1
        and len({not_none(table.ages)[-1] for table in tables}) == 1
    )


def summed(fleets: Sequence[Part], parts: Sequence[Part]) -> list[Part]:
    """A part for the fleets' total catch; and one for its mean weights, if each fleet has some."""
    for part in fleets:
        if part.table is None or not part.table.is_matrix:
            raise part.problem or InputError(f"{part.name} is not a table by year and age.")
    first = not_none(fleets[0].table)
    tables = [numbers_like(first, part.name, _checked(part)) for part in fleets]
    name = PLUS.join(part.name for part in fleets)
    plus_group = any(table.plus_group for table in tables)
    if plus_group and len({not_none(table.ages)[-1] for table in tables}) > 1:
        raise InputError(
            f"{name}: their plus groups begin at different ages, so they cannot be added."
        )
    years = label_range(name, (year for table in tables for year in not_none(table.years)), "years")
    ages = label_range(name, (age for table in tables for age in not_none(table.ages)), "ages")
    catches = np.array([_catch_on(table, years, ages) for table in tables])
    notes = [note for table in tables for note in table.notes]
    notes.append(f"The catch is the sum of {choices_text(part.name for part in fleets)}.")
    if short := [
        part.name
        for part, table in zip(fleets, tables, strict=True)
        if (table.years, table.ages) != (years, ages)
    ]:
        notes.append(f"No catch is added for the years or ages that {choices_text(short)} lacks.")
    total = replace(
        tables[0],
        values=catches.sum(0),
        years=years,
        ages=ages,
        plus_group=plus_group,
        notes=tuple(notes),
        dashes=None,
    )
    catch = replace(fleets[0], name=name, role="catch", evidence=Evidence.USER, table=total)
    weights = _weights_of(fleets, parts)
    if not weights:
        return [catch]
    alike = weights_in_one_unit({part.name: not_none(part.table) for part in weights}).values()
    fleet_weights = [without_negatives(table.values_on(years, ages)) for table in alike]
    mass = np.where(catches > 0, catches * fleet_weights, 0).sum(0)
    mean = replace(
        not_none(weights[0].table),
        values=divide(mass, total.values),
        years=years,
        ages=ages,
        notes=tuple(note for table in alike for note in table.notes),
    )
    return [
        catch,
        replace(weights[0], name="the fleets' mean weights", evidence=Evidence.USER, table=mean),
    ]


def _checked(fleet: Part) -> Table:
    """A fleet's catch with no negative value, which the sum would hide."""
    with blamed_on(fleet):
        return in_range(fleet.name, with_marks_read(fleet.name, not_none(fleet.table)), MAX_VALUE)


def _catch_on(table: Table, years: Labels, ages: Labels) -> Array:
    """A year or age that a fleet's table lacks is no catch. A missing cell stays missing."""
    covered = np.outer(np.isin(years, not_none(table.years)), np.isin(ages, not_none(table.ages)))
    return np.where(covered, table.values_on(years, ages), 0)


def _weights_of(fleets: Sequence[Part], parts: Sequence[Part]) -> list[Part]:
    """The weights of each fleet; or none, unless every fleet has its own."""
    weights = {
        _fleet(part): part
        for part in parts
        if part.role == "catch_weight" and part.table and part.table.is_matrix
    }
    names = [_fleet(part) for part in fleets]
    if len(set(names)) < len(names) or not set(names) <= set(weights):
        return []
    return [weights[name] for name in names]


def _fleet(part: Part) -> str:
    """The fleet's name: the part's name without the words that say what it holds."""
    return " ".join(re.sub(ROLE_WORDS, "", words(part.name)).split())
