"""What is doubtful in a stock's data, and the figures behind the data-check charts."""

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import AGE_TABLES, Stock
from spa_core.data.subset import common_plus_group
from spa_core.data.weights import WEIGHT_JUMP, absurd_landed_weights, unit_mismatches
from spa_core.errors import InputError
from spa_core.numerics.arrays import (
    Array,
    Mask,
    Span,
    divide,
    known_mean,
    overlap,
    positive,
    span_of,
)
from spa_core.wording import ON_CELLS, Note, cells_text, count_text, ranges_text, rounded, span_text

FAR_FROM_LANDINGS = 1.25
NUMBERS_JUMP = 200.0  # from one year to the next; a change of unit is 1,000


def require_complete_catch(stock: Stock, last_age_dropped: bool = False) -> None:
    """Refuse a catch with a gap, which no cohort can be followed through."""
    ages = stock.ages[:-1] if last_age_dropped else stock.ages
    gaps = np.isnan(stock.catch[:, : len(ages)])
    if gaps.any():
        remedies = ["Fill it in (0 if nothing was caught)"]
        if years := complete_years(stock):
            remedies.append(f"use only {span_text(years)} (subset.years = {list(years)})")
        if age := common_plus_group(stock):
            remedies.append(f"collapse to {age}+ (subset.ages = {[stock.ages[0], age]})")
        remedies.append(
            'fit the state-space model, which passes over blanks (fit.method = "state_space")'
        )
        raise InputError(
            f"The catch is missing for {cells_text(gaps, stock.years, ages)}, and a blank is not "
            f"a zero. {', or '.join(remedies)}."
        )
    if not (stock.catch > 0).any():
        raise InputError("The catch is zero in every cell, so there is nothing to work back from.")


def closed_years(stock: Stock) -> Mask:
    """Those whose catch is a stated 0 at every age that is ever caught, with no landings either."""
    closed = np.asarray((stock.catch[:, (stock.catch > 0).any(0)] == 0).all(-1))
    return closed if stock.landings is None else closed & ~(stock.landings > 0)


def complete_years(stock: Stock) -> Span | None:
    """The latest stretch of at least two years with no blank catch cell."""
    last = None
    for year, row in zip(stock.years[::-1], stock.catch[::-1], strict=True):
        if not np.isnan(row).any():
            last = year if last is None else last
        elif last is not None and last - year >= 2:
            return year + 1, last
        else:
            last = None
    return (stock.years[0], last) if last is not None and last > stock.years[0] else None


def data_warnings(stock: Stock) -> list[str]:
    """Everything about the data that a reader of the results should know."""
    notes = list[str]()

    def name_cells(text: str, cells: np.ndarray) -> None:
        if cells.any():
            notes.append(Note(text.format(cells_text(cells, stock.years, stock.ages)), ON_CELLS))

    name_cells("The catch is missing for {}.", np.isnan(stock.catch))
    for key in ("catch_weight", "stock_weight", "spawning_weight"):
        if key in stock.tables:
            name_cells(
                f"{AGE_TABLES[key][0]} is zero or missing where there is catch: {{}}. "
                "Biomass lacks those fish.",
                (stock.catch > 0) & ~(stock.tables[key] > 0),
            )
    for key in ("natural_mortality", "maturity", "prop_f", "prop_m"):
        if key in stock.tables:
            name_cells(f"{AGE_TABLES[key][0]} is missing for {{}}.", np.isnan(stock.tables[key]))
    if stock.natural_mortality is not None:
        name_cells("The table of M is zero for {}. Check that.", stock.natural_mortality == 0)
    if age := common_plus_group(stock):
        notes.append(
            "The oldest age with catch changes over the years. If it was a plus group, collapse "
            f"the table to {age}+, the youngest that all years share."
        )
    notes += [note for index in stock.indices if (note := _index_warning(stock, index))]
    notes += unit_mismatches(stock) or absurd_landed_weights(stock)
    return [*notes, *_landings_warnings(stock), *_jump_warnings(stock)]


def _index_warning(stock: Stock, index: Index) -> str | None:
    years = overlap(span_of(index.years), (stock.years[0], stock.years[-1] + 1))
    ages = overlap(span_of(index.ages), span_of(stock.ages))
    if years is None or ages is None:
        text = f"Index '{index.name}' shares no {'year' if ages else 'age'} with the catch."
        return Note(text, indices=(index.name,))
    parts = []
    if (years, ages) != (span_of(index.years), span_of(index.ages)):
        parts.append(
            f"only {span_text(years)}, ages {span_text(ages)}, can be used with this catch"
        )
    if (unusable := ~(index.values > 0)).any():
        where = (
            cells_text(unusable, index.years, index.ages)
            if index.by_age
            else ranges_text(np.compress(unusable, index.years))
        )
        parts.append(
            f"{count_text(int(unusable.sum()), 'value')} left out as zero, negative or "
            f"missing ({where})"
        )
    if not parts:
        return None
    return Note(f"Index '{index.name}': {'; '.join(parts)}.", ON_CELLS, indices=(index.name,))


def _landings_warnings(stock: Stock) -> list[str]:
    if (found := landings_ratio(stock)) is None:
        return []
    ratio = found[0]
    distance = np.nan_to_num(np.abs(np.log(ratio)))
    far, worst = distance > np.log(FAR_FROM_LANDINGS), int(distance.argmax())
    if not far.any():
        return []
    return [
        f"Catch × weight is far from the landings in {ranges_text(np.compress(far, stock.years))}: "
        f"{ratio[worst]:.3g} times them in {stock.years[worst]}. Check the units, and whether both "
        "hold the discards."
    ]


def _jump_warnings(stock: Stock) -> list[str]:
    """Years in which most ages of a table jump together, as they do when its unit changes."""
    tables = [
        (
            AGE_TABLES[key][0],
            *stock.with_later_rows(key),
            NUMBERS_JUMP if key == "catch" else WEIGHT_JUMP,
        )
        for key in stock.tables
        if key == "catch" or key.endswith("_weight")
    ]
    tables += [
        (f"Index '{i.name}'", i.years, i.values.reshape(len(i.years), -1), NUMBERS_JUMP)
        for i in stock.indices
    ]
    notes = []
    for title, years, table, jump in tables:
        steps, limit = np.diff(np.log(positive(table)), axis=0), np.log(jump)
        together = np.maximum((steps > limit).sum(-1), (steps < -limit).sum(-1))
        if (jumps := 2 * together > np.maximum(np.isfinite(steps).sum(-1), 2)).any():
            size = np.exp(np.abs(known_mean(steps[jumps])).max())
            notes.append(
                f"{title} jumps about {rounded(size, 1):,.0f}-fold in "
                f"{ranges_text(np.compress(jumps, years[1:]))}. Check that all "
                f"years are in one unit."
            )
    return notes


def catch_in_weight(stock: Stock) -> Array | None:
    """The sum of catch × weight in each year; NaN where a weight or a catch is lacking."""
    if stock.weight_in_catch is None:
        return None
    return np.where(stock.catch == 0, 0.0, stock.catch * stock.weight_in_catch).sum(-1)


def landings_ratio(stock: Stock) -> tuple[Array, float] | None:
    """Catch × weight over reported landings, and the power of 1,000 between their units."""
    products = catch_in_weight(stock)
    if products is None or stock.landings is None:
        return None
    ratio = positive(divide(products, stock.landings))
    if np.isnan(ratio).all():
        return None
    scale = 1000.0 ** round(float(np.log10(np.nanmedian(ratio))) / 3)
    return ratio / scale, scale
