"""Catch per unit effort, where a sheet has the effort beside the catch."""

import re
from dataclasses import replace

from spa_core.numerics.arrays import Array, divide, positive
from spa_core.validation import not_none
from spa_io.roles.naming import words
from spa_io.roles.part import Part
from spa_io.tables.table import Table, without_negatives


def per_unit_effort(part: Part, effort: Table) -> Part:
    """The index divided by the effort beside it, unless it is named as a rate already."""
    table, facts = not_none(part.table), not_none(part.index)
    yearly_effort = positive(effort.values_on(not_none(table.years)))
    if re.search(r"[cl]pue|\bper\b|\brates?\b", words(f"{part.name} {table.caption}")):
        note = f"{part.name} is named as a rate already, so it is not divided by its effort."
    else:
        note = f"{part.name} is divided by the effort beside it."
        table = replace(table, values=divide(table.values, yearly_effort[:, None]))
    facts = replace(facts, effort=if_it_varies(yearly_effort))
    return replace(part, table=table.noted(note), index=facts)


def if_it_varies(effort: Array) -> Array | None:
    """The effort, or None if it is constant. A survey's effort of 1 only fills its column."""
    return effort if len(set(effort[effort > 0])) > 1 else None


def with_catch_rates(parts: list[Part]) -> list[Part]:
    """Columns such as otter_landings and otter_effort give that fleet's catch rate."""

    def fleet(part: Part) -> str:
        name = words(part.table.name) if part.table else ""
        return re.sub(r"\b(effort|landings?|catch|yield|[cl]pue)\b", "", name).strip()

    by_role = {
        role: {fleet(part): part for part in parts if part.role == role}
        for role in ("effort", "landings", "cpue")
    }
    for name, effort in by_role["effort"].items():
        landings = by_role["landings"].get(name)
        if name and landings and name not in by_role["cpue"]:
            landed, effort_table = not_none(landings.table), not_none(effort.table)
            rate = divide(
                without_negatives(landed.values),
                positive(effort_table.values_on(not_none(landed.years))),
            )
            table = replace(landed, values=rate, name=name)
            changed = {
                effort.name: replace(effort, table=replace(effort_table, name=name)),
                landings.name: replace(landings, role="cpue", table=table, remark="÷ its effort"),
            }
            parts = [changed.get(part.name, part) for part in parts]
    return parts
