"""frasyr's list of data, and the result of its vpa(), which holds such a list."""

from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.data.index import IndexUnit
from spa_core.numerics.arrays import Array, Span
from spa_core.validation import check_count, not_none
from spa_io.formats.r.tables import labels_from, part_of, parts_of, with_values
from spa_io.options import Role
from spa_io.roles.part import IndexFacts, Part
from spa_io.sources.r_objects import R
from spa_io.tables.table import Labels, Table

BIOLOGY: dict[Role, str] = {
    "catch_weight": "waa.catch",
    "stock_weight": "waa",
    "maturity": "maa",
    "natural_mortality": "M",
}
KINDS: dict[str, tuple[IndexUnit, float]] = {  # by `abund`: the unit, and the time of year
    "N": ("numbers", 0.0),
    "B": ("biomass", 0.0),
    "SSB": ("spawning_biomass", 0.0),
    "Nm": ("numbers", 0.5),
    "Bm": ("biomass", 0.5),
}


def is_frasyr(item: R) -> bool:
    """By what it holds, as a result does not always have a class."""
    data = _data_of(item)
    return bool(data["caa"] and (data["waa"] or data["M"]))


def frasyr_parts(file: str, name: str, item: R) -> list[Part]:
    """The catch first, then the biology and any result, and then the indices."""
    source, data, options = f"{file}: {name}", _data_of(item), item["input"]
    catch = not_none(_by_age(source, data, "caa"))
    years = not_none(catch.years)
    if len(years) > 1 and not (catch.values[-1] > 0).any():
        catch = replace(catch, values=catch.values[:-1], years=years[:-1]).noted(
            f"{source}: {years[-1]} has no catch, and only makes room for that year's indices. "
            "The catch ends a year earlier."
        )
    tables = {role: (key, _by_age(source, data, key)) for role, key in BIOLOGY.items()}
    if item["naa"] and item["faa"]:
        tables["stored_n"] = "naa", _by_age(source, item, "naa")
        tables["stored_f"] = "faa", _by_age(source, item, "faa")
    if not np.allclose(item["b"].numbers, 1):
        catch = catch.noted(
            f"{source} takes its indices as a power of abundance (b). Tuning takes them as "
            "proportional to it, so expect the run to differ from the stored result."
        )
    if not np.allclose(options["index.w"].numbers, 1):
        catch = catch.noted(
            f"{source} weights its indices (index.w). One of weight 0 is switched off, and the "
            "other weights are not taken."
        )
    plus_group = _flag(options["plus.group"])
    first = part_of(file, name, "caa", "catch", catch, plus_group=plus_group)
    indices = _index_parts(file, name, item, not_none(catch.ages)) if data["index"] else []
    return [first, *parts_of(file, name, tables), *indices]


def _data_of(item: R) -> R:
    return item["input"]["dat"] or item


def _flag(value: R) -> bool | None:
    """One of R's logical values, or None if there is none."""
    numbers = value.numbers.ravel()
    return bool(numbers[0]) if numbers.size and not np.isnan(numbers[0]) else None


def _frame(source: str, frame: R) -> tuple[Array, Labels, list[str]]:
    """The values as (year, row), the years and any rows' names, of a data frame or matrix."""
    if frame.items:
        columns = [name for name, _ in frame.items]
        names = frame.attribute("row.names")
        rows = names.texts or [f"{number:g}" for number in names.numbers.tolist()]
        if any(column.texts for _, column in frame.items):
            raise InputError(f"{source} holds text, where numbers are needed.")
        values = np.array([column.numbers for _, column in frame.items], float)
        if len(rows) != values.shape[1] or "nan" in rows:  # R stores rows 1 to n as (NA, −n)
            rows = []
    else:
        (rows, columns), values = frame.labels or ([], []), frame.numbers.T
    if not columns:
        raise InputError(f"{source} has no years as the names of its columns.")
    # read.csv puts an X before a name that begins with a digit.
    return values, labels_from(source, [text.removeprefix("X") for text in columns], "years"), rows


