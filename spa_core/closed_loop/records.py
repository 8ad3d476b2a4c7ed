"""The data of a batch of simulated runs, as an assessor would hold them. No truth is among them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spa_core.data.index import Index
from spa_core.data.stock import BIOLOGY, Stock
from spa_core.numerics.arrays import Array, labels_of, latest_mean, positive, relabel


@dataclass(frozen=True)
class Records:
    """`stock` has the biology, and the layout of the rest: its values are the runs' means.

    `catch` is (run, year, age), as reported. `indices` have a leading axis of runs too.
    """

    stock: Stock
    catch: Array
    indices: Mapping[str, Array]

    @classmethod
    def of_today(cls, stock: Stock, runs: int) -> "Records":
        """Every run has the real data."""

        def repeated(values: Array) -> Array:
            return np.broadcast_to(values, (runs, *values.shape))

        indices = {index.name: repeated(index.values) for index in stock.indices}
        return cls(stock, repeated(stock.catch), indices)

    def with_year(
        self,
        biology: Mapping[str, Array],
        catch: Array,
        surveyed: Sequence[tuple[str, int | None, Array]],
    ) -> "Records":
        """With one more year. `surveyed` has an index's name, a column of it, and each run's value.

        A value that was really observed in that year stays.
        """
        old, year = self.stock, self.stock.years[-1] + 1
        layouts = {index.name: index for index in old.indices}
        values = dict(self.indices)
        for name in dict.fromkeys(name for name, _, _ in surveyed):
            longer = _reaching(layouts[name], year)
            values[name] = relabel(values[name], layouts[name].years, longer.years, axis=1)
            layouts[name] = longer
        for name, column, new in surveyed:
            row = values[name][:, year - layouts[name].years[0]]
            cell = row if column is None else row[:, column]
            cell[:] = np.where(cell > 0, cell, new)
        catches = np.concatenate([self.catch, catch[:, None]], axis=1)
        tables = {key: np.vstack([old.tables[key], row]) for key, row in biology.items()}
        if old.catch_fit_weight is not None:
            tables["catch_fit_weight"] = np.vstack([old.catch_fit_weight, old.catch_fit_weight[-1]])
        stock = replace(
            old,
            years=(*old.years, year),
            catch=catches.mean(0),
            indices=tuple(replace(i, values=values[name].mean(0)) for name, i in layouts.items()),
            later_years={},
            **tables,  # type: ignore[arg-type]
        )
        return Records(stock, catches, values)


def assessors_stock(stock: Stock, m: Array) -> Stock:
    """The part of the data that a yearly assessment reads, with this table of M."""
    tables = {key: stock.tables.get(key) for key in BIOLOGY} | {"natural_mortality": m}
    return Stock(
        name=stock.name,
        years=stock.years,
        ages=stock.ages,
        plus_group=stock.plus_group,
        catch=stock.catch,
        indices=stock.indices,
        catch_fit_weight=stock.catch_fit_weight,
        later_years={key: rows for key, rows in stock.later_years.items() if key in BIOLOGY[1:]},
        **tables,  # type: ignore[arg-type]
    )


def _reaching(index: Index, year: int) -> Index:
    """The index with rows up to that year. Its weights and its own tables repeat their last."""
    years = labels_of((index.years[0], max(index.years[-1], year)))

    def repeating(table: Array) -> Array:
        added = len(years) - len(table)
        return np.concatenate([table, np.repeat(table[-1:], added, axis=0)])

    weights = index.weights
    if weights is not None:
        by_column = positive(weights).reshape(len(weights), -1)
        last = np.nan_to_num(latest_mean(by_column, 1), nan=1.0).reshape(weights.shape[1:])
        weights = relabel(weights, index.years, years)
        is_new = ~(relabel(index.values, index.years, years) > 0)
        weights[year - years[0]] = np.where(is_new[year - years[0]], last, weights[year - years[0]])
        weights = np.nan_to_num(weights)
    longer = index.with_age_tables(
        repeating, years=years, values=relabel(index.values, index.years, years), weights=weights
    )
    if index.partial_catch is None:
        return longer
    # The fleet's catch is not simulated, so its selection is that of all its years together.
    return replace(longer, partial_catch=relabel(index.partial_catch, index.years, years))
