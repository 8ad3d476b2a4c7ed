"""Make each new index the same thing as the one that it continues, or ask."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from spa_core.data.index import Index
from spa_core.data.merging import scale
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.indices import in_the_form_of, matched_indices, on_ages, same_values
from spa_core.data.merging.interview import ADD, AS_IT_IS, REPLACE, Answer, Interview
from spa_core.data.merging.overlay import on_all_years
from spa_core.data.merging.same_series import unused_name
from spa_core.data.stock import Stock
from spa_core.numerics.arrays import relabel, years_seen
from spa_core.wording import ages_text, ranges_text

Matches: TypeAlias = dict[str, str | None]  # each new index's name in the stock, or None
Verdict: TypeAlias = tuple[Answer | None, Index]
APART = ("add", "replace")
FEW_ROWS, LONGEST_GAP = 3, 2  # years


def with_same_indices(
    old: Stock, new: NewData, interview: Interview
) -> tuple[Stock, Stock, Matches]:
    """An index that continues one of the stock's then has its name and ages."""
    found = continued_indices(old, new.stock, interview)
    kept = {index.name: index for index in old.indices}
    coming: dict[str, Index] = {}
    matches: Matches = {}
    for index in new.stock.indices:
        if (name := found[index.name]) is None:
            fresh = unused_name(index.name, [*kept, *coming])
            coming[fresh], matches[fresh] = replace(index, name=fresh), None
            continue
        known, stated = kept[name], index.name in new.stated_kinds
        answer, joining = _of_the_same_kind(known, in_the_form_of(known, index), stated, interview)
        for test in (_on_the_same_ages, _on_the_same_scale):
            if answer not in APART:
                answer, joining = test(known, joining, interview)
        if answer in APART:
            joining = described_as(known, in_the_form_of(known, index), stated)
        if answer == "add":
            name = unused_name(f"{known.name} from {_first_year(index)}", [*kept, *coming])
            kept[known.name], matches[name] = _before(known, _first_year(index)), None
            joining = replace(joining, short_name=None)
        else:
            matches[index.name] = name
        coming[name] = replace(joining, name=name)
        if answer == "replace":
            kept[name] = coming[name]
    before, after = (tuple(each.values()) for each in (kept, coming))
    return replace(old, indices=before), replace(new.stock, indices=after), matches


def continued_indices(old: Stock, new: Stock, interview: Interview) -> Matches:
    """Those that match by name or values, and those that the user says go on under a new name."""
    matches = matched_indices(old, new)
    for index in (index for index in new.indices if matches[index.name] is None):
        free = [known for known in old.indices if known.name not in matches.values()]
        matches[index.name] = _predecessor(index, _may_precede(index, free), interview)
    return matches


def _may_precede(index: Index, known: list[Index]) -> list[Index]:
    """The indices that a new one may continue, the nearest in its values first.

    It may begin where a like one ends. A few rows alone are hardly a survey, so they may belong to
    any index of those ages that was still running.
    """
    first, is_short = _first_year(index), len(years_seen(index.values, index.years)) <= FEW_ROWS

    def is_candidate(old: Index) -> bool:
        if old.by_age != index.by_age or _first_year(old) >= first:
            return False
        last = (years_seen(old.values, old.years) or old.years)[-1]
        if is_short:
            return first <= last + 1 + LONGEST_GAP and bool(set(old.ages) & set(index.ages))
        return first in (last + 1, old.years[-1] + 1) and (old.ages == index.ages or not old.by_age)

    def distance(old: Index) -> tuple[bool, float]:
        gap = scale.level_gap(old.values, on_ages(index, old.ages).values)
        return old.by_age and old.ages != index.ages, gap

    return sorted(filter(is_candidate, known), key=distance)


def _predecessor(index: Index, candidates: list[Index], interview: Interview) -> str | None:
    """Each candidate is offered in turn, until one is taken or the index is said to be new."""
    for place, old in enumerate(candidates, 1):
        answers: dict[Answer, str] = {"take": f"It continues '{old.name}'"}
        if place < len(candidates):
            answers["skip"] = "It continues another index"
        subject = f"Name of {index.name}" if place == 1 else f"Name of {index.name}, {place}"
        years = ranges_text(years_seen(index.values, index.years) or index.years)
        text = f"Index '{index.name}' has {years}. Is it the same survey as '{old.name}'?"
        answer = interview.ask(subject, text, answers | ADD)
        if answer != "skip":
            return old.name if answer == "take" else None
    return None


