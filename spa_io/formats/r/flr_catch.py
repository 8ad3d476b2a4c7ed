"""The catch of an FLStock, from its catch.n, landings.n and discards.n."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from spa_core import InputError
from spa_core.numerics.arrays import Array, divide, known_sum, positive
from spa_core.validation import not_none
from spa_core.wording import cells_text, ranges_text
from spa_io.formats.r.tables import with_values
from spa_io.roles.rounding import ROUNDING
from spa_io.tables.table import Table

PARTS = ("landings.n", "discards.n")
MEANS_OF = range(1, 11)  # years; a mean of one is a copy
FAR_ABOVE_ONE = 100  # fish at the most numerous age, beside which 1 or less is a share
DISAGREE = 0.05  # of a year's catch in numbers


def is_sum_of_its_parts(numbers: Mapping[str, Table]) -> bool:
    """Whether landings.n plus discards.n is catch.n, in nearly every cell."""
    if "catch.n" not in numbers or "landings.n" not in numbers:
        return False
    parts = sum(numbers[slot].values for slot in PARTS if slot in numbers)
    gaps = np.abs(divide(parts, positive(numbers["catch.n"].values)) - 1)
    return bool(np.isfinite(gaps).any() and np.nanpercentile(gaps, 90) < 1e-3)


def forecast_years(numbers: Mapping[str, Table]) -> tuple[int, ...]:
    """The last years of a stock that was extended for a forecast, whose numbers are no catch.

    FLR leaves catch.n blank in them. It fills landings.n and discards.n with shares, or with copies
    or means of the years before. `numbers` are by slot, in the units that they came in.
    """
    parts = [numbers[slot] for slot in PARTS if slot in numbers]
    total = numbers.get("catch.n")
    if not parts or not all(table.is_matrix for table in parts):
        return ()
    years = not_none(parts[0].years)
    values = np.array([table.values_on(years) for table in parts])  # (slot, year, age)
    fish = np.nansum(values, axis=0)
    stated = np.full(fish.shape, np.nan) if total is None else total.values_on(years)
    usual_largest = np.median(fish.max(-1))

    def is_placeholder(row: int) -> bool:
        if (stated[row] > 0).any():  # catch.n that was worked out from shares is 1 at every age
            return bool(np.allclose(stated[row], 1, atol=1e-3))
        if not fish[row].any():  # zeros are a closed fishery
            return bool(np.isnan(values[:, row]).all() and np.isnan(stated[row]).all())
        caught = fish[row][fish[row] > 0]
        add_up_to_one = caught.size > 1 and np.allclose(caught, 1, atol=1e-3)
        are_shares = add_up_to_one or (caught.max() <= ROUNDING and usual_largest > FAR_ABOVE_ONE)
        models = [values[:, max(row - count, 0) : row].mean(1) for count in MEANS_OF]
        if total is not None and row + 1 < len(years):  # the first of several that are alike
            models.append(values[:, row + 1])
        return bool(are_shares) or any(
            np.allclose(values[:, row], model, rtol=1e-9, atol=0, equal_nan=True)
            for model in models
        )

    first = len(years)
    while first > 1 and is_placeholder(first - 1):
        first -= 1
    all_alike = first == 1  # as in an invented stock, which has no years to tell the rest from
    return () if all_alike or np.isnan(values[:, first:]).all() else years[first:]


def catch_of(
    source: str, numbers: Mapping[str, Table], left_out: tuple[int, ...]
) -> tuple[str, Table, Table | None]:
    """The slot that it comes from, the catch, and the share of it that is discarded, if any.

    `numbers` are by slot, in one unit. The years `left_out` are those of a forecast.
    """
    total, landed, discarded = (
        _without(numbers.get(slot), left_out) for slot in ("catch.n", *PARTS)
    )
    slot = "catch.n" if total else "landings.n"
    discards = discarded.values if discarded else None
    if landed:
        total = _completed(source, total, landed, discards)
    if total is None or not total.is_matrix or (catch := with_values(total)) is None:
        raise InputError(f"{source} has no catch at age, in catch.n or in landings.n.")
    if left_out:
        catch = catch.noted(
            f"{source} is extended to {left_out[-1]}, as for a forecast. Its numbers for "
            f"{ranges_text(left_out)} are shares, copies or means, and are not taken as catch."
        )
    if discards is None or not (discards > 0).any():
        return slot, catch, None
    share = divide(discards, positive(total.values))
    table = replace(total, values=np.minimum(share, 1), notes=not_none(discarded).notes)
    if (share > ROUNDING).any():
        cells = cells_text(share > ROUNDING, not_none(total.years), not_none(total.ages))
        table = table.noted(
            f"{source}: discards.n is more than catch.n for {cells}. All of that catch is taken "
            "as discarded."
        )
    return slot, catch, table


def _without(table: Table | None, years: tuple[int, ...]) -> Table | None:
    """The table with these years blank."""
    if table is None or not table.is_matrix:
        return table
    blank = np.isin(not_none(table.years), years)[:, None]
    return replace(table, values=np.where(blank, np.nan, table.values))


def _completed(source: str, total: Table | None, landed: Table, discards: Array | None) -> Table:
    """The catch, with its blank years from its parts, and a note on years that they contradict."""
    years, notes = not_none(landed.years), []
    both = landed.values
    if discards is not None:
        both = np.where(both < 0, both, both + np.nan_to_num(discards))
    stated = np.full(both.shape, np.nan) if total is None else total.values
    lacking = np.asarray(np.isnan(stated).all(-1) & ~np.isnan(both).all(-1))
    if lacking.any():
        when = ranges_text(np.compress(lacking, years))
        if discards is None:
            note = f"{source}: catch.n is blank in {when}, so landings.n stands for the catch."
        else:
            note = (
                f"{source}: catch.n is blank in {when}, so landings.n and discards.n stand for "
                "the catch."
            )
        if discards is not None and (np.isnan(discards) & (landed.values > 0))[lacking].any():
            note += " Where discards.n is blank, the landings alone do."
        notes += [*landed.notes, note]
    known = (stated >= 0) & (both >= 0)
    ratio = divide(*(known_sum(np.where(known, fish, np.nan)) for fish in (both, stated)))
    if (differs := np.abs(ratio - 1) > DISAGREE).any():
        notes.append(
            f"{source}: landings.n plus discards.n differ from catch.n by up to "
            f"{np.nanmax(np.abs(ratio - 1)):.0%}, in {ranges_text(np.compress(differs, years))}. "
            "The catch is catch.n, and advice counts all of it but discards.n as landings."
        )
    values = np.where(lacking[..., None], both, stated)
    table = total or landed
    return replace(table, values=values, notes=tuple(dict.fromkeys((*table.notes, *notes))))
