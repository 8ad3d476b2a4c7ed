"""The discarded share of a total catch: from discards, or from a landed share, as in lf.dat."""

from dataclasses import replace

import numpy as np

from spa_core import InputError, Stock
from spa_core.data.discards import mean_weight, weights_apart, with_later_weights_mixed
from spa_core.numerics.arrays import Array, divide, positive
from spa_core.validation import not_none
from spa_core.wording import cells_text, has_code, ranges_text
from spa_io.roles.aligning import biology, fish_left_out, on_labels
from spa_io.roles.evidence import rows_sum_to_a_whole
from spa_io.roles.part import Evidence, Part
from spa_io.roles.rounding import NOTE_CODE, ROUNDING, without_rounding
from spa_io.roles.units import numbers_like
from spa_io.sources.bundle import folder_of
from spa_io.tables.table import Table, without_negatives

DISAGREE = 0.05  # of a year's landings in weight


def is_landed_share(part: Part) -> bool:
    return part.role == "discard_share" and part.share == "landings"


def with_discard_share(parts: list[Part], catch: Part) -> list[Part]:
    """Discards that a total catch holds already are kept, as their share of it."""
    is_total = catch.share == "total" or (
        not catch.share and any(part.role == "catch" and part.share == "landings" for part in parts)
    )
    found = [
        part
        for part in parts
        if part.role == "discards" and folder_of(part.file) == folder_of(catch.file)
    ]
    if not (is_total and catch.table and len(found) == 1):
        return parts
    discards = found[0]
    try:
        changed = replace(discards, role="discard_share", table=_share_of(catch.table, discards))
    except InputError as reason:
        changed = replace(discards, set_aside=str(reason))
    return [changed if part is discards else part for part in parts]


def _share_of(total: Table, discards: Part) -> Table:
    """The discards as a share of the total catch, on its years and ages.

    The share is 0 at ages older than any that the discards record.
    """
    if discards.problem:
        raise discards.problem
    table, name = discards.table, f"'{discards.name}'"
    if not (table and table.years and table.ages and total.years and total.ages):
        raise InputError(f"{name} is not a table by year and age.")
    converted = numbers_like(total, discards.name, replace(table, notes=()))
    values = on_labels(name, without_negatives(converted.values), table.years, total.years, "years")
    values = on_labels(name, values, table.ages, total.ages, "ages")
    notes = [f"The catch includes the discards in {name}, which advice keeps apart."]
    notes += [note for note in table.notes if has_code(note, NOTE_CODE)]
    notes += [*converted.notes, *fish_left_out(name, table, total.years, total.ages)]
    sampled = ~np.isnan(values).all(-1)
    if not (values > 0).any():
        raise InputError(f"{name} holds no discards in the years and ages of the catch.")
    last = int(np.flatnonzero(~np.isnan(values).all(0))[-1])
    if total.ages[last + 1 :]:
        values[sampled, last + 1 :] = 0
        notes.append(f"{name} stops at age {total.ages[last]}: no older fish are discarded.")
    if not sampled.all():
        notes.append(f"{name} has no values for {ranges_text(np.compress(~sampled, total.years))}.")
    share = divide(values, positive(total.values))
    if (share > ROUNDING).any():
        cells = cells_text(share > ROUNDING, total.years, total.ages)
        raise InputError(f"{name} is more than the whole catch for {cells}.")
    shares = replace(total, values=share, notes=tuple(notes))
    return without_rounding(f"The share of {name} in the catch", shares, 1)


def with_landed_shares_read(
    parts: list[Part], catch: Part | None, discards: Part | None, stock_has_discards: bool
) -> tuple[list[Part], list[str]]:
    """The parts, with each landed share turned into the discarded share, and notes.

    One that cannot be used is left out, and a note says why. `discards` is a part that is to be
    added to a catch of landings. `stock_has_discards` if the stock being updated keeps them apart.
    """
    found, notes = [], []
    for part in parts:
        if is_landed_share(part):
            try:
                if catch and (discards or catch.share == "landings"):
                    raise InputError(f"'{catch.name}' holds landings, and not the whole catch.")
                part = replace(part, table=_discarded(part, stock_has_discards))
            except InputError as reason:
                notes.append(f"'{part.name}' is not used as the landed share: {reason}")
                part = replace(part, role="unused", set_aside=str(reason), problem=None)
        found.append(part)
    return found, notes


