"""How two versions of a stock's data differ, cell by cell and by label."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import AGE_TABLES, NAMED_SERIES, Stock
from spa_core.numerics.arrays import Array, relabel, span_of
from spa_core.wording import capitalised, count_text, ranges_text, span_text


class Labelled(NamedTuple):
    """Values by row and column, whatever kind of table they are from."""

    rows: tuple[int, ...]
    columns: tuple[int, ...]
    values: Array
    by_age: bool = True


@dataclass(frozen=True)
class Revision:
    table: str
    place: str
    before: float
    after: float


def every_table(stock: Stock) -> dict[str, Labelled]:
    """All the tables, series and indices of a stock, by their titles."""
    found = {
        AGE_TABLES[key][0]: Labelled(stock.years, stock.ages, table)
        for key, table in stock.tables.items()
    }
    for number, season in enumerate(() if stock.season_catch is None else stock.season_catch, 1):
        found[f"Catch in season {number}"] = Labelled(stock.years, stock.ages, season)
    series = {"Landings": (stock.years, stock.landings)} if stock.landings is not None else {}
    for key, (title, axis) in NAMED_SERIES.items():
        series |= {
            f"{title} '{name}'": (getattr(stock, axis), v)
            for name, v in getattr(stock, key).items()
        }
    for index in stock.indices:
        if index.by_age:
            found[f"Index '{index.name}'"] = Labelled(index.years, index.ages, index.values)
        else:
            series[f"Index '{index.name}'"] = index.years, index.values
    return found | {
        title: Labelled(rows, (0,), v[:, None], False) for title, (rows, v) in series.items()
    }


def revisions(old: Stock, new: Stock) -> list[Revision]:
    """Cells that both have, with another value. A year that was all blank is new, not revised."""
    found, later = [], every_table(new)
    for title, before in every_table(old).items():
        if (after := later.get(title)) is None:
            continue
        values = _on_labels_of(before, after)
        shared = np.isin(before.rows, after.rows)[:, None] & np.isin(before.columns, after.columns)
        shared &= ~np.isnan(before.values).all(-1, keepdims=True)
        same = np.isclose(before.values, values, rtol=1e-12, atol=0, equal_nan=True)
        for i, j in np.argwhere(shared & ~same):
            place = str(before.rows[i])
            if before.by_age:
                place += f", age {before.columns[j]}"
            found.append(Revision(title, place, float(before.values[i, j]), float(values[i, j])))
    return found


def differences(old: Stock, new: Stock) -> Iterator[tuple[str, str]]:
    """Each table that differs, and how."""
    before, after, revised = every_table(old), every_table(new), revisions(old, new)
    if old.age_labels != new.age_labels:
        yield "Ages", f"{old.ages[0]}–{old.age_labels[-1]} → {new.ages[0]}–{new.age_labels[-1]}"
    for title in before | after:
        if title not in before or title not in after:
            yield title, "New" if title in after else "Absent"
            continue
        one, other = (filled_rows(each[title]) for each in (before, after))
        cells = [revision for revision in revised if revision.table == title]
        parts = [
            f"{verb} {ranges_text(years)}"
            for verb, years in (("adds", other - one), ("lacks", one - other))
            if years
        ]
        if cells:
            first = cells[0]
            parts.append(
                f"{count_text(len(cells), 'cell')} revised, from {first.place} "
                f"({first.before:.6g} → {first.after:.6g})"
            )
        if parts:
            yield title, capitalised("; ".join(parts))
    yield from _descriptions(old, new)


def _descriptions(old: Stock, new: Stock) -> Iterator[tuple[str, str]]:
    earlier = {index.name: index for index in old.indices}
    for index in (index for index in new.indices if index.name in earlier):
        before, title = earlier[index.name], f"Index '{index.name}'"
        if before.used != index.used:
            yield title, "Switched on" if index.used else "Switched off"
        for one, other in zip(_described(before), _described(index), strict=True):
            if one != other:
                yield title, f"{one} → {other}"


def _described(index: Index) -> tuple[str, str, str]:
    start, end = index.timing
    return index.unit, f"timing {start:g}–{end:g}", f"ages {span_text(span_of(index.ages))}"


def _on_labels_of(labels: Labelled, table: Labelled) -> Array:
    return relabel(relabel(table.values, table.rows, labels.rows), table.columns, labels.columns, 1)


def filled_rows(table: Labelled) -> set[int]:
    return set(np.compress(~np.isnan(table.values).all(-1), table.rows).tolist())
