"""'Fleet' may name a survey or a part of the catch. The columns beside the numbers tell which."""

import re
from dataclasses import replace

import numpy as np

from spa_core.numerics.arrays import positive
from spa_core.validation import not_none
from spa_io.roles.naming import INDEX, words
from spa_io.roles.part import Evidence, Part

COLUMNS = {
    "numbers": r"(catch )?(numbers?|nos?|num|n|canum|caa)",
    "weight": r"(mean )?(weights?|wt|w|weca|waa)",
    "mass": r"catch|caton|landings|yield|tonnes|biomass|sop",
    "effort": r"effort|hours|days",
}
COLUMN = re.compile(
    rf"(?P<fleet>.*?) ?\b(?:{'|'.join(f'(?P<{key}>{rule})' for key, rule in COLUMNS.items())})"
    r"( (kg|g|t|thousands|millions))?"
)
SAME_PRODUCT = 0.05  # the usual difference, in logs, that rounding leaves


def with_fleet_catches(parts: list[Part]) -> list[Part]:
    """The parts of one sheet or file. Numbers that have weights beside them are a catch."""
    fleets: dict[str, dict[str, Part]] = {}
    for part in parts:
        if (
            part.table
            and part.table.is_matrix
            and (found := COLUMN.fullmatch(words(part.table.name)))
        ):
            column = next(key for key in COLUMNS if found[key])
            fleets.setdefault(found["fleet"], {})[column] = part
    changed: dict[str, Part] = {}
    for columns in filter(_is_catch, fleets.values()):
        changed |= {part.name: part for part in _as_catch(columns)}
    return [changed.get(part.name) or _with_guess_noted(part) for part in parts]


def _only_a_fleet(part: Part) -> bool:
    """Whether no word but 'fleet' makes it an index."""
    text = words(f"{part.name} {part.table.caption if part.table else ''}")
    return (
        part.role == "index"
        and "fleet" in text.split()
        and not re.search(rf"{INDEX}|[cl]pue|\b(per|rates?)\b", text)
    )


def _is_catch(columns: dict[str, Part]) -> bool:
    """Whether one fleet's columns, keyed as in COLUMNS, describe a catch and not a survey."""
    if "numbers" not in columns or "effort" in columns or len(columns) < 2:
        return False
    numbers = columns["numbers"]
    if _only_a_fleet(numbers):
        return True
    return len(columns) == 3 and not re.search(INDEX, words(numbers.name)) and _is_product(columns)


def _is_product(columns: dict[str, Part]) -> bool:
    """Whether the mass is numbers × weight, in any unit."""
    numbers, weight, mass = (not_none(columns[key].table) for key in ("numbers", "weight", "mass"))
    if not numbers.values.shape == weight.values.shape == mass.values.shape:
        return False
    gaps = np.log(positive(numbers.values * weight.values) / positive(mass.values))
    gaps = gaps[np.isfinite(gaps)]
    return gaps.size > 3 and bool(np.median(np.abs(gaps - np.median(gaps))) < SAME_PRODUCT)


def _as_catch(columns: dict[str, Part]) -> list[Part]:
    """One fleet's columns in the roles of a catch and its weights.

    Their evidence is weak, so that a table of the whole catch is preferred.
    """
    numbers = columns["numbers"]
    note = (
        f"{numbers.grid} is read as catch by fleet, for it has weights beside its numbers. "
        "If the numbers are surveys, give them the role of an index."
    )
    evidence = numbers.evidence if numbers.role == "catch" else Evidence.CAPTION
    table = not_none(numbers.table).noted(note)
    found = [replace(numbers, role="catch", evidence=evidence, table=table, set_aside=note)]
    if weight := columns.get("weight"):
        found.append(replace(weight, role="catch_weight", evidence=evidence))
    if mass := columns.get("mass"):
        found.append(replace(mass, role="unused", remark="catch in weight", set_aside=note))
    return [replace(part, rival=None) for part in found]


def _with_guess_noted(part: Part) -> Part:
    if not (part.table and part.table.is_matrix and _only_a_fleet(part)):
        return part
    if part.index and part.index.effort is not None:
        return part
    return replace(
        part,
        guess=f"{part.grid} is read as an index, for the word 'fleet'. If it is a fleet's catch, "
        "change its role.",
    )