def _discarded(part: Part, stock_has_discards: bool) -> Table:
    """1 less the landed share. Raises InputError with the reason if the table cannot be one.

    A table of nothing but 1 tells something only to a stock that has had discards.
    """
    if part.problem or part.table is None:
        raise part.problem or InputError("it holds no table.")
    table = without_rounding(part.name, part.table, 1)
    landed = without_negatives(table.values)
    # 'LF' also stands for length frequencies.
    lengths = table.is_matrix and rows_sum_to_a_whole(landed)
    if lengths or (landed > 1).any() or not (landed > 0).any():
        raise InputError("its values are not shares of each age, from 0 to 1.")
    if table.is_yearly and not part.is_lowestoft:
        raise InputError("it is not by age.")
    if not (stock_has_discards or (landed < 1).any()):
        raise InputError("all the catch is landed, so there are no discards.")
    return replace(table, values=1 - landed).noted(
        f"'{part.name}' is read as the landed share of the catch. The rest is discards, which "
        "advice keeps apart. If it holds something else, set its role to not used."
    )


def with_weights_completed(stock: Stock, found: list[Part], cast: list[Part]) -> Stock:
    """The stock with its mean or discard weights worked out, where the files give the others.

    Of the mean, landed and discarded weights, any two give the third. `found` are the parts in the
    roles that their names suggest, and `cast` are the parts in their final roles.
    """
    used = {part.role: part for part in cast}
    if not {"discard_share", "catch_weight"} <= used.keys() or "discards" in used:
        return stock
    if stock.discard_share is None or stock.catch_weight is None:
        return stock
    if used["catch_weight"].share == "landings":
        return _with_mean_weights(stock, used["catch_weight"].name)
    decided = {part.name for part in cast if part.evidence == Evidence.USER}
    landed = [
        part
        for part in found
        if (part.role, part.share) == ("catch_weight", "landings")
        and part.table
        and part.name not in decided
    ]
    if len(landed) != 1 or not is_landed_share(used["discard_share"]):
        return stock
    name = landed[0].name
    try:
        weights = positive(biology(name, not_none(landed[0].table), stock.years, stock.ages)[0])
    except InputError:
        return stock  # a note says already that it is not used
    if stock.discard_weight is None:
        return _with_discard_weights(stock, name, weights)
    return _with_disagreement_noted(stock, name, weights)


def _with_mean_weights(stock: Stock, name: str) -> Stock:
    if stock.discard_weight is None:
        return stock
    share, landed = not_none(stock.discard_share), not_none(stock.catch_weight)
    mean = mean_weight(share, positive(landed), positive(stock.discard_weight))
    note = f"The catch weights are the mean of the landed fish, in '{name}', and of the discards."
    mixed = replace(
        stock, catch_weight=np.where(np.isnan(mean), landed, mean), notes=(*stock.notes, note)
    )
    return with_later_weights_mixed(mixed, stock.later_years.get("catch_weight"))


def _with_discard_weights(stock: Stock, name: str, landed: Array) -> Stock:
    share = not_none(stock.discard_share)
    weights = positive(divide(not_none(stock.catch_weight) - (1 - share) * landed, positive(share)))
    note = f"The discard weights are worked out from the catch weights and those in '{name}'."
    return replace(stock, discard_weight=weights, notes=(*stock.notes, note))


def _with_disagreement_noted(stock: Stock, name: str, stated: Array) -> Stock:
    """The stock, with a note if the `stated` weights of landed fish differ from those implied."""
    fish = stock.catch * (1 - not_none(stock.discard_share))
    implied_mass, stated_mass = fish * weights_apart(stock)[0], fish * stated
    both = ~np.isnan(implied_mass + stated_mass)
    ratio = divide(np.where(both, implied_mass, 0).sum(-1), np.where(both, stated_mass, 0).sum(-1))
    if not (differs := np.abs(ratio - 1) > DISAGREE).any():
        return stock
    note = (
        "Landings are the catch less the discards, in weight. With the weights in "
        f"'{name}' they would differ by over {DISAGREE:.0%} in "
        f"{ranges_text(np.compress(differs, stock.years))}."
    )
    return replace(stock, notes=(*stock.notes, note))
