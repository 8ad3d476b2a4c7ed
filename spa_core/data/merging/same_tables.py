"""Make the new catch, weights and landings the same thing as the stock's, or ask."""

from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.data.discards import mean_weight, weights_apart
from spa_core.data.merging import scale
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.interview import AS_IT_IS, Answer, Interview
from spa_core.data.merging.overlay import carried_to, on_all_years
from spa_core.data.stock import AGE_TABLES, UNIT_SIZES, Stock
from spa_core.numerics.arrays import Array, divide, relabel, years_seen
from spa_core.validation import not_none
from spa_core.wording import ranges_text

NUMBERS = ("catch", "second_area_catch")
WEIGHTS = ("catch_weight", "discard_weight", "stock_weight", "spawning_weight")
OTHER_WEIGHTS = scale.Kind(100, 100, 100, weighed=True)  # only a unit sets them so far apart


def with_same_tables(old: Stock, new: NewData, interview: Interview) -> NewData:
    for key in (key for key in (*NUMBERS, *WEIGHTS) if key in new.stock.tables):
        new = _in_the_same_unit(old, new, key, interview)
    new = _with_the_same_fish(old, new, interview)
    return _with_landings(old, _with_mean_weights(old, new), interview)


def _with(new: NewData, *notes: str, **tables: Any) -> NewData:
    return replace(new, stock=replace(new.stock, notes=(*new.stock.notes, *notes), **tables))


def _in_the_same_unit(old: Stock, new: NewData, key: str, interview: Interview) -> NewData:
    title, values = AGE_TABLES[key][0], new.stock.tables[key]
    kind, before = (scale.WEIGHT if key in WEIGHTS else scale.CATCH), old.tables.get(key)
    if before is None and key in WEIGHTS:
        kind, before = OTHER_WEIGHTS, old.weight_in_stock
    elif key == "catch_weight" and new.landed_weights and old.discard_share is not None:
        before = weights_apart(old)[0]
    if before is None or not (values > 0).any():
        return new
    years, before, after = on_all_years(before, old.years, values, new.stock.years)
    found = scale.mismatch(before, after, years, kind)
    field = "weight" if key in WEIGHTS else "catch"
    old_unit, new_unit = getattr(old.units, field), getattr(new.stock.units, field)
    doubted, stated = found is not None, old_unit and new_unit and old_unit != new_unit
    if stated:
        text = f"the new files state the unit '{new_unit}', and the stock is in '{old_unit}'."
        text += "" if doubted else " Yet the values are of the stock's size."
        found = scale.Mismatch(
            text, UNIT_SIZES[old_unit] / UNIT_SIZES[new_unit], np.ones(len(years), bool)
        )
    if found is None:
        return new
    text = f"{title}: {found.text}" + ("" if stated else " Are they in another unit?")
    answers = found.conversion | AS_IT_IS if doubted else AS_IT_IS | found.conversion
    if interview.ask(title, text, answers) != "convert":
        return new
    divisor = relabel(np.where(found.rows, not_none(found.factor), 1.0), years, new.stock.years)[
        :, None
    ]
    changes: dict[str, Any] = {key: values / divisor}
    if key == "catch" and new.stock.season_catch is not None:
        changes["season_catch"] = new.stock.season_catch / divisor
    if key in new.stock.later_years:
        changes["later_years"] = {
            **new.stock.later_years,
            key: new.stock.later_years[key] / divisor[-1],
        }
    return _with(new, **changes)


