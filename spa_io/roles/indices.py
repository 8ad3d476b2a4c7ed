"""What only the whole set shows about its indices: copies of one survey, and numbered series."""

import re
from dataclasses import replace

import numpy as np

from spa_core.numerics.arrays import positive
from spa_core.validation import not_none
from spa_io.cells.labels import names_ages
from spa_io.options import ReadOptions
from spa_io.roles.naming import OUTDATED, names_outdated, words
from spa_io.roles.part import Evidence, IndexFacts, Part
from spa_io.sources.bundle import stem
from spa_io.tables.table import Table

SAME, REVISED = 1e-3, 0.2  # the usual difference of two copies, in logs
SAME_SEASON = 0.1  # of a year
ANY_SURVEY = r"surveys?|index|indices|fleet|flt|[cl]pue|tun(ing)?|table|series|sheet"


def with_numbered_series(parts: list[Part], options: ReadOptions) -> list[Part]:
    """Rows 1, 2, … are separate indices if the corner says so, or in a set of frasyr's."""
    of_frasyr = any(re.match(r"caa\b", words(stem(part.file))) for part in parts)
    found = []
    for part in parts:
        settled = part.grid in options.orientation or part.evidence == Evidence.USER
        if settled or part.role != "index" or part.table is None or not part.table.numbered:
            found.append(part)
        else:
            found += _each_row(part) if _holds_series(part, of_frasyr) else [_as_ages(part)]
    return found


def _corner(part: Part) -> str:
    return words(not_none(part.table).caption.split("\n")[-1])


def _holds_series(part: Part, of_frasyr: bool) -> bool:
    name, corner = words(stem(part.file)), _corner(part)
    if of_frasyr and re.fullmatch(r"(index|cpue)( \d+)?", name):
        return not any(map(names_ages, words(not_none(part.table).caption).split()))
    return bool(re.fullmatch(r"(index|series|fleet|survey)( no| number)?|no|id", corner))


def _as_ages(part: Part) -> Part:
    if any(map(names_ages, _corner(part).split())):
        return part
    return replace(
        part,
        guess=f"{part.name}: the numbered rows are read as ages. If each is a yearly index, "
        "write 'index' in the corner cell.",
    )


def _each_row(part: Part) -> list[Part]:
    table = not_none(part.table).noted(
        f"{part.name}: each numbered row is read as a yearly index. "
        "If they are ages, set its layout to ages in rows."
    )
    return [
        replace(
            part,
            name=f"{part.name}: {number}",
            table=Table(values=values, years=table.years, notes=table.notes),
            index=IndexFacts(name=f"index {number}"),
        )
        for number, values in enumerate(table.values.T, 1)
    ]


def with_copies_off(parts: list[Part]) -> tuple[list[Part], list[str]]:
    """Of a survey that comes twice, the copy that is listed, or ends later, stays in use."""
    in_use = [
        p
        for p in parts
        if p.role == "index" and p.table and p.table.years and p.index and p.index.used
    ]
    kept: list[Part] = []
    off, notes = {}, []
    for part in sorted(in_use, key=_merit, reverse=True):
        twin = next((other for other in kept if _are_copies(part, other)), None)
        if part.evidence == Evidence.USER or not (twin or part.hidden):
            kept.append(part)
            continue
        facts = not_none(part.index)
        name = f"{facts.name} (other copy)" if twin else facts.name
        off[part.name] = replace(part, index=replace(facts, name=name, used=False, effort=None))
        reason = f"repeats '{twin.name}'" if twin else "is on a hidden sheet"
        remedy = " If they are two surveys, switch it on." if twin else ""
        notes.append(f"'{part.name}' {reason}, and is switched off.{remedy}")
    return [off.get(part.name, part) for part in parts], notes


def _merit(part: Part) -> tuple[object, ...]:
    table = not_none(part.table)
    seen = np.flatnonzero((table.values > 0).reshape(len(table.values), -1).any(axis=1))
    last = not_none(table.years)[seen[-1]] if seen.size else 0
    return (
        part.evidence == Evidence.USER,
        not part.hidden,
        not names_outdated(part.name),
        last,
        seen.size,
    )


def _are_copies(a: Part, b: Part) -> bool:
    """The same values from another file or sheet; or under a like name, nearly the same."""
    one, other = not_none(a.table), not_none(b.table)
    if (a.grid or a.file) == (b.grid or b.file) or one.is_matrix != other.is_matrix:
        return False
    gaps = np.log(positive(one.values) / positive(other.values_on(not_none(one.years), one.ages)))
    gaps = gaps[np.isfinite(gaps)]
    if gaps.size < 4:
        return False
    spread = np.median(np.abs(gaps - np.median(gaps)))
    allowed = _revision_allowed(not_none(a.index), not_none(b.index))
    return bool(spread < allowed or np.median(np.abs(gaps)) < SAME)


def _revision_allowed(a: IndexFacts, b: IndexFacts) -> float:
    """The less alike the names, the closer the values must be: IBTS Q1 is not IBTS Q3."""
    short, long = sorted(
        (re.sub(rf"{OUTDATED}|\b(new|final|\d{{4}})\b", "", words(f.name)).split() for f in (a, b)),
        key=len,
    )
    if "".join(short) == "".join(long):
        return REVISED
    own = [word for word in short if word.isalpha() and not re.fullmatch(ANY_SURVEY, word)]
    apart = a.timing and b.timing and abs(sum(a.timing) - sum(b.timing)) / 2 > SAME_SEASON
    if not own or apart or (a.unit or "numbers") != (b.unit or "numbers"):
        return 0.0
    if set(short) <= set(long):
        return REVISED / 2
    return REVISED / 4 if a.timing and b.timing and own[0] == short[0] == long[0] else 0.0
