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
DISAGREE = 0.05  # of a year's catch in numbers


def forecast_years(numbers: Mapping[str, Table]) -> tuple[int, ...]:
    """The last years of a stock that was extended for a forecast, whose numbers are no catch.

    FLR leaves catch.n blank in them. It fills landings.n and discards.n with shares that add up to
    1, or with copies of the year before. `numbers` are by slot, in the units that they came in.
    """
    parts = [numbers[slot] for slot in PARTS if slot in numbers]
    total = numbers.get("catch.n")
    if not parts or not all(table.is_matrix for table in parts):
        return ()
    years = not_none(parts[0].years)
    values = np.array([table.values_on(years) for table in parts])  # (slot, year, age)
    stated = np.full(values.shape[1:], np.nan) if total is None else total.values_on(years)

    def is_placeholder(row: int) -> bool:
        if not np.isnan(stated[row]).all():
            return _are_shares(stated[row])
        fish = np.nansum(values[:, row], axis=0)
        is_copy = np.allclose(values[:, row], values[:, row - 1], rtol=1e-9, equal_nan=True)
        if not fish.any():  # with no catch.n at all, zeros are a closed fishery
            return total is not None or bool(np.isnan(values[:, row]).all())
        return is_copy or _are_shares(fish)

    first = len(years)
    while first > 1 and is_placeholder(first - 1):
        first -= 1
    all_alike = first == 1  # as in an invented stock, which has no years to tell the rest from
    return () if all_alike or np.isnan(values[:, first:]).all() else years[first:]


def _are_shares(fish: Array) -> bool:
    """Whether each age that has any fish has 1 in all."""
    caught = fish[fish > 0]
    return caught.size > 1 and bool(np.allclose(caught, 1, atol=1e-3))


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
            f"{ranges_text(left_out)} are shares, zeros or copies, and are not taken as catch."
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
