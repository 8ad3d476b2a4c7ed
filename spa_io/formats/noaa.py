"""Input files of the NOAA Fisheries Toolbox's VPA/ADAPT."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.data.index import IndexUnit
from spa_core.numerics.arrays import Array, Span, positive, relabel
from spa_core.validation import check_count
from spa_io.formats.free_format import age_span, declared, row_values, tokens, whole_numbers
from spa_io.options import Role
from spa_io.roles.part import Evidence, IndexFacts, Part
from spa_io.tables.table import Table

KEYWORDS = [
    "MODEL ID",
    "PARAM",
    "PARTIAL RECRUIT",
    "AGE ESTIMATE",
    "STOCK ESTIMATE",
    "STOCK MIN-MAX",
    "F-PLUS",
    "SURVEY FACTORS",
    "AGES-F",
    "AGES-SUMMARY",
    "MFSPAWN",
    "CATCH AT AGE",
    "WEIGHT AT AGE",
    "BIOMASS",
    "SSB",
    "M MATRIX",
    "MATURITY",
    "SURVEY INDEX",
    "CHECKED INDEX",
    "CHECKED RETRO",
    "YEAR_RANGE",
    "OPTIONS",
    "RPARM",
    "XPARM",
]
TABLES: dict[str, Role] = {
    "CATCH AT AGE": "catch",
    "WEIGHT AT AGE": "catch_weight",
    "BIOMASS": "stock_weight",
    "SSB": "spawning_weight",
    "M MATRIX": "natural_mortality",
    "MATURITY": "maturity",
}
MAX_COLUMNS = 5000


def is_noaa_file(lines: Sequence[str]) -> bool:
    return any(line.strip().upper().startswith("VPA/ADAPT") for line in lines[:3])


def noaa_parts(file: str, lines: Sequence[str]) -> list[Part]:
    blocks = blocks_of(lines)
    header, years, ages = extent_of(file, blocks)
    base = Part(
        name=file,
        file=file,
        evidence=Evidence.LISTED,
        groups=frozenset([file]),
        plus_group=True,
        has_settings=True,
        stock_name=" ".join(blocks.get("MODEL ID", [])[:1]).strip(),
    )
    tables = {}
    for keyword in filter(blocks.__contains__, TABLES):
        words = words_of(blocks[keyword])
        longer = len(words) > len(years) * len(ages) and keyword != "CATCH AT AGE"
        table_years = (*years, years[-1] + 1) if longer else years
        values = _matrix(f"{file}: {keyword}", words, table_years, ages)
        tables[keyword] = Table(values=values, years=table_years, ages=ages)
    parts = [
        replace(base, name=f"{file}: {keyword}", role=TABLES[keyword], table=table)
        for keyword, table in tables.items()
    ]
    if "MFSPAWN" in blocks:
        m, f = row_values(f"{file}: MFSPAWN", words_of(blocks["MFSPAWN"]), None, [None, None])
        parts.append(replace(base, name=f"{file}: MFSPAWN M", role="prop_m", table=Table(values=m)))
        parts.append(replace(base, name=f"{file}: MFSPAWN F", role="prop_f", table=Table(values=f)))
    if "SURVEY INDEX" in blocks and header[2] > 0:
        try:
            indices = _indices(file, blocks, (*years, years[-1] + 1), header[2])
        except InputError as problem:
            failed = replace(base, name=f"{file}: SURVEY INDEX", role="index", problem=problem)
            return [*parts, failed]
        for table, facts in indices:
            name = f"{file}: {facts.name}"
            parts.append(replace(base, name=name, role="index", table=table, index=facts))
    return parts


def extent_of(
    file: str, blocks: dict[str, list[str]]
) -> tuple[list[int], tuple[int, ...], tuple[int, ...]]:
    """The numbers of the PARAM block, and the years and ages that they declare."""
    header = whole_numbers(" ".join(blocks.get("PARAM", [])))
    if len(header) < 7 or "CATCH AT AGE" not in blocks:
        raise InputError(f"{file} needs a PARAM block of nine numbers and a CATCH AT AGE block.")
    years = declared(file, [header[5], header[5] + header[0] - 1], "years")
    return header, years, declared(file, [header[6], header[6] + header[1] - 1], "ages")


def blocks_of(lines: Sequence[str]) -> dict[str, list[str]]:
    """The lines under each keyword."""
    blocks: dict[str, list[str]] = {}
    current: list[str] = []
    for line in (" ".join(line.split()) for line in lines):
        is_title = current is blocks.get("MODEL ID") and not current
        if line.upper() in KEYWORDS and not is_title:
            current = blocks.setdefault(line.upper(), [])
        elif re.fullmatch(r"[A-Z][A-Z _-]{3,}", line) and _ends_block(current):
            current = []  # a keyword that we do not know
        elif line or is_title:
            current.append(line)
    return blocks


def _ends_block(lines: Sequence[str]) -> bool:
    """Whether a line of capitals after these is a keyword, not a title or a row of headings."""
    return len(lines) > 4 or (bool(lines) and not re.search(r"[A-DF-Za-df-z]", "".join(lines)))


def words_of(lines: Sequence[str]) -> list[str]:
    """All words of a block; '1.0*35' is 35 copies of 1.0."""
    values: list[str] = []
    for word in (word for line in lines for word in tokens(line)):
        value, _, copies = word.partition("*")
        values += [value] * int(copies) if re.fullmatch(r"\d{1,5}", copies) else [word]
        if len(values) > 2_000_000:
            break
    return values


def _matrix(
    source: str, words: Sequence[str], years: Sequence[int], ages: Sequence[int | None]
) -> Array:
    """The words of a block as an array of shape (year, age).

    Rows may wrap, so only the count shows a lost value. A block may have one more year, as the
    stock weights do.
    """
    numbers = len(words)
    if numbers not in (len(years) * len(ages), (len(years) + 1) * len(ages)):
        raise InputError(f"{source} has {numbers} values, for {len(years)} rows of {len(ages)}.")
    width = len(ages)
    return np.array(
        [
            row_values(source, words[i * width : (i + 1) * width], year, ages)
            for i, year in enumerate(years)
        ]
    )


def _indices(
    file: str, blocks: dict[str, list[str]], years: tuple[int, ...], count: int
) -> list[tuple[Table, IndexFacts]]:
    """Columns of one survey, timing and unit, each for one age, make one index by age."""
    source, words = f"{file}: SURVEY INDEX", words_of(blocks["SURVEY INDEX"])
    if count > MAX_COLUMNS:
        raise InputError(f"{source} declares {count:,} columns; the limit is {MAX_COLUMNS:,}.")
    values = positive(_matrix(source, words[4 * count :], years, [None] * count))
    names, age_texts, timings, units = (words[i * count : (i + 1) * count] for i in range(4))
    weights = None
    if "SURVEY FACTORS" in blocks:  # a factor multiplies a residual, and a weight its square
        factors = words_of(blocks["SURVEY FACTORS"])
        weights = _matrix(f"{file}: SURVEY FACTORS", factors, years, [None] * count) ** 2
    checked = whole_numbers(" ".join(blocks.get("CHECKED INDEX", []))) or range(1, count + 1)
    surveys: dict[tuple[str, str, str, bool, Span | None, int], dict[int, int]] = {}
    for column in range(count):
        first, last = age_span(source, age_texts[column])
        name = re.sub(rf"[_ -]?(?:age|a)?[_ -]?(?<!\d){first}$", "", names[column], flags=re.I)
        kind = (name or names[column], timings[column].upper(), units[column].upper())
        span = (first, last) if last > first else None
        copy = 0  # a second column for the same age begins another index
        while first in surveys.get(key := (*kind, column + 1 in checked, span, copy), {}):
            copy += 1
        surveys.setdefault(key, {})[first] = column
        check_count(file, len(surveys), "indices")
    indices = []
    for (name, timing, unit_text, used, span, _), columns in surveys.items():
        ages = None if span else declared(source, [min(columns), max(columns)], "ages")
        unit: IndexUnit = "numbers" if unit_text.startswith("N") else "biomass"
        facts = IndexFacts(
            name=name if used else f"{name} (switched off)",
            ages=span,
            unit=unit,
            timing=(0.0, 0.0) if "JAN" in timing else (0.0, 1.0),
            weights=None if weights is None else _columns(weights, columns, ages),
            used=used,
        )
        table = Table(values=_columns(values, columns, ages), years=years, ages=ages)
        indices.append((table, facts))
    return indices


def _columns(table: Array, columns: dict[int, int], ages: tuple[int, ...] | None) -> Array:
    """One index's values, of shape (year, age) or (year,). `columns` gives each age's column."""
    selected = table[:, list(columns.values())]
    return relabel(selected, tuple(columns), ages, axis=1) if ages else selected[:, 0]
