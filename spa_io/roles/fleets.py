"""A catch that comes in parts, by fleet or by gear, added up."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.numerics.arrays import Array, divide, relabel
from spa_core.validation import given
from spa_core.wording import choices_text
from spa_io.roles.naming import OUTDATED, words
from spa_io.roles.part import Evidence, Part
from spa_io.tables.table import Table, label_range

PLUS = " + "
ROLE_WORDS = (
    r"\b(catch|canum|caa|cn|numbers?|at|age|mean|"
    r"weights?|weca|waa|cw|wt|landings?|csv|txt|dat|xlsx)\b"
)


def could_be_fleets(parts: Sequence[Part]) -> bool:
    """Tables with the same last age, none of them an older version of another."""
    tables = [
        part.table for part in parts if part.table and not re.search(OUTDATED, words(part.name))
    ]
    return (
        parts[0].role == "catch"
        and len(tables) == len(parts) > 1
        and len({given(table.ages)[-1] for table in tables}) == 1
    )


def summed(fleets: Sequence[Part], parts: Sequence[Part]) -> list[Part]:
    """Their catch; and its mean weights, if each fleet has weights under its own name."""
    for part in fleets:
        if part.table is None or not part.table.is_matrix:
            raise part.problem or InputError(f"{part.name} is not a table by year and age.")
    tables, name = [given(part.table) for part in fleets], PLUS.join(part.name for part in fleets)
    if (
        len(
            {
                given(table.ages)[-1]
                for table in tables
                if table.plus_group or any(t.plus_group for t in tables)
            }
        )
        > 1
    ):
        raise InputError(
            f"{name}: their plus groups begin at different ages, so they cannot be added."
        )
    years = label_range(name, (year for table in tables for year in given(table.years)), "years")
    ages = label_range(name, (age for table in tables for age in given(table.ages)), "ages")

    def placed(table: Table, values: Array) -> Array:
        return relabel(relabel(values, given(table.years), years), given(table.ages), ages, axis=1)

    # A negative code for a missing cell must not lower the sum.
    catches = np.array(
        [
            np.where(
                placed(t, np.ones_like(t.values)) == 1,
                placed(t, np.where(t.values < 0, np.nan, t.values)),
                0,
            )
            for t in tables
        ]
    )
    notes = [note for table in tables for note in table.notes]
    notes.append(f"The catch is the sum of {choices_text(part.name for part in fleets)}.")
    if short := [
        p.name for p, t in zip(fleets, tables, strict=True) if (t.years, t.ages) != (years, ages)
    ]:
        notes.append(f"No catch is added for the years or ages that {choices_text(short)} lacks.")
    total = replace(
        tables[0], values=catches.sum(0), years=years, ages=ages, notes=tuple(notes), dashes=None
    )
    found = [replace(fleets[0], name=name, role="catch", evidence=Evidence.USER, table=total)]
    weights = {
        _fleet(p): p for p in parts if p.role == "catch_weight" and p.table and p.table.is_matrix
    }
    if len(own := {_fleet(part) for part in fleets}) == len(fleets) and own <= set(weights):
        each = [given(weights[_fleet(part)].table) for part in fleets]
        mass = np.where(catches > 0, catches * [placed(t, t.values) for t in each], 0).sum(0)
        mean = replace(each[0], values=divide(mass, total.values), years=years, ages=ages)
        found.append(
            replace(
                weights[_fleet(fleets[0])],
                name="the fleets' mean weights",
                evidence=Evidence.USER,
                table=mean,
            )
        )
    return found


def _fleet(part: Part) -> str:
    return " ".join(re.sub(ROLE_WORDS, "", words(part.name)).split())
