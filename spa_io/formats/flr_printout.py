"""The report that FLSAM or FLICA prints: titled tables of inputs, and then of results."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from spa_core import InputError
from spa_core.validation import check_count
from spa_io.cells.labels import to_label
from spa_io.cells.numerals import Cell, is_value, to_number
from spa_io.formats.tuning_files import unit_in_name
from spa_io.options import Role
from spa_io.roles.naming import Share, role_from_name, words
from spa_io.roles.part import Evidence, IndexFacts, Part
from spa_io.tables.table import (
    Key,
    Table,
    place_text,
    table_from_cells,
    without_negatives,
)

# A table's heading is its number, the stock's name and its title in capitals.
TITLE = re.compile(r"\s*TABLE\s+(?:\S*\d\S*\s+)?(?:(.*)\.\s+)?([A-Z][A-Z,]+\b.*)")
OF_AN_INDEX = re.compile(r"\s*(.*\S)\s+- (Configuration|Index Values|Index Variance.*?)\s*")
INPUTS: dict[str, Role] = {
    "catch in number": "catch",
    "weights at age in the catch": "catch_weight",
    "weights at age in the stock": "stock_weight",
    "natural mortality": "natural_mortality",
    "proportion mature": "maturity",
    "fraction of harvest before spawning": "prop_f",
    "fraction of natural mortality before spawning": "prop_m",
}
RESULTS = re.compile(r"estimated|predicted|fitted|residual|survivors|summary|parameters|selection")
RANGE = "stock object configuration"


@dataclass(frozen=True)
class _Section:
    stock: str
    title: str
    lines: Sequence[str]


def is_flr_printout(lines: Sequence[str]) -> bool:
    """Several titled tables, printed as R prints an FLQuant."""
    titles = sum(TITLE.match(line[:300]) is not None for line in lines)
    return titles > 1 and any(
        above.strip() == "year" and line.split()[:1] == ["age"] for above, line in pairwise(lines)
    )


def printout_parts(file: str, lines: Sequence[str]) -> list[Part]:
    sections = list(_sections(lines))
    stated = next(
        (_range(section.lines) for section in sections if words(section.title) == RANGE), {}
    )
    base = Part(name=file, file=file, groups=frozenset([file]), evidence=Evidence.LISTED)
    parts: list[Part] = []
    for section in sections:
        title = words(section.title)
        part = replace(base, name=f"{file}: {section.title.lower()}", stock_name=section.stock)
        if any(OF_AN_INDEX.fullmatch(line[:300]) for line in section.lines):
            parts += _indices(base, section.lines)
        elif RESULTS.search(title):
            parts.append(replace(part, role="unused", remark="results"))
        elif any(line.strip() == "year" for line in section.lines):
            parts.append(_input(part, title, section.lines, stated))
    return parts


def _sections(lines: Sequence[str]) -> Iterator[_Section]:
    titles = {i: found for i, line in enumerate(lines) if (found := TITLE.match(line[:300]))}
    for begin, end in pairwise([*titles, len(lines)]):
        stock, title = titles[begin].groups("")
        yield _Section(stock.strip(), title.strip(), lines[begin + 1 : end])


def _input(part: Part, title: str, lines: Sequence[str], stated: dict[str, float]) -> Part:
    """The part with the table and role of one section of input. `stated` is the stock's range."""
    named: tuple[Role | None, Share] = role_from_name(title) or (None, "")
    if title in INPUTS:
        part = replace(part, role=INPUTS[title])
    else:
        part = replace(part, role=named[0], share=named[1], evidence=Evidence.CAPTION)
    try:
        table = _table(part.name, lines)
    except InputError as problem:
        return replace(part, problem=problem)
    if part.role == "catch" and table.is_yearly:
        part = replace(part, role="landings")
    plus_group = (
        stated["plusgroup"] == table.ages[-1] if "plusgroup" in stated and table.ages else None
    )
    return replace(part, table=table, plus_group=plus_group)


