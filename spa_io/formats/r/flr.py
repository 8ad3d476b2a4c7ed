"""FLR's FLStock and FLIndex. Each of their tables is an FLQuant, of six dimensions."""

import re
from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.data.discards import mean_weight
from spa_core.numerics.arrays import positive
from spa_core.validation import not_none
from spa_io.formats.r.flr_catch import catch_of, forecast_years, is_sum_of_its_parts
from spa_io.formats.r.tables import labels_from, part_of, parts_of, with_values
from spa_io.options import Role
from spa_io.roles.codes import with_marks_read
from spa_io.roles.part import FileMeanF, IndexFacts, Part
from spa_io.roles.rounding import without_rounding
from spa_io.roles.units import rescaled, weights_in_one_unit
from spa_io.sources.r_objects import R
from spa_io.tables.table import Table

FURTHER_DIMENSIONS = ("units, such as sexes", "seasons", "areas", "iterations")
BIOLOGY: dict[Role, str] = {
    "natural_mortality": "m",
    "maturity": "mat",
    "prop_f": "harvest.spwn",
    "prop_m": "m.spwn",
}
NUMBER_SLOTS = ("catch.n", "landings.n", "discards.n", "stock.n")
WEIGHT_SLOTS = ("catch.wt", "landings.wt", "stock.wt", "discards.wt")
UNITS = {
    r"1000|10\^3|1e\+?0?3|thousands?": "in thousands",
    r"1000000|10\^6|1e\+?0?6|millions?": "in millions",
    r"kgs?|kilo(gram(me)?)?s?": "weights (kg)",
    r"g|gram(me)?s?": "weights (g)",
    r"t|tonnes?": "weights (t)",
}


def is_stock(item: R) -> bool:
    """An FLStock, or a subclass such as FLStockR, which a file does not mark as one."""
    slots = ("catch.n", "landings.n", "m", "mat", "range")
    return "FLStock" in item.classes or all(map(item.attribute, slots))


def is_index(item: R) -> bool:
    named = {"FLIndex", "FLIndexBiomass"} & {*item.classes}
    return bool(named) or all(map(item.attribute, ("index", "index.var", "index.q", "range")))


def _quant(source: str, owner: R, slot: str) -> Table | None:
    """The FLQuant in a slot, as a table by year and age, or by year alone if it has no ages.

    None if it is blank. Numbers or weights that are all 0 count as blank: they were never filled
    in.
    """
    quant, source = owner.attribute(slot), f"{source}: {slot}"
    values, labels = quant.numbers, quant.labels
    if np.isnan(values).all() or (slot.endswith((".n", ".wt")) and not (values > 0).any()):
        return None
    for count, noun in zip(values.shape[2:], FURTHER_DIMENSIONS, strict=True):
        if count > 1:
            raise InputError(
                f"{source} has {count} {noun}, and we can hold only one. Take one in R."
            )
    kind = (*quant.attribute("dimnames").attribute("names").texts, "age")[0]
    if kind.lower().startswith("len"):
        raise InputError(f"{source} is by length, and we need it by age.")
    unit = " ".join(quant.attribute("units").texts).strip().lower()
    caption = next((text for pattern, text in UNITS.items() if re.fullmatch(pattern, unit)), "")
    years, values = labels_from(source, labels[1], "years"), values.reshape(values.shape[:2]).T
    if labels[0] in (["all"], ["-1"]):  # −1 is SAM's mark for one biomass a year
        return Table(values=values[:, 0], years=years)
    return Table(
        values=values, years=years, ages=labels_from(source, labels[0], "ages"), caption=caption
    )


def _number_unit(owner: R, slot: str) -> float | None:
    """How many fish a 1 in that slot stands for, if it says."""
    unit = "".join(owner.attribute(slot).attribute("units").texts).lower().replace(" ", "")
    unit = re.sub(r"^10\^", "1e", unit).removesuffix("s")
    if re.fullmatch(r"10*|1e\+?\d\d?", unit):
        return float(unit)
    return {"thousand": 1e3, "million": 1e6}.get(unit)


def _numbers(source: str, stock: R) -> dict[str, Table]:
    """The tables of numbers that are not blank, by slot.

    Marks for missing and rounding are read now, before any table is scaled, added or divided.
    """
    return {
        slot: with_marks_read(f"{source}: {slot}", without_rounding(f"{source}: {slot}", table))
        for slot in NUMBER_SLOTS
        if (table := _quant(source, stock, slot))
    }


def _in_one_unit(source: str, stock: R, numbers: dict[str, Table]) -> dict[str, Table]:
    """The tables of numbers, by slot, in the unit of the first that states one.

    If the catch is the sum of its parts as they stand, the labels are wrong, and nothing changes.
    """
    tables = dict(numbers)
    sizes = {slot: size for slot in tables if (size := _number_unit(stock, slot))}
    first, *others = sizes or [""]
    others = [slot for slot in others if sizes[slot] != sizes[first]]
    if others and set(others) != {"stock.n"} and is_sum_of_its_parts(numbers):
        tables["catch.n"] = tables["catch.n"].noted(
            f"{source}: its tables of numbers state different units, but landings.n plus "
            "discards.n is catch.n as they stand. Nothing is converted. Check the catch's unit."
        )
        return tables
    for slot in others:
        units = (f"units of {sizes[slot]:,.0f}", f"units of {sizes[first]:,.0f}")
        factor, caption = sizes[slot] / sizes[first], tables[first].caption
        tables[slot] = rescaled(f"{source}: {slot}", tables[slot], factor, units, caption)
    return tables