def _with_the_same_fish(old: Stock, new: NewData, interview: Interview) -> NewData:
    """Landings alone must not go on from landings plus discards, nor the other way round."""
    stock = new.stock
    _, before, after = on_all_years(old.catch, old.years, stock.catch, stock.years)
    share = (
        None if old.discard_share is None else carried_to(old.discard_share, old.years, stock.years)
    )
    shared = (before > 0) & (after > 0)
    if shared.any() and np.isclose(before, after, rtol=0.01)[shared].mean() > 0.9:
        return new
    if new.landings_only and share is not None and (share[-1] > 0).any():
        answers: dict[Answer, str] = {
            "convert": "Add discards, at the stock's latest share",
            "take": "Take it as the whole catch",
        }
        text = (
            "Catch: the stock's catch includes discards, and the new one is landings alone. "
            "It is best to add the discards to the files."
        )
        if interview.ask("Discards", text, answers) == "convert":
            years = ranges_text(years_seen(stock.catch, stock.years))
            note = f"The discards of {years} are assumed, as a share of the catch."
            raised = np.where(share > 0, divide(stock.catch, 1 - share), stock.catch)
            return replace(_with(new, note, catch=raised), landed_weights=True)
    elif new.discards_added and share is None and (not_none(stock.discard_share) > 0).any():
        answers = {
            "convert": "Leave the discards out",
            "take": "Take it as it is: the earlier catch includes discards",
        }
        text = "Catch: the new catch includes discards, and the stock has none on record."
        if interview.ask("Discards", text, answers) == "convert":
            return _landed_part(new)
    return new


def _landed_part(new: NewData) -> NewData:
    stock = new.stock
    combined = stock.catch_weight is not None and not new.landed_weights
    return _with(
        new,
        catch=np.where(stock.catch == 0, 0, stock.catch * (1 - not_none(stock.discard_share))),
        catch_weight=weights_apart(stock)[0] if combined else stock.catch_weight,
        discard_share=None,
        discard_weight=None,
    )


def _with_mean_weights(old: Stock, new: NewData) -> NewData:
    """Of landed and discarded fish, where the files weigh only one kind and the stock has both."""
    stock = new.stock
    if old.discard_share is None or old.discard_weight is None or old.catch_weight is None:
        return new
    landed, discarded = (carried_to(table, old.years, stock.years) for table in weights_apart(old))
    share = carried_to(old.discard_share, old.years, stock.years)
    if stock.discard_share is not None:
        share = np.where(np.isnan(stock.discard_share), share, stock.discard_share)
    if stock.discard_weight is not None:
        discarded = np.where(stock.discard_weight > 0, stock.discard_weight, discarded)
    if stock.catch_weight is not None and new.landed_weights:
        mean = mean_weight(share, stock.catch_weight, discarded)
        later = np.array(stock.years)[:, None] > max(old.years[-1], new.last_year)
        # Discards are mixed into the later years' weights once the stocks are joined.
        unchanged = np.isnan(stock.catch_weight) | later
        return _with(new, catch_weight=np.where(unchanged, stock.catch_weight, mean))
    fresh = (stock.catch > 0).any(-1) & ~np.isin(stock.years, old.years)
    if stock.catch_weight is not None or stock.discard_share is None or not fresh.any():
        return new
    return _with(
        new,
        f"Landed fish in {ranges_text(np.compress(fresh, stock.years))} are taken to weigh as in "
        "the nearest year.",
        catch_weight=np.where(fresh[:, None], mean_weight(share, landed, discarded), np.nan),
    )


def _with_landings(old: Stock, new: NewData, interview: Interview) -> NewData:
    if (landings := new.stock.landings) is None:
        return new
    later = (np.array(new.stock.years) > old.years[-1]) & ~np.isnan(landings)
    if later.any() and not new.last_year:
        years = np.compress(later, new.stock.years)
        answers: dict[Answer, str] = {
            "add": f"Add {ranges_text(years)}, with a blank catch at age to fill in",
            "skip": f"Leave {ranges_text(years)} out",
        }
        text = (
            f"Landings: {ranges_text(years)} has total landings, and no catch at age. If it is the "
            "intermediate year, enter its catch on Advice instead."
        )
        if interview.ask("New year", text, answers) == "add":
            new = replace(new, last_year=int(years[-1]))
    if old.landings is None:
        return new
    return _with(new, landings=_landings_on_scale(old, new.stock, landings, interview))


def _landings_on_scale(old: Stock, new: Stock, values: Array, interview: Interview) -> Array:
    years, before, after = on_all_years(not_none(old.landings), old.years, values, new.years)
    if (found := scale.mismatch(before, after, years, scale.CATCH)) is None:
        return values
    text = f"Landings: {found.text} Are they in another unit?"
    if interview.ask("Landings", text, found.conversion | AS_IT_IS) != "convert":
        return values
    return relabel(found.converted(after), years, new.years)
