"""The tuning regressions."""

import math

import numpy as np

from spa_app.views.charts.base import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PURPLE,
    RED,
    Figure,
    figure,
    from_zero,
    line,
    points,
)
from spa_app.views.words import regression_title, short_name, with_unit
from spa_core import Stock
from spa_core.number_formats import estimate_text, line_text, p_text, r_squared_text
from spa_core.numerics.arrays import Array
from spa_core.tuning.relations import Regression

WRONG_WAY = "⚠ wrong sign"
COLOURS = {"f_effort": BLUE, "cpue_biomass": GREEN, "survey_numbers": PURPLE}


def line_ends(fit: Regression) -> tuple[Array, Array]:
    """The line from x = 0, where the intercept shows, to the last point; for any batch."""
    farthest = np.fmax.reduce(np.where(np.isnan(fit.y), np.nan, fit.x), axis=-1)
    x = farthest[..., None] * np.array([0.0, 1.0])
    return x, fit.line.at(x)


def statistics(fit: Regression, last_year: int) -> list[tuple[str, str, str]]:
    """For each run of a batch: R² and p; the line; and the last year against it."""
    numbers = (
        fit.line.r_squared,
        fit.line.p_value,
        fit.line.intercept,
        fit.line.slope,
        fit.y[..., -1],
        fit.fitted[..., -1],
    )
    y, x = {
        "f_effort": ("F", "E"),
        "cpue_biomass": ("CPUE", "B"),
        "survey_numbers": ("Survey", "B"),
    }[fit.relation]
    x = "N" if fit.measure == "numbers" else x
    return [
        (
            f"{r_squared_text(r_squared)}, {WRONG_WAY if slope < 0 else p_text(p)}",
            f"{y} = {line_text(intercept, slope, x)}",
            f"{last_year}: {estimate_text(observed)}, expected {estimate_text(fitted)}"
            if math.isfinite(observed + fitted)
            else f"No point in {last_year}",
        )
        for r_squared, p, intercept, slope, observed, fitted in np.column_stack(
            [np.ravel(column) for column in numbers]
        ).tolist()
    ]


def regression_chart(stock: Stock, fit: Regression, live: bool = False) -> Figure:
    """The line, then the points. The last year is a diamond, and a year left out is hollow."""
    colour, count = COLOURS[fit.relation], len(stock.years)
    shapes = ["circle"] * (count - 1) + ["diamond"]
    marker = {
        "symbol": [
            shape if used else f"{shape}-open" for shape, used in zip(shapes, fit.used, strict=True)
        ],
        "color": [colour if used else GREY for used in fit.used[:-1]] + [RED],
        "size": [9 if count < 30 else 7] * (count - 1) + [14],
        "opacity": 1,
        "line": {"width": [0 if used else 2 for used in fit.used]},
    }
    years = points(
        "Years",
        fit.x,
        fit.y,
        mode="markers+text",
        marker=marker,
        text=list(map(str, stock.years)),
        textposition="top center",
        textfont={"size": 11, "color": [INK] * (count - 1) + [RED]},
        cliponaxis=False,
        hovertemplate="%{text}: %{x:,.4~r}, %{y:,.4~r}<extra></extra>",
    )
    x, y = _axis_titles(stock, fit)
    traces = [line("Line", *line_ends(fit), colour, width=2, hoverinfo="skip"), years]
    title = regression_title(fit)
    if fit.slope < 0 and not live:  # a live chart says so in its statistics
        title += f": {WRONG_WAY}"
    return figure(title, traces, from_zero(x), from_zero(y), legend=False)


def _axis_titles(stock: Stock, fit: Regression) -> tuple[str, str]:
    units = stock.units
    derived = ", derived" if fit.derived else ""
    in_numbers = fit.measure == "numbers"
    size = with_unit(
        "numbers, N" if in_numbers else "biomass, B", units.catch if in_numbers else units.biomass
    )
    several = len(stock.effort if fit.relation == "f_effort" else stock.cpue) > 1
    name = f" of {_shortened(short_name(stock, fit.series), 16)}" if several else ""
    if fit.relation == "f_effort":
        return with_unit(
            f"Effort{name}{derived}, E", "" if fit.derived else units.effort
        ), "Mean F (per year)"
    if fit.relation == "cpue_biomass":
        return f"Fishable {size}", f"CPUE{name}{derived}"
    return f"SPA {size}", _shortened(short_name(stock, fit.series), 22)


def _shortened(name: str, length: int) -> str:
    return name if len(name) <= length else f"{name[: length - 1]}…"