def _of_the_same_kind(old: Index, new: Index, stated: bool, interview: Interview) -> Verdict:
    if not stated or old.unit == new.unit or same_values(old, new):
        return None, new
    one, other = (index.unit.replace("_", " ") for index in (old, new))
    text = f"Index '{old.name}' measures {one} in the stock, and {other} in the new files."
    return interview.ask(f"Kind of {old.name}", text, _apart(old, new) | AS_IT_IS), new


def _on_the_same_ages(old: Index, new: Index, interview: Interview) -> Verdict:
    """The user may have cut an index to fewer ages, or given its columns others."""
    if not old.by_age:
        return None, new
    shifted = len(old.ages) == len(new.ages) and old.ages != new.ages
    if shifted and same_values(old, replace(new, ages=old.ages)):
        interview.remarks.append(f"Index '{old.name}': its columns keep the stock's ages.")
        return None, replace(new, ages=old.ages)
    values, answers = new.values.copy(), dict[Answer, str]()
    if old.plus_group and new.ages[0] <= old.ages[-1] < new.ages[-1] and not shifted:
        column = old.ages[-1] - new.ages[0]
        values[:, column] = np.where(new.values < 0, np.nan, new.values)[:, column:].sum(-1)
        answers = {"convert": f"Add the older ages to {old.ages[-1]}+"}
    elif new.plus_group and new.ages[-1] in old.ages[: len(old.ages) - old.plus_group]:
        values[:, -1] = np.nan
        if not scale.agree(*_oldest_of(old, new)):
            answers = {"convert": f"Leave out {new.ages[-1]}+"}
    summed = replace(new, values=values)
    unused = set(new.ages) - set(old.ages)
    nested = not unused or set(old.ages) <= set(new.ages)
    if answers or not nested:
        if set(old.ages) & set(new.ages):
            answers["take"] = (
                f"Join it age by age, without {ages_text(unused)}"
                if unused
                else "Join it age by age"
            )
        if shifted and "convert" not in answers:
            answers["convert"] = f"Its columns are really {ages_text(old.ages)}"
            summed = replace(new, ages=old.ages)
        one, other = _ages_with_plus(old), _ages_with_plus(new)
        text = f"Index '{old.name}' has {one} in the stock, and {other} in the new files."
        answer = interview.ask(f"Ages of {old.name}", text, answers | _apart(old, new))
        if answer in APART:
            return answer, new
        if answer == "convert":
            return None, on_ages(summed, old.ages)
    if unused:
        interview.remarks.append(
            f"Index '{old.name}': the new {ages_text(unused)} cannot be used, as the stock's "
            f"index has {ages_text(old.ages)}."
        )
    return None, on_ages(new, old.ages)


def _ages_with_plus(index: Index) -> str:
    return f"{ages_text(index.ages)}+" if index.plus_group else ages_text(index.ages)


def _oldest_of(old: Index, new: Index) -> tuple[np.ndarray, np.ndarray]:
    """The new index's last age in both, on the same years."""
    before = old.values[:, new.ages[-1] - old.ages[0]]
    return relabel(before, old.years, new.years), new.values[:, -1]


def _on_the_same_scale(old: Index, new: Index, interview: Interview) -> Verdict:
    years, before, after = on_all_years(old.values, old.years, new.values, new.years)
    kind = scale.INDEX if len(old.ages) > 1 + old.by_age else scale.ONE_AGE
    if (found := scale.mismatch(before, after, years, kind)) is None:
        return None, new
    text = f"Index '{old.name}': {found.text} Is it on another scale?"
    answers = found.conversion | _apart(old, new) | AS_IT_IS
    answer = interview.ask(f"Index {old.name}", text, answers)
    if answer == "convert":
        new = replace(new, values=relabel(found.converted(after), years, new.years))
    return answer, new


def _apart(old: Index, new: Index) -> dict[Answer, str]:
    """The answers that keep two series apart. No year may be in both, or it would count twice."""
    first = _first_year(new)
    if first <= _first_year(old):
        return REPLACE
    if first > old.years[-1]:
        return ADD | REPLACE
    return {"add": f"Add it as a new series, and end the old one in {first - 1}", **REPLACE}


def described_as(old: Index, new: Index, stated: bool) -> Index:
    """What the files do not say of an index is as the user said of the old one."""
    ages = new.ages if new.by_age or new.age_tables else old.ages
    unit = new.unit if stated else old.unit
    return replace(
        new, ages=ages, unit=unit, timing=old.timing, used=old.used, short_name=old.short_name
    )


def _first_year(index: Index) -> int:
    return (years_seen(index.values, index.years) or index.years)[0]


def _before(index: Index, year: int) -> Index:
    rows = slice(year - index.years[0])
    return index.with_age_tables(
        lambda table: table[rows],
        years=index.years[rows],
        values=index.values[rows],
        weights=None if index.weights is None else index.weights[rows],
    )
