"""Put a table on the years and ages of the catch, by label and never by position."""

import numpy as np

from spa_core import InputError
from spa_core.data.stock import out_of_range
from spa_core.numerics.arrays import Array, overlap, relabel, span_of
from spa_core.validation import not_none
from spa_core.wording import Note, ages_text, ranges_text, span_text
from spa_io.roles.rounding import without_rounding
from spa_io.tables.table import Labels, Table


def in_range(source: str, table: Table, high: float) -> Table:
    """The table with its values from 0 to `high`. One that rounding cannot explain is refused."""
    table = without_rounding(source, table, high)
    for cell in np.flatnonzero((table.values < 0) | (table.values > high)):
        problem = out_of_range(table.values.flat[cell], high)
        raise InputError(f"{table.place(source, int(cell))}: {problem}")
    return table


def on_labels(source: str, values: Array, labels: Labels, wanted: Labels, noun: str) -> Array:
    """The values, moved from their `labels` to the `wanted` years or ages, as `noun` says.

    Years are the first axis and ages the last. Labels that the table lacks get missing values.
    """
    if overlap(span_of(labels), span_of(wanted)) is None:
        raise InputError(
            f"{source} covers {noun} {span_text(span_of(labels))}, but the catch covers "
            f"{span_text(span_of(wanted))}."
        )
    return relabel(values, labels, wanted, axis=0 if noun == "years" else -1)


def fish_left_out(source: str, table: Table, years: Labels, ages: Labels) -> list[str]:
    """A note on the fish that a table by year and age has outside these years and ages."""
    has_fish = table.values > 0
    places = []
    if other_years := set(np.compress(has_fish.any(1), not_none(table.years))) - set(years):
        places.append(ranges_text(other_years))
    if other_ages := set(np.compress(has_fish.any(0), not_none(table.ages))) - set(ages):
        places.append(ages_text(other_ages))
    return [f"{source}: the catch has no {place}, so those fish are left out." for place in places]


def biology(source: str, table: Table, years: Labels, ages: Labels) -> tuple[Array, list[str]]:
    """The table in the shape (year, age) of the catch, and notes.

    A table that stops short repeats its nearest year or its oldest age.
    """
    values, notes = np.asarray(table.values), []
    if table.ages is None:
        values = np.repeat(values[..., None], len(ages), axis=-1)
    else:
        values = on_labels(source, values, table.ages, ages, "ages")
        if older := [age for age in ages if age > table.ages[-1]]:
            values[..., -len(older) :] = values[..., -len(older) - 1, None]
            notes.append(f"{source} ends at age {table.ages[-1]}, repeated for {ages_text(older)}.")
        if younger := [age for age in ages if age < table.ages[0]]:
            notes.append(f"{source} has no values for {ages_text(younger)}.")
        if unused := [age for age in table.ages if age > ages[-1]]:
            notes.append(f"{source}: the catch has no {ages_text(unused)}, so those are not used.")
    if table.years is None:
        return np.broadcast_to(values, (len(years), len(ages))), notes
    values = on_labels(source, values, table.years, years, "years")
    filled = np.flatnonzero(~np.isnan(values).all(axis=1))
    if filled.size:
        first, last = filled[0], filled[-1]
        if later := years[last + 1 :]:
            values[last + 1 :] = values[last]
            text = f"{source} ends in {years[last]}, repeated for {ranges_text(later)}."
            notes.append(Note(text, "years_repeated"))
        if earlier := years[:first]:
            values[:first] = values[first]
            text = f"{source} starts in {years[first]}, repeated for {ranges_text(earlier)}."
            notes.append(Note(text, "years_repeated"))
    return values, notes
