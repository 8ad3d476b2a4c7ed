"""What the readers of R's objects share: labelled tables, and parts made of them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spa_core import InputError
from spa_core.validation import consecutive
from spa_io.options import Role
from spa_io.roles.part import Evidence, Part
from spa_io.tables.table import Labels, Table


def labels_from(source: str, texts: list[str], noun: str) -> Labels:
    if not all(re.fullmatch(r"-?\d{1,6}\+?", text.strip()) for text in texts):
        raise InputError(f"{source}: its {noun} are not whole numbers.")
    return consecutive(source, [int(text.strip().rstrip("+")) for text in texts], noun)


def with_values(table: Table) -> Table | None:
    """From the first year that has a value to the last. None if none has."""
    has = np.flatnonzero(~np.isnan(table.values).reshape(len(table.values), -1).all(-1))
    if not has.size or table.years is None:
        return None
    rows = slice(has[0], has[-1] + 1)
    return replace(table, values=table.values[rows], years=table.years[rows])


def part_of(file: str, owner: str, slot: str, role: Role, table: Table, **facts: Any) -> Part:
    return Part(
        name=f"{file}: {owner}: {slot}",
        file=file,
        role=role,
        evidence=Evidence.LISTED,
        table=table,
        **facts,
    )


def parts_of(file: str, owner: str, tables: Mapping[Role, tuple[str, Table | None]]) -> list[Part]:
    """For each role, the name of its slot and its table. A blank one is left out."""
    return [
        part_of(file, owner, slot, role, table)
        for role, (slot, table) in tables.items()
        if table and not np.isnan(table.values).all()
    ]