def _by_age(source: str, owner: R, key: str) -> Table | None:
    if not owner[key]:
        return None
    source = f"{source}: {key}"
    values, years, rows = _frame(source, owner[key])
    if not rows:  # its other tables go by position, so they may lack names that the catch has
        rows = _frame(source, _data_of(owner)["caa"])[2]
    if len(rows) == values.shape[1]:
        ages = labels_from(source, rows, "ages")
        return Table(values=values, years=years, ages=ages, plus_group=rows[-1].endswith("+"))
    table = Table(values=values, years=years, ages=tuple(range(values.shape[1])))
    return table.noted(f"{source} names no ages. They are counted from 0, as frasyr does.")


def _index_parts(file: str, name: str, item: R, ages: Labels) -> list[Part]:
    """One for each row that has values. A list of data alone does not say what they measure."""
    source, options = f"{file}: {name}", item["input"]
    values, years, rows = _frame(f"{source}: index", _data_of(item)["index"])
    count = values.shape[1]
    check_count(source, count, "indices")
    numbers = [int(number) for number in options["use.index"].numbers.ravel()]
    chosen = [number - 1 for number in numbers if number > 0]
    if numbers and not chosen:  # in R, negative numbers name those that are left out
        chosen = [row for row in range(count) if -(row + 1) not in numbers]
    tuned = _flag(options["tune"]) is not False
    parts = []
    for row in range(count):
        if (table := with_values(Table(values=values[:, row], years=years))) is None:
            continue
        title = rows[row] if rows and not rows[row].isdigit() else f"Index {row + 1}"
        facts, notes = IndexFacts(name=title), []
        if not tuned or (chosen and row not in chosen):
            facts = replace(facts, used=False)
            notes.append(f"{source}: '{title}' is switched off, as its run was not tuned to it.")
        if options and tuned and (place := _place(options, row, chosen)) is not None:
            facts, remarks = _described(facts, options, place, ages)
            notes += [f"{source}: '{title}' {remark}" for remark in remarks]
        parts.append(part_of(file, name, title, "index", table.noted(*notes), index=facts))
    return parts


def _option(options: R, key: str, place: int, default: float) -> float:
    """That index's value of an option, or the `default` if it has none."""
    values = options[key].numbers.ravel()
    value = values[place % values.size] if values.size else np.nan
    return default if np.isnan(value) else float(value)


def _place(options: R, row: int, chosen: list[int]) -> int | None:
    """Where an index is in the options' lists, which cover all the rows or only the `chosen`."""
    if chosen and len(options["abund"].texts) == len(chosen):
        return chosen.index(row) if row in chosen else None
    return row


def _described(
    facts: IndexFacts, options: R, place: int, ages: Labels
) -> tuple[IndexFacts, list[str]]:
    """With its kind and ages, and remarks on them. One value of an option serves every index."""
    codes = options["abund"].texts or ["B"]
    code = codes[place % len(codes)]
    if code not in KINDS:
        remark = f"is of frasyr's kind '{code}', which we do not have. It is switched off."
        return replace(facts, used=False), [remark]
    unit, time = KINDS[code]
    if time:
        time = _option(options, "p.m", 0, time)
    if _option(options, "index.w", place, 1) == 0:
        facts = replace(facts, used=False)
    facts = replace(facts, unit=unit, timing=(time, time), ages=(ages[0], ages[-1]))
    if code == "SSB":
        return facts, []
    first = int(_option(options, "min.age", place, 0))
    last = int(_option(options, "max.age", place, len(ages) - 1))
    span: Span = (ages[0] + first, min(ages[0] + last, ages[-1]))
    if not ages[0] <= span[0] <= span[1]:
        return replace(facts, used=False), ["has ages that the catch lacks. It is switched off."]
    remark = (
        f"is taken to cover ages {span[0]}–{span[1]}, counting frasyr's min.age and max.age from "
        f"the first age, {ages[0]}. Check that on Indices."
    )
    return replace(facts, ages=span), [remark] if ages[0] else []
