"""Input files of ASAP3: numbers in a fixed order, which are counted, as the comments vary."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.data.index import IndexUnit
from spa_core.numerics.arrays import Array, divide, positive, span_of
from spa_core.validation import check_count
from spa_core.wording import ranges_text
from spa_io.cells.numerals import to_number
from spa_io.formats.free_format import declared, tokens, whole_numbers
from spa_io.options import Role
from spa_io.roles.part import Evidence, FileMeanF, IndexFacts, Part
from spa_io.tables.table import Table

TEST_VALUE = "-23456"  # closes the numbers of every such file
VERSION_4 = re.compile(r"\s*#\s*ASAP ?(VERSION|V)?[ .]*4\b", re.IGNORECASE)
BIOMASS = 1
UNWEIGHTED, BY_NUMBERS = 1, 2  # its options for mean F
TOKEN = 0.01  # a smaller share of a year's catch in weight is only a placeholder


def is_asap_file(lines: Sequence[str]) -> bool:
    named = any(re.match(r"\s*#\s*ASAP\d?\b", line, re.IGNORECASE) for line in lines[:5])
    head = whole_numbers(" ".join(word for line in lines[:60] for word in tokens(line)))
    return len(head) >= 6 and (named or any(line.strip() == TEST_VALUE for line in lines[-300:]))


class _Numbers:
    """The file's numbers, taken in turn. Each `what` names the item for an error."""

    def __init__(self, file: str, lines: Sequence[str]) -> None:
        self.file, self.taken = file, 0
        self.words = [word for line in lines for word in tokens(line)]

    def take(self, what: str, *shape: int) -> Array:
        first, self.taken = self.taken, self.taken + math.prod(shape)
        if min(shape, default=0) < 0 or self.taken > len(self.words):
            raise InputError(f"{self.file} ends before its {what}.")
        place = f"{self.file}, {what}"
        return np.reshape(
            [to_number(word, "point", place) for word in self.words[first : self.taken]], shape
        )

    def whole(self, what: str, count: int) -> list[int]:
        values = self.take(what, count)
        if not (values == values.round()).all():
            raise self.out_of_step(what)
        return [int(value) for value in values]

    def out_of_step(self, what: str) -> InputError:
        return InputError(
            f"{self.file} does not count out as ASAP3 input: a value is lacking or extra, at "
            f"or before its {what}. Input of ASAP4 is laid out otherwise, and is not read."
        )


def asap_parts(file: str, lines: Sequence[str]) -> list[Part]:
    """The catch, biology and indices of the file. Fleets and dead discards are added together."""
    try:
        return _asap3_parts(file, lines)
    except InputError as problem:
        if not any(map(VERSION_4.match, lines[:5])):
            raise
        raise InputError(
            f"{file} is input of ASAP4, which is not read: only ASAP3's is. Give the catch in "
            "numbers as a table by year and age."
        ) from problem


def _asap3_parts(file: str, lines: Sequence[str]) -> list[Part]:
    data = _Numbers(file, lines)
    year_count, first, oldest, fleets, blocks, indices = data.whole("header", 6)
    check_count(file, indices, "indices")
    years = declared(file, [first, first + year_count - 1], "years")
    ages = declared(file, [1, oldest], "ages")
    m = data.take("natural mortality", year_count, oldest)
    by_numbers, spawning_time = data.take("spawning time", 2)
    maturity = data.take("maturity", year_count, oldest)
    matrices = data.take("weights", *data.whole("number of weight matrices", 1), year_count, oldest)

    def weights_pointed_to(what: str, number: int) -> Array:
        pointers = np.array(data.whole(what, number), int)
        if not ((pointers >= 1) & (pointers <= len(matrices))).all():
            raise data.out_of_step(what)
        return matrices[pointers - 1]

    weights = weights_pointed_to("pointers to weights", 2 * fleets + 4)
    data.take("selectivity", fleets * (year_count + 2) + blocks * (1 + 4 * (oldest + 6)))
    first_f_age, last_f_age, f_weighting, _ = data.take("ages of mean F", 4).tolist()
    released = data.take("release mortality", fleets, 1, 1)
    landed, discarded = (
        data.take(what, fleets, year_count, oldest + 1) for what in ("catch", "discards")
    )
    data.take("release proportions", fleets, year_count, oldest)
    # The pointers are each fleet's catch and discards, then the total catch, all discards,
    # spawners and 1 January.
    fleet_weights = np.concatenate([weights[:-4:2], weights[1:-4:2]])
    dead = _in_numbers(np.concatenate([landed, discarded]), fleet_weights)
    dead[fleets:] = np.where(released > 0, dead[fleets:] * released, 0)
    totals = np.concatenate([landed[..., -1], discarded[..., -1] * released[..., 0]])
    dead, unaged = _without_token_catches(file, dead, totals, years)
    catch = dead.sum(0)
    mass = np.where(dead > 0, dead * fleet_weights, 0).sum(0)
    notes = [
        f"{file}: each fleet's catch at age is scaled to its total weight, and the fleets and "
        "dead discards are added. The file's selectivities and CVs are not used.",
        *unaged,
    ]
    mean_f = None
    if first_f_age in ages and last_f_age in ages and first_f_age <= last_f_age:
        span = (int(first_f_age), int(last_f_age))
        mean_f = FileMeanF(span, "none" if f_weighting == UNWEIGHTED else "numbers")
        if f_weighting in (UNWEIGHTED, BY_NUMBERS):
            notes.append(f"{file} has its mean F over {mean_f.text}.")
        else:
            notes.append(f"{file} weights its mean F by biomass. The nearest is {mean_f.text}.")
    if by_numbers:
        notes.append(f"{file} counts spawners in numbers. Here SSB is in weight.")
    tables: dict[Role, Array] = {
        "catch": catch,
        "catch_weight": np.where(catch > 0, divide(mass, catch), weights[-4]),
        "stock_weight": weights[-1],
        "spawning_weight": weights[-2],
        "natural_mortality": m,
        "maturity": maturity,
        "prop_f": np.full(m.shape, spawning_time),
        "prop_m": np.full(m.shape, spawning_time),
    }
    base = Part(
        name=file, file=file, evidence=Evidence.LISTED, groups=frozenset([file]), plus_group=True
    )
    blank = Table(values=catch, years=years, ages=ages, notes=tuple(notes))
    parts = [
        replace(base, name=f"{file}: {role}", role=role, table=replace(blank, values=values))
        for role, values in tables.items()
    ]
    parts[0] = replace(parts[0], mean_f=mean_f)
    units = data.take("units of the indices", 2, indices)
    index_weights = weights_pointed_to("pointers to the indices' weights", indices)
    names = _survey_names(lines, indices)
    return parts + [
        replace(base, name=f"{file}: {facts.name}", role="index", table=table, index=facts)
        for table, facts in _indices(data, years, units.T == BIOMASS, index_weights, names)
    ]


