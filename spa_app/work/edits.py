"""Each table of a stock as something to edit, cell by cell."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from spa_app.work.grids import Cells
from spa_app.work.workspace import Workspace
from spa_core import Change, Index, InputError, Stock
from spa_core.data.stock import AGE_TABLES, NAMED_SERIES
from spa_core.numerics.arrays import Array, relabel
from spa_io.tables.writing import cell_text


@dataclass(frozen=True)
class Sheet:
    """`put` gives the stock with other values in this table."""

    title: str
    heading: str
    rows: Sequence[int]
    columns: Sequence[str]
    values: Array
    put: Callable[[Array], Stock]

    def edited(self, cells: Cells) -> tuple[Stock, list[Change]]:
        """With the changes for the log. A cell that keeps its value is not among them."""
        values, changes = self.values.copy(), []
        for (row, column), value in cells.items():
            place = self.rows.index(int(row)), self.columns.index(column)
            before, values[place] = float(values[place]), np.nan if value is None else value
            was, becomes = (cell_text(n) or "blank" for n in (before, float(values[place])))
            if was != becomes:
                changes.append(Change(f"{self.title}, {row}, {column}", was, becomes))
        return self.put(values), changes


def edit_cells(space: Workspace, title: str, cells: Cells) -> None:
    if (sheet := sheets(space.stock).get(title)) is None:
        raise InputError(f"The stock no longer has the table '{title}'.")
    stock, changes = sheet.edited(cells)
    if changes:
        space.change_data(f"Edited {title}", stock, changes)


def sheets(stock: Stock) -> dict[str, Sheet]:
    found = [
        Sheet(
            AGE_TABLES[key][0],
            "Year",
            stock.years,
            stock.age_labels,
            table,
            partial(_with, stock, key),
        )
        for key, table in stock.tables.items()
    ]
    for key, (title, axis) in NAMED_SERIES.items():
        if series := getattr(stock, key):
            table = np.column_stack(list(series.values()))
            found.append(
                Sheet(
                    title,
                    axis[:-1].title(),
                    getattr(stock, axis),
                    list(series),
                    table,
                    partial(_with_series, stock, key),
                )
            )
    if stock.landings is not None:
        found.append(
            Sheet(
                "Landings",
                "Year",
                stock.years,
                ["weight"],
                stock.landings[:, None],
                lambda v: _with(stock, "landings", v[:, 0]),
            )
        )
    for index in stock.indices:
        columns = index.age_labels if index.by_age else ["index"]
        table = index.values.reshape(len(index.years), -1)
        found.append(
            Sheet(
                f"Index: {index.name}",
                "Year",
                index.years,
                columns,
                table,
                partial(_with_index_table, stock, index, "values"),
            )
        )
        found += [
            Sheet(
                f"Index: {index.name}, {key.replace('_', ' ')}",
                "Year",
                index.years,
                index.age_labels,
                values,
                partial(_with_index_table, stock, index, key),
            )
            for key, values in index.age_tables.items()
        ]
    return {sheet.title: sheet for sheet in found}


def with_index(stock: Stock, old: Index, new: Index) -> Stock:
    return replace(stock, indices=tuple(new if index is old else index for index in stock.indices))


def with_index_ages(index: Index, first: int, last: int) -> Index:
    """A yearly index takes any ages. A table by age is cut to them, or relabelled if as many."""
    ages = tuple(range(first, last + 1))
    if not index.by_age or len(ages) == len(index.ages):
        return index.with_age_tables(lambda table: relabel(table, index.ages, ages, 1), ages=ages)
    kept = np.isin(index.ages, ages)
    weights = None if index.weights is None else index.weights[:, kept]
    return replace(
        index,
        ages=tuple(np.compress(kept, index.ages)),
        values=index.values[:, kept],
        weights=weights,
        plus_group=index.plus_group and bool(kept[-1]),
    )


def _with(stock: Stock, key: str, values: object) -> Stock:
    return replace(stock, **{key: values})  # type: ignore[arg-type]


def _with_series(stock: Stock, key: str, values: Array) -> Stock:
    return _with(stock, key, dict(zip(getattr(stock, key), values.T, strict=True)))


def _with_index_table(stock: Stock, index: Index, key: str, values: Array) -> Stock:
    change: dict[str, Any] = {key: values.reshape(getattr(index, key).shape)}
    return with_index(stock, index, replace(index, **change))