def _weights(source: str, stock: R) -> dict[str, Table]:
    """The tables of weights that are not blank, by slot, in one unit."""
    names = {f"{source}: {slot}": slot for slot in WEIGHT_SLOTS}
    tables = {name: table for name, slot in names.items() if (table := _quant(source, stock, slot))}
    return {names[name]: table for name, table in weights_in_one_unit(tables).items()}


def stock_parts(file: str, name: str, stock: R) -> list[Part]:
    """The tables of an FLStock, with the catch first."""
    source = f"{file}: {name}"
    span = stock.attribute("range").named
    tables: dict[Role, tuple[str, Table | None]] = {}
    stated = _numbers(source, stock)
    numbers, weights = _in_one_unit(source, stock, stated), _weights(source, stock)
    slot, catch, share = catch_of(source, numbers, forecast_years(stated))
    weight, discarded = weights.get("catch.wt"), weights.get("discards.wt")
    tables["catch_weight"] = "catch.wt", weight
    if weight is None and (landed := weights.get("landings.wt")):
        if share and discarded:
            discard_share = share.values_on(not_none(landed.years))
            mean = mean_weight(discard_share, positive(landed.values), positive(discarded.values))
            landed = replace(landed, values=np.where(np.isnan(mean), landed.values, mean))
        note = (
            f"{source}: catch.wt is blank, so the weights of its landings and any discards serve."
        )
        tables["catch_weight"] = "landings.wt", landed.noted(note)
    if share:
        tables |= {
            "discard_share": ("discards.n", share),
            "discard_weight": ("discards.wt", discarded),
        }
    tables["stock_weight"] = "stock.wt", weights.get("stock.wt")
    tables |= {
        role: (slot_name, _quant(source, stock, slot_name)) for role, slot_name in BIOLOGY.items()
    }
    if slot == "catch.n" and (total := _quant(source, stock, "catch")) and total.is_yearly:
        years = not_none(catch.years)
        tables["landings"] = "catch", Table(values=total.values_on(years), years=years)
    n, f = numbers.get("stock.n"), _quant(source, stock, "harvest")
    if n and f and stock.attribute("harvest").attribute("units").texts == ["f"]:
        tables |= {"stored_n": ("stock.n", n), "stored_f": ("harvest", f)}
    elif n or f:
        catch = catch.noted(
            f'{source}: its result is not shown. That needs stock.n, and harvest in "f".'
        )
    ages = [span.get(key, np.nan) for key in ("minfbar", "maxfbar")]
    mean_f = None
    if ages[0] <= ages[1] and set(ages) <= set(not_none(catch.ages)):
        mean_f = FileMeanF((int(ages[0]), int(ages[1])), "none")
        catch = catch.noted(f"{source} has its mean F over {mean_f.text}.")
    plus_group = span.get("plusgroup") == not_none(catch.ages)[-1]
    title = " ".join(stock.attribute("name").texts).strip()
    first = part_of(
        file,
        name,
        slot,
        "catch",
        catch,
        plus_group=plus_group,
        mean_f=mean_f,
        stock_name="" if title == "NA" else title,
    )
    return [first, *parts_of(file, name, tables)]


def index_parts(file: str, name: str, index: R, used: bool, plus_age: int | None) -> list[Part]:
    """An FLIndex, as a list of one part.

    FLR marks the last age of any index as a plus group. Here it counts as one only if it is
    `plus_age`, the age of the stock's plus group.
    """
    source, span = f"{file}: {name}", index.attribute("range").named
    title = " ".join(index.attribute("name").texts).strip()
    title = name.rpartition(": ")[2] if title in ("", "NA") else title
    if (whole := _quant(source, index, "index")) is None:
        raise InputError(f"{source} has no values in its index slot.")
    table = not_none(with_values(whole))
    start, end, first, last = (span.get(key, np.nan) for key in ("startf", "endf", "min", "max"))
    effort = _quant(source, index, "effort")
    if effort and (not effort.is_yearly or np.nanmin(effort.values) == np.nanmax(effort.values)):
        effort = None
    varied = (slot for slot in ("index.var", "sel.pattern") if _varies(index.attribute(slot)))
    if unused := " and ".join(varied):
        table = table.noted(f"{source}: its {unused} are not used.")
    kind = " ".join(index.attribute("type").texts).lower()
    if kind == "partial":
        used = False
        table = table.noted(
            f"{source} is of the type 'partial': a component of an index of SSB, whose rows are "
            "not ages. It is switched off, and must not be fitted as numbers at age."
        )
    is_marked = index.attribute("index").labels[0] == ["-1"]
    is_biomass = is_marked or kind == "biomass" or "FLIndexBiomass" in index.classes
    facts = IndexFacts(
        name=title,
        ages=(int(first), int(last)) if table.is_yearly and 0 <= first <= last < 1000 else None,
        unit="biomass" if is_biomass else None,
        timing=(start, end) if np.isfinite([start, end]).all() else None,
        effort=effort.values_on(not_none(table.years)) if effort else None,
        used=used,
    )
    is_plus = bool(table.ages) and not_none(table.ages)[-1] == plus_age == span.get("plusgroup")
    return [part_of(file, name, "index", "index", replace(table, plus_group=is_plus), index=facts)]


def _varies(quant: R) -> bool:
    return len(np.unique(quant.numbers[np.isfinite(quant.numbers)])) > 1
