"""What only the whole set shows about its indices: copies of one survey, and numbered series."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from spa_core.numerics.arrays import positive
from spa_core.validation import not_none
from spa_core.wording import choices_text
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
    """The parts, with repeated, superseded and hidden indices switched off, and notes.

    Of a survey that comes twice, the copy that ranks higher by `_merit` stays in use.
    """
    dated = [part for part in parts if part.table and part.table.years and part.index]
    in_use = [part for part in dated if part.role == "index" and not_none(part.index).used]
    unlisted = [part for part in dated if part.role == "unused" and part.superseded_by]
    newer = {part.name: part.superseded_by for part in unlisted}
    kept: list[Part] = []
    off = {}
    notes = [
        f"'{part.name}' is not used: the list names '{part.superseded_by}', which has that fleet."
        for part in unlisted
    ]
    for part in sorted(in_use, key=_merit, reverse=True):
        twin = next((other for other in kept if _are_copies(part, other)), None)
        if part.evidence == Evidence.USER or not (twin or part.hidden):
            kept.append(part)
            continue
        off[part.name] = _switched_off(part, is_copy=twin is not None)
        if twin:
            newer[part.name] = _origin(twin)
            notes.append(
                f"'{part.name}' repeats '{twin.name}', and is switched off. "
                "If they are two surveys, switch it on."
            )
        else:
            notes.append(f"'{part.name}' is on a hidden sheet, and is switched off.")
    names = [not_none(part.index).name for part in kept]
    for part in kept:
        if part.evidence < Evidence.USER and (
            successors := _successors(_origin(part), in_use + unlisted, newer)
        ):
            off[part.name] = _switched_off(part, names.count(not_none(part.index).name) > 1)
            notes.append(
                f"'{part.name}' is switched off: its file has old copies of the surveys in "
                f"{choices_text(successors)}, and is taken as superseded. If this survey is still "
                "in use, switch it on."
            )
    return [off.get(part.name, part) for part in parts], notes


def _switched_off(part: Part, is_copy: bool) -> Part:
    facts = not_none(part.index)
    name = f"{facts.name} (other copy)" if is_copy else facts.name
    return replace(part, index=replace(facts, name=name, used=False, effort=None))


def _origin(part: Part) -> str:
    """Its sheet or file."""
    return part.grid or part.file


def _successors(origin: str, indices: list[Part], newer: dict[str, str]) -> list[str]:
    """The files that supersede this one, if any. `newer` has the file that outranks each copy.

    A revised survey may be unlike its old self in both name and values. But the file is old if at
    least half of its surveys are copies, and it ends sooner, or a list or its own name says so.
    """
    own = [part for part in indices if _origin(part) == origin]
    copies = [part for part in own if part.name in newer]
    if 2 * len(copies) < len(own) or origin in newer.values():
        return []
    successors = sorted({newer[part.name] for part in copies})
    theirs = [part for part in indices if _origin(part) in successors]
    lead = max(map(_last_year, theirs), default=0) - max(map(_last_year, own))
    said_to_be_old = names_outdated(origin) or any(part.superseded_by for part in copies)
    return successors if lead > 0 or (lead == 0 and said_to_be_old) else []


def _years_seen(part: Part) -> list[int]:
    table = not_none(part.table)
    seen = (table.values > 0).reshape(len(table.values), -1).any(axis=1)
    return list(compress(not_none(table.years), np.ravel(seen)))


def _last_year(part: Part) -> int:
    return max(_years_seen(part), default=0)


def _merit(part: Part) -> tuple[object, ...]:
    """A key to rank copies of a survey. The greatest is used, and earlier items count first."""
    return (
        part.evidence == Evidence.USER,
        not part.hidden,
        not names_outdated(part.name),
        _last_year(part),
        len(_years_seen(part)),
    )


def _are_copies(first: Part, second: Part) -> bool:
    """Whether two indices from different files or sheets are one survey.

    They are if their values are the same, or if their names are alike and their values are nearly
    in proportion.
    """
    one, other = not_none(first.table), not_none(second.table)
    if _origin(first) == _origin(second) or one.is_matrix != other.is_matrix:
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
    telling_words = [
        word for word in short if word.isalpha() and not re.fullmatch(ANY_SURVEY, word)
    ]
    apart = (
        first.timing
        and second.timing
        and abs(sum(first.timing) - sum(second.timing)) / 2 > SAME_SEASON
    )
    may_be_one = (
        telling_words and not apart and (first.unit or "numbers") == (second.unit or "numbers")
    )
    if "".join(short) == "".join(long):
        # One telling name at one time of year is one survey, however far it has been revised.
        return np.inf if may_be_one and first.timing and second.timing else REVISED
    if not may_be_one:
        return 0.0
    if set(short) <= set(long):
        return REVISED / 2
    return (
        REVISED / 4
        if first.timing and second.timing and telling_words[0] == short[0] == long[0]
        else 0.0
    )
