"""Lowestoft tuning files and ICA biomass index files."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import cast

import numpy as np

from spa_core import InputError
from spa_core.data.index import IndexUnit
from spa_core.numerics.arrays import Array, divide, positive
from spa_core.validation import check_count
from spa_io.cells.numerals import Cell
from spa_io.formats.free_format import (
    declared,
    extra_rows_note,
    holds_values,
    leading_values,
    leads_with_years,
    row_values,
    tokens,
    unwrapped,
    value_rows,
    whole_numbers,
)
from spa_io.formats.lowestoft import body_lines, title_of
from spa_io.options import Decimal
from spa_io.roles.catch_rates import if_it_varies
from spa_io.roles.naming import words
from spa_io.roles.part import Evidence, IndexFacts, Part
from spa_io.tables.table import Key, Table, refuse_repeats, table_from_cells, without_negatives

ALL_AGES = -1  # SAM's mark for one biomass a year
# What our own export adds to a fleet's name: its unit, its ages, and whether it is in use.
DESCRIPTION = re.compile(r" \[(\w+), ages (\d+)-(\d+)(, off)?\]$")


def is_tuning_file(lines: Sequence[str]) -> bool:
    body = _lines(lines[:40])
    return len(body) > 5 and 0 < len(whole_numbers(body[1])) < 3 and _starts_fleet(body, 2)


def fleet_parts(file: str, lines: Sequence[str], decimal: Decimal | None) -> list[Part]:
    """A part for each fleet.

    Fleets are found by their headers, because the declared count can be wrong.
    """
    body = _lines(lines)
    starts = [i for i in range(2, len(body)) if _starts_fleet(body, i)]
    check_count(file, len(starts), "indices")
    count = whole_numbers(body[1])[0] % 100 if len(starts) < 100 else len(starts)
    miscount: tuple[str, ...] = ()
    if count != len(starts):
        miscount = (f"{file} declares {count} fleets and holds {len(starts)}.",)
    parts = []
    for begin, end in pairwise([*starts, len(body)]):
        name = title_of([body[begin]]).lstrip("# ")
        source = f"{file}: {DESCRIPTION.sub('', name)}"
        try:
            table, facts = _fleet(source, name, body[begin + 1 : end], miscount, decimal)
            parts.append(_index_part(source, file, table, facts))
        except InputError as problem:
            parts.append(Part(name=source, file=file, role="index", problem=problem))
    return parts


def is_ica_file(lines: Sequence[str]) -> bool:
    body = body_lines(lines[:40])
    if len(body) < 4 or len(whole_numbers(body[1])) != 3:
        return False
    return re.match(r"""\s*['"]?year['"]?\s+['"]?[a-z]""", body[2], re.IGNORECASE) is not None


def ica_parts(file: str, lines: Sequence[str]) -> list[Part]:
    """A part for each series. Rows are counted, because the declared number is usually wrong."""
    body = body_lines(lines)
    names = re.findall(r"""['"]([^'"]*)['"]""", body[2]) or tokens(body[2])
    check_count(file, len(names) - 2, "indices")
    skipped = whole_numbers(body[1])[2] - 1
    rows = [
        (whole_numbers(line)[0], tokens(line))
        for line in body[3:]
        if whole_numbers(line) and leading_values(tokens(line))[1:]
    ]
    refuse_repeats(file, "year", (year for year, _ in rows))
    parts = []
    for column, name in enumerate(names):
        if column in (0, skipped):
            continue
        source = f"{file}: {name}"
        cells: dict[Key, Cell] = {
            (year, None): row[column] if column < len(row) else "" for year, row in rows
        }
        table = table_from_cells(source, cells, "point")
        table = Table(values=positive(table.values), years=table.years)
        # ICA relates these series to spawning biomass.
        facts = IndexFacts(name=name, unit="spawning_biomass")
        parts.append(_index_part(source, file, table, facts))
    return parts


def _index_part(source: str, file: str, table: Table, facts: IndexFacts) -> Part:
    return Part(
        name=source, file=file, role="index", evidence=Evidence.LISTED, table=table, index=facts
    )


def _lines(lines: Sequence[str]) -> list[str]:
    """The title and the lines that are not blank.

    Comments stay, as SAM lets a fleet's name start with #.
    """
    kept = [line for line in lines[1:] if line.strip(" \t,;")]
    if not lines[0].strip() and kept and not whole_numbers(kept[0]):
        return kept  # blank lines above a title
    return [lines[0], *kept]


def _starts_fleet(body: Sequence[str], i: int) -> bool:
    """Whether line `i` is a name, with lines of years, of codes and timing, and of ages below."""
    if i + 3 >= len(body) or leading_values(tokens(body[i]))[1:]:
        return False
    years, codes, ages = (leading_values(tokens(line)) for line in body[i + 1 : i + 4])
    return len(years) == 2 and len(codes) in (4, 5, 6) and len(ages) in (2, 3)


def _fleet(
    source: str, name: str, lines: Sequence[str], notes: tuple[str, ...], decimal: Decimal | None
) -> tuple[Table, IndexFacts]:
    """One fleet's catch per unit effort and its description, from the lines under its name."""
    years = declared(source, whole_numbers(lines[0]), "years")
    codes = value_rows(source, lines[1:2], 4, None)[0]
    start, end = row_values(source, codes[2:], None, [None, None])
    yearly = whole_numbers(lines[2])[:1] == [ALL_AGES]
    ages = None if yearly else declared(source, whole_numbers(lines[2]), "ages")
    columns = [None, *(ages or [None])]
    rows = [
        row
        for row in value_rows(source, lines[3:], len(columns), decimal)
        if holds_values(row, len(columns), years)
    ]
    rows = [["NA"] * len(columns) if row == ["-1"] else row for row in rows]
    rows = unwrapped(rows, len(columns), len(years))
    if any(len(leading_values(row)) >= len(columns) for row in rows[len(years) :]):
        notes += (extra_rows_note(source, years),)
    rows = rows[: len(years)]
    if leads_with_years(rows, years):
        notes += (f"{source}: its rows begin with the year, which is not taken for effort.",)
        rows = [row[1:] if len(row) > len(columns) else ["1", *row[1:]] for row in rows]
    values = np.full((len(years), len(columns)), np.nan)
    for i, row in enumerate(rows):
        values[i] = row_values(source, row, years[i], columns)
    if len(rows) < len(years):
        notes += (f"{source} declares {len(years)} years and holds {len(rows)}.",)
    if any(len(leading_values(row)) > len(columns) for row in rows):
        notes += (f"{source} has more values in a row than ages. The first are read.",)
    effort = positive(values[:, 0])
    rates = divide(without_negatives(values[:, 1:]), effort[:, None])
    unit, span = unit_in_name(name, yearly), None
    if described := DESCRIPTION.search(name):
        name, unit = name[: described.start()], cast(IndexUnit, described[1])
        span = (int(described[2]), int(described[3])) if yearly else None
    elif ages and len(ages) > 2 and _repeats_across_ages(rates):
        notes += (f"{source} repeats one value across its ages, and is read as one value a year.",)
        span, ages = (ages[0], ages[-1]), None
    facts = IndexFacts(
        name=name,
        ages=span,
        unit=unit,
        timing=(float(start), float(end)),
        effort=if_it_varies(effort),
        used=not (described and described[4]),
    )
    return Table(values=rates if ages else rates[:, 0], years=years, ages=ages, notes=notes), facts


def _repeats_across_ages(rates: Array) -> bool:
    seen = rates[rates[:, 0] > 0]
    return bool(seen.size and (seen == seen[:, :1]).all())


def unit_in_name(name: str, yearly: bool) -> IndexUnit | None:
    """The unit that an index's name suggests. These formats have no other sign of biomass."""
    text = words(name)
    if yearly and re.search(r"\bssb|spawn|\begg|larva", text):
        return "spawning_biomass"
    if re.search(r"exploitable|fishable", text):
        return "fishable_biomass"
    return "biomass" if "biomass" in text else None