def _indices(base: Part, lines: Sequence[str]) -> list[Part]:
    """A part for each index in a section."""
    heads = {
        i: found for i, line in enumerate(lines) if (found := OF_AN_INDEX.fullmatch(line[:300]))
    }
    pieces = {
        (heads[begin][1], heads[begin][2]): lines[begin + 1 : end]
        for begin, end in pairwise([*heads, len(lines)])
    }
    names = [name for name, kind in pieces if kind == "Index Values"]
    check_count(base.file, len(names), "indices")
    parts = []
    for name in names:
        part = replace(base, name=f"{base.file}: {name}", role="index")
        try:
            about = pieces.get((name, "Configuration"), [])
            part = _index(part, name, about, pieces[name, "Index Values"])
        except InputError as problem:
            part = replace(part, problem=problem)
        weighted = any(index_name == name and "Variance" in kind for index_name, kind in pieces)
        if weighted and part.table:
            note = f"{base.file}: the variances of the indices are not used as weights."
            part = replace(part, table=part.table.noted(note))
        parts.append(part)
    return parts


def _index(part: Part, name: str, about: Sequence[str], lines: Sequence[str]) -> Part:
    """The part with one index: its values from `lines`, and its description from `about`."""
    kind = _stated("Index type", about).lower()
    if kind == "partial":
        raise InputError(f"{part.name} is an index of parts of the stock, and not of its ages.")
    table, stated = _table(part.name, lines), _range(about)
    start, end = stated.get("startf", np.nan), stated.get("endf", np.nan)
    unit = unit_in_name(name, table.is_yearly) or ("biomass" if "biomass" in kind else None)
    facts = IndexFacts(
        name=name,
        timing=None if np.isnan(start + end) else (start, end),
        unit=unit or ("numbers" if kind.startswith("number") else None),
    )
    plus_group = table.ages is not None and stated.get("plusgroup") == table.ages[-1]
    if plus_group and table.ages:
        table = table.noted(f"{part.name}: age {table.ages[-1]} is a plus group, as the file says.")
    table = replace(table, values=without_negatives(table.values), plus_group=plus_group)
    return replace(part, table=table, index=facts)


def _stated(key: str, lines: Sequence[str]) -> str:
    """What follows 'key :'."""
    pairs = (line.partition(":") for line in lines)
    return next((value.strip() for name, _, value in pairs if name.strip() == key), "")


def _range(lines: Sequence[str]) -> dict[str, float]:
    """The named numbers in these lines, such as plusgroup and startf.

    R prints a named vector as a line of names over a line of values, wrapped as needed.
    """
    found: dict[str, float] = {}
    for above, line in pairwise(lines):
        names, cells = above.split(), line.split()
        if len(names) == len(cells) and all(map(is_value, cells)) and "".join(names).isalpha():
            found |= {
                name: to_number(cell, "point", name)
                for name, cell in zip(names, cells, strict=True)
            }
    return found


def _table(source: str, lines: Sequence[str]) -> Table:
    """Blocks of years across, with a row for each age or one for 'all'."""
    cells: dict[Key, Cell] = {}
    years: list[int] = []
    for first, *rest in filter(None, map(str.split, lines)):
        age = to_label(first)
        if first == "age":
            years = [label.value for cell in rest if (label := to_label(cell))]
        elif years and rest and (age or first in ("all", "-1")):
            if len(rest) != len(years):
                raise InputError(
                    f"{source}: the row of age {first} has {len(rest)} values for the "
                    f"{len(years)} years from {years[0]}."
                )
            for year, cell in zip(years, rest, strict=True):
                if (key := (year, age.value if age else None)) in cells:
                    raise InputError(
                        f"{place_text(source, *key)} appears twice. A table by area, fleet or "
                        "season must be added up first."
                    )
                cells[key] = cell
    if len({age is None for _, age in cells}) > 1:
        raise InputError(f"{source} has rows for single ages and a row for all ages.")
    return replace(table_from_cells(source, cells, "point"), caption=_stated("Units", lines))
