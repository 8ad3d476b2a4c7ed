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
    """The parts, with an index table split up if its rows 1, 2, … are series and not ages.

    They are series if its corner cell says so, or if the files are named as for the R package
    frasyr.
    """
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
    """The parts, with repeated and hidden indices switched off, and notes.

    Of a survey that comes twice, the copy that ranks higher by `_merit` stays in use.
    """
    in_use = [
        part
        for part in parts
        if part.role == "index"
        and part.table
        and part.table.years
        and part.index
        and part.index.used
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
        if twin:
            notes.append(
                f"'{part.name}' repeats '{twin.name}', and is switched off. "
                "If they are two surveys, switch it on."
            )
        else:
            notes.append(f"'{part.name}' is on a hidden sheet, and is switched off.")
    return [off.get(part.name, part) for part in parts], notes


def _merit(part: Part) -> tuple[object, ...]:
    """A key to rank copies of a survey. The greatest is used, and earlier items count first."""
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


def _are_copies(first: Part, second: Part) -> bool:
    """Whether two indices from different files or sheets are one survey.

    They are if their values are the same, or if their names are alike and their values are nearly
    in proportion.
    """
    one, other = not_none(first.table), not_none(second.table)
    if (first.grid or first.file) == (
        second.grid or second.file
    ) or one.is_matrix != other.is_matrix:
        return False
    log_ratios = np.log(
        positive(one.values) / positive(other.values_on(not_none(one.years), one.ages))
    )
    log_ratios = log_ratios[np.isfinite(log_ratios)]
    if log_ratios.size < 4:
        return False
    median_deviation = np.median(np.abs(log_ratios - np.median(log_ratios)))
    allowed = _revision_allowed(not_none(first.index), not_none(second.index))
    return bool(median_deviation < allowed or np.median(np.abs(log_ratios)) < SAME)


def _revision_allowed(first: IndexFacts, second: IndexFacts) -> float:
    """How far the log ratios of two indices may scatter, for them to be copies of one survey.

    The less alike the names, the closer the values must be: IBTS Q1 is not IBTS Q3.
    """
    short, long = sorted(
        (
            re.sub(rf"{OUTDATED}|\b(new|final|\d{{4}})\b", "", words(facts.name)).split()
            for facts in (first, second)
        ),
        key=len,
    )
    if "".join(short) == "".join(long):
        return REVISED
    telling_words = [
        word for word in short if word.isalpha() and not re.fullmatch(ANY_SURVEY, word)
    ]
    apart = (
        first.timing
        and second.timing
        and abs(sum(first.timing) - sum(second.timing)) / 2 > SAME_SEASON
    )
    if not telling_words or apart or (first.unit or "numbers") != (second.unit or "numbers"):
        return 0.0
    if set(short) <= set(long):
        return REVISED / 2
    return (
        REVISED / 4
        if first.timing and second.timing and telling_words[0] == short[0] == long[0]
        else 0.0
    )