def _in_numbers(rows: Array, weights: Array) -> Array:
    """Numbers at age, of shape (fleet, year, age), scaled to each year's total weight.

    The last axis of `rows` holds the ages, as numbers or proportions, and then that weight.
    """
    at_age, total = np.maximum(rows[..., :-1], 0), rows[..., -1:]
    scaled = at_age * divide(total, (at_age * weights).sum(-1, keepdims=True))
    return np.where(total > 0, scaled, np.where(total < 0, np.nan, 0.0))


def _without_token_catches(
    file: str, dead: Array, totals: Array, years: tuple[int, ...]
) -> tuple[Array, list[str]]:
    """The catches with any token catch set to 0, and notes on all catches that have no ages.

    A fleet that did not fish is often given a token weight, and no ages. `dead` has shape (2 ×
    fleet, year, age), with landings first and then discards. `totals` are their weights, of shape
    (2 × fleet, year).
    """
    unaged = (totals > 0) & np.isnan(dead).all(-1)
    share = divide(np.where(unaged, totals, 0).sum(0), np.maximum(totals, 0).sum(0))
    token, notes = unaged & (share < TOKEN), []
    for mask, outcome in (
        (token, f"It is under {TOKEN:.0%} of the catch, and is left out."),
        (unaged & ~token, "The catch at age is then blank."),
    ):
        for row in np.flatnonzero(mask.any(-1)):
            is_discards, fleet = divmod(int(row), len(totals) // 2)
            when = ranges_text(np.compress(mask[row], years))
            if is_discards:
                fault = f"fleet {fleet + 1} has a weight of discards but no ages in {when}."
            else:
                fault = f"fleet {fleet + 1} has a weight of catch but no ages in {when}."
            notes.append(f"{file}: {fault} {outcome}")
    return np.where(token[..., None], 0, dead), notes


def _survey_names(lines: Sequence[str], count: int) -> list[str]:
    """The name of each index. The names close the file, after those of the fleets."""
    names = [line.strip()[2:].strip() for line in lines if line.strip().startswith("#$")]
    names = names[len(names) - count :] if len(names) > count else [""] * count
    return [name or f"index {number}" for number, name in enumerate(names, 1)]


def _indices(
    data: _Numbers, years: tuple[int, ...], in_weight: Array, weights: Array, names: list[str]
) -> Iterator[tuple[Table, IndexFacts]]:
    """Each index, from the rest of the file.

    `in_weight`, of shape (index, 2), says whether its total and its age composition are in weight.
    `weights` has shape (index, year, age).
    """
    count, oldest = len(weights), weights.shape[-1]
    months = data.take("months of the indices", count)
    data.take("selectivity of the indices", 2, count)
    firsts, lasts, by_age, used = (
        data.whole("ages and use of the indices", count) for _ in range(4)
    )
    data.take("selectivity of the indices", count, oldest + 6, 4)
    rows = data.take("indices", count, len(years), oldest + 4)
    if (rows[..., 0] != years).any():
        raise data.out_of_step("indices")
    for i, name in enumerate(names):
        ages = declared(f"{data.file}: {name}", [max(firsts[i], 1), min(lasts[i], oldest)], "ages")
        time = (0.0, 1.0) if months[i] < 1 else (float(months[i] - 1) / 12,) * 2
        total = positive(rows[i, :, 1])
        facts = IndexFacts(name=name, timing=time, used=bool(used[i]))
        if not by_age[i]:
            unit: IndexUnit = "biomass" if in_weight[i, 0] else "numbers"
            yield Table(values=total, years=years), replace(facts, ages=span_of(ages), unit=unit)
            continue
        age_columns = slice(ages[0] - 1, ages[-1])
        weight, shares = weights[i][:, age_columns], np.maximum(rows[i, :, 3:-1][:, age_columns], 0)
        fish = np.nan_to_num(divide(shares, weight)) if in_weight[i, 1] else shares
        size = (fish * weight if in_weight[i, 0] else fish).sum(-1)
        values = positive(fish * divide(total, size)[:, None])
        yield Table(values=values, years=years, ages=ages, plus_group=ages[-1] == oldest), facts
