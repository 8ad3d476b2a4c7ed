"""The weights, maturity and M that a run used."""

import numpy as np

from spa_app.views.charts.base import Figure, age_axis, figure, from_zero, line, nth_line, year_axis
from spa_app.views.words import with_unit
from spa_core import Assessment, Stock
from spa_core.data.stock import AGE_TABLES
from spa_core.numerics.arrays import Array

WEIGHTS = ("stock_weight", "catch_weight", "spawning_weight")


def weight_charts(run: Assessment) -> list[Figure]:
    stock, y_title = run.stock, with_unit("Weight", run.stock.units.weight)
    return [
        _by_year(stock, AGE_TABLES[key][0], stock.tables[key], y_title)
        for key in WEIGHTS
        if key in stock.tables
    ]


def maturity_and_m_charts(run: Assessment) -> list[Figure]:
    stock = run.stock
    m = _by_year(stock, "Natural mortality", run.m, "M (per year)")
    if stock.maturity is None:
        return [m]
    return [_by_year(stock, "Maturity", stock.maturity, "Share mature"), m]


def _by_year(stock: Stock, title: str, table: Array, y_title: str) -> Figure:
    """A line for each age. A table that is the same in every year is drawn against age instead."""
    if np.array_equal(table[1:], table[:-1], equal_nan=True):
        return figure(
            f"{title}, the same in every year",
            [line(title, stock.ages, table[0], mode="lines+markers")],
            age_axis(stock.ages, stock.plus_group),
            from_zero(y_title),
        )
    traces = [
        nth_line(i, label, stock.years, table[:, i], width=1.5)
        for i, label in enumerate(stock.age_labels)
    ]
    return figure(f"{title}, by year and age", traces, year_axis(stock.years), from_zero(y_title))
