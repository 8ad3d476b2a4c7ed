"""Put new data into a stock by label. The stock's own descriptions and choices stay."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from spa_core.data.differences import every_table
from spa_core.data.discards import with_later_weights_mixed
from spa_core.data.identity import likeness
from spa_core.data.index import Index
from spa_core.data.merging.incoming import NewData
from spa_core.data.merging.indices import merged_indices
from spa_core.data.merging.interview import Answer, Interview
from spa_core.data.merging.overlay import Labels, fill_new_years, laid_over, placed
from spa_core.data.merging.same_indices import FEW_ROWS, Matches, with_same_indices
from spa_core.data.merging.same_series import with_same_series
from spa_core.data.merging.same_tables import with_same_tables
from spa_core.data.stock import AGE_TABLES, BIOLOGY, LATER_YEARS, MAY_RUN_ON, NAMED_SERIES, Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, labels_of, relabel, years_seen
from spa_core.questions import OpenQuestions
from spa_core.wording import Note, has_code, ranges_text

# A year that these lack repeats another.
CARRIED = (*BIOLOGY, "discard_share", "discard_weight", "catch_fit_weight")
SAME_STOCK = "Stock"  # the subject of the question whether it is


@dataclass(frozen=True)
class Merged:
    """`repeated` are the tables that lack a new year. `settled` is what each answer did."""

    stock: Stock
    matches: Matches
    repeated: tuple[str, ...]
    settled: dict[str, str]
    remarks: tuple[str, ...]


def merged(old: Stock, new: NewData, answers: Mapping[str, Answer] | None = None) -> Merged:
    """Raises OpenQuestions while any doubt has no answer."""
    if new.stock.ages != old.ages:
        raise InputError(
            "The new catch has other ages than the stock, so the two cannot be merged."
        )
    interview = Interview(answers or {})
    shared_years = set(years_seen(new.stock.catch, new.stock.years)) & set(old.years)
    if len(shared_years) > FEW_ROWS and likeness(old, new.stock) == "other":
        text = f"The new catch is unlike that of '{old.name}'. Is it of another stock?"
        if not interview.ask(SAME_STOCK, text, {"take": "It is the same stock"}):
            raise OpenQuestions(interview.open)
    new = with_same_tables(old, new, interview)
    old, coming, matches = with_same_indices(old, new, interview)
    old, coming = with_same_series(old, coming, interview)
    if interview.open:
        raise OpenQuestions(interview.open)
    last_year = max(old.years[-1], new.last_year)
    stock, repeated = _joined(old, coming, last_year)
    if (new.landed_weights or new.discards_added) and coming.catch_weight is not None:
        later = labels_of((last_year + 1, last_year + LATER_YEARS))
        stock = with_later_weights_mixed(stock, relabel(coming.catch_weight, coming.years, later))
    remarks = (*interview.remarks, *_beyond_the_catch(coming, last_year))
    return Merged(stock, matches, repeated, interview.settled, remarks)


def _beyond_the_catch(new: Stock, last_year: int) -> Iterator[str]:
    """Only biology and indices can be held for a year with no catch."""
    held = {AGE_TABLES[key][0] for key in MAY_RUN_ON}
    for title, table in every_table(replace(new, indices=(), gear_selection={})).items():
        later = (np.array(table.rows) > last_year) & ~np.isnan(table.values).all(-1)
        if later.any() and title not in held:
            years = ranges_text(np.compress(later, table.rows))
            yield f"{title} of {years} cannot be used, as the catch at age ends in {last_year}."


def _joined(old: Stock, new: Stock, last_year: int) -> tuple[Stock, tuple[str, ...]]:
    years = labels_of((min(old.years[0], new.years[0]), last_year))
    fields: dict[str, Any] = {"years": years, "later_years": {}}
    notes, repeated = list(old.notes), []
    longer = labels_of((years[0], years[-1] + LATER_YEARS))
    for key in old.tables | new.tables:
        table = laid_over(*(_with_later_years(stock, key, longer) for stock in (old, new)))
        fields[key], later = np.split(table, [len(years)])
        if key in MAY_RUN_ON:
            fields["later_years"][key] = later
        title = AGE_TABLES[key][0]
        if key in new.tables:
            notes = [note for note in notes if not _says_it_is_repeated(note, key)]
        known_before = old.years if key in old.tables else ()
        if key in CARRIED and (lacking := fill_new_years(fields[key], years, known_before)):
            text = f"{title} is repeated from the nearest year for {ranges_text(lacking)}."
            notes.append(Note(text, "repeated_in_merge", table=key))
            repeated.append(title)

    def by_year(before: Array | None, after: Array | None) -> Array:
        return laid_over(placed(before, old.years, years), placed(after, new.years, years))

    for key, (_, axis) in NAMED_SERIES.items():
        one, other = getattr(old, key), getattr(new, key)
        join = by_year if axis == "years" else laid_over
        series = {name: join(one.get(name), other.get(name)) for name in {**one, **other}}
        fields[key] = {n: v for n, v in series.items() if n in one or not np.isnan(v).all()}
    if old.landings is not None or new.landings is not None:
        landings = by_year(old.landings, new.landings)
        fields["landings"] = None if np.isnan(landings).all() else landings
    seasons = [() if stock.season_catch is None else stock.season_catch for stock in (old, new)]
    fields["season_catch"] = [by_year(*pair) for pair in zip_longest(*seasons)] or None
    fields["age_length"] = {
        gear: _samples(old.age_length.get(gear), new.age_length.get(gear))
        for gear in {**old.age_length, **new.age_length}
    }
    indices = merged_indices(old, new)
    repeated += (f"Weights of '{name}'" for name in _with_weights_repeated(old, new, indices))
    stock = replace(old, indices=indices, notes=(*notes, *new.notes), **fields)
    return stock, tuple(repeated)


def _says_it_is_repeated(note: str, table: str) -> bool:
    return has_code(note, "repeated_in_merge") and note.values["table"] == table


def _with_weights_repeated(old: Stock, new: Stock, indices: tuple[Index, ...]) -> list[str]:
    """Indices that have weights, and gain a year that came without any."""
    ends = {index.name: index.years[-1] for index in old.indices if index.weights is not None}
    weighed = {index.name for index in new.indices if index.weights is not None}
    return [
        i.name for i in indices if i.years[-1] > ends.get(i.name, np.inf) and i.name not in weighed
    ]


def blank_year(stock: Stock) -> Stock:
    """New data with no values: a year of catch, and one of each index that is still running."""
    year = stock.years[-1] + 1
    indices = (
        Index(name=i.name, years=(i.years[-1] + 1,), ages=i.ages, values=i.values[-1:] * np.nan)
        for i in stock.indices
        if stock.years[-1] <= i.years[-1] <= year
    )
    return Stock(
        years=(year,), ages=stock.ages, catch=stock.catch[-1:] * np.nan, indices=tuple(indices)
    )


def _with_later_years(stock: Stock, key: str, years: Labels) -> Array | None:
    if key not in stock.tables:
        return None
    table_years, table = stock.with_later_rows(key)
    return relabel(table, table_years, years)


def _samples(before: Array | None, after: Array | None) -> Array:
    """The new samples replace those of their years."""
    if before is None or after is None:
        return laid_over(before, after)
    return np.vstack([before[~np.isin(before[:, 0], after[:, 0])], after])
