"""Tables that each state a unit, put into one."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from spa_core.data.stock import UNIT_SIZES
from spa_core.data.weights import WEIGHT_JUMP
from spa_core.numerics.arrays import known_median, positive
from spa_io.roles.naming import catch_unit, weight_unit
from spa_io.roles.part import Part
from spa_io.tables.table import Table

OF_NUMBERS = ("discards", "season_catch", "second_area_catch", "true_n", "stored_n")
OF_WEIGHTS = ("catch_weight", "stock_weight", "spawning_weight", "discard_weight")


def in_one_unit(parts: list[Part], stocks_weight_unit: str) -> list[Part]:
    """The parts with their numbers in the catch's unit, and their weights in one unit.

    That is the stock's own unit of weight, if it is known to have one.
    """
    catch = next((part.table for part in parts if part.role == "catch"), None)
    tables = {
        part.name: numbers_like(catch, part.name, part.table)
        for part in parts
        if catch and part.table and part.role in OF_NUMBERS
    }
    tables |= weights_in_one_unit(
        {p.name: p.table for role in OF_WEIGHTS for p in parts if p.role == role and p.table},
        stocks_weight_unit,
    )
    return [
        replace(part, table=tables[part.name])
        if part.name in tables and part.role in (*OF_NUMBERS, *OF_WEIGHTS)
        else part
        for part in parts
    ]


def numbers_like(catch: Table, name: str, table: Table) -> Table:
    """A table of numbers of fish in the unit of the `catch`, if both state theirs."""
    wanted, stated = catch_unit(catch.caption), catch_unit(table.caption)
    if not (wanted and stated) or wanted == stated:
        return table
    factor = UNIT_SIZES[stated] / UNIT_SIZES[wanted]
    return rescaled(name, table, factor, (stated, wanted), catch.caption)


def weights_in_one_unit(tables: Mapping[str, Table], wanted: str = "") -> dict[str, Table]:
    """The tables by name. If they state different units, all are put in that `wanted`, or else kg.

    A title can be wrong, or seem to state a unit, as 'Sole in 7.f and g' does. So a table whose
    values would then be unlike the others' is left as it is, with a note.
    """
    units = {name: unit for name, table in tables.items() if (unit := _weight_unit(table))}
    found, wanted = dict(tables), wanted or "kg"
    if len(set(units.values())) < 2:
        return found
    anchor = min(units, key=lambda name: units[name] != wanted)

    def is_borne_out(name: str) -> bool:
        ratio = _usual_weight(tables[name]) / _usual_weight(tables[anchor])
        converted = ratio * UNIT_SIZES[units[name]] / UNIT_SIZES[units[anchor]]
        return bool(abs(np.log(converted)) <= max(abs(np.log(ratio)), np.log(WEIGHT_JUMP)))

    trusted = {name: unit for name, unit in units.items() if is_borne_out(name)}
    for name, unit in units.items():
        if name not in trusted:
            found[name] = tables[name].noted(
                f"{name} seems to be in {unit}, and {anchor} in {units[anchor]}. Their values do "
                "not bear that out, so it is not converted. Check the unit of the weights."
            )
        elif unit != wanted and len(set(trusted.values())) > 1:
            factor = UNIT_SIZES[unit] / UNIT_SIZES[wanted]
            found[name] = rescaled(
                name, tables[name], factor, (unit, wanted), f"weights ({wanted})"
            )
    return found


def rescaled(name: str, table: Table, factor: float, units: tuple[str, str], caption: str) -> Table:
    """From the first of the `units` to the second, which the new `caption` states.

    A negative value is a mark for missing, and stays as it is.
    """
    values = np.where(table.values < 0, table.values, table.values * factor)
    note = f"{name} is converted from {units[0]} to {units[1]}, to have one unit in all tables."
    return replace(table, values=values, caption=caption).noted(note)


def _weight_unit(table: Table) -> str:
    """Tonnes are named in too many titles to count, except as a unit in brackets."""
    return weight_unit(table.caption) or ("t" if re.search(r"\(t\)", table.caption) else "")


def _usual_weight(table: Table) -> float:
    return float(known_median(positive(table.values).ravel()))
