"""How well a fit follows its data."""

from collections.abc import Sequence

import numpy as np

from spa_app.views.charts.base import (
    BLUE,
    CYCLE,
    HEAT,
    ORANGE,
    RED,
    Figure,
    age_axis,
    axis,
    bubbles,
    figure,
    from_zero,
    line,
    log_axis,
    nth_line,
    points,
    values,
    vertical,
    year_axis,
)
from spa_core.fits.appraisal import Appraisal
from spa_core.fits.result import FitResult, SeriesFit
from spa_core.number_formats import f_text
from spa_core.numerics.arrays import Array


def by_index(fit: FitResult) -> dict[str, list[SeriesFit]]:
    """The fitted series, grouped by their index. Any of the catch come first."""
    groups: dict[str, list[SeriesFit]] = {}
    for series in fit.series:
        groups.setdefault(series.index, []).append(series)
    return ({"The catch": list(fit.catch_series)} if fit.catch_series else {}) | groups


def index_charts(group: Sequence[SeriesFit]) -> list[Figure]:
    charts = [observed_and_fitted(group), residuals_over_time(group)]
    if group[0].age is None:
        return [*charts, index_on_stock(group)]
    cells = [
        (year, series.age, residual)
        for series in group
        for year, residual in zip(series.years, _residuals(series), strict=True)
        if not np.isnan(residual)
    ]
    if not cells:
        return charts
    years, ages, residuals = np.array(cells).T
    return [
        *charts,
        residual_bubbles(f"{group[0].index}: residuals by age", years, ages, residuals),
    ]


def _residuals(series: SeriesFit) -> Array:
    """The one-step-ahead residuals if the fit has them, or else the plain ones.

    A state-space model's states follow the data, so its plain residuals are too small and are not
    independent.
    """
    return series.residuals if series.one_step is None else series.one_step


def observed_and_fitted(group: Sequence[SeriesFit]) -> Figure:
    traces = []
    for i, series in enumerate(group):
        name = "Fitted" if series.age is None else f"Age {series.age}"
        seen = "Observed" if series.age is None else f"{name}, observed"
        traces.append(nth_line(i, name, series.years, series.fitted, width=2, legendgroup=str(i)))
        traces.append(
            points(
                seen,
                series.years,
                series.observed,
                CYCLE[i % len(CYCLE)],
                6,
                legendgroup=str(i),
                showlegend=series.age is None,
            )
        )
    y = log_axis("Value") if len(group) > 1 else from_zero("Value")
    return figure(
        f"{group[0].index}: observed (points) and fitted",
        traces,
        year_axis(_years(group), most=5),
        y,
        legend=len(group) < 13,
    )


def residuals_over_time(group: Sequence[SeriesFit]) -> Figure:
    traces = [
        points(
            "Residual" if series.age is None else f"Age {series.age}",
            series.years,
            _residuals(series),
            CYCLE[i % len(CYCLE)],
            7,
        )
        for i, series in enumerate(group)
    ]
    return figure(
        f"{group[0].index}: residuals",
        traces,
        year_axis(_years(group), most=5),
        axis("Observed − fitted" if group[0].one_step is None else "One step ahead, in SDs"),
        legend=False,
    )


def index_on_stock(group: Sequence[SeriesFit]) -> Figure:
    series = group[0]
    order = np.argsort(series.abundance)
    traces = [
        line("Fitted", series.abundance[order], series.fitted[order]),
        points("Observed", series.abundance, series.observed, text=list(map(str, series.years))),
    ]
    return figure(
        f"{series.index}: index on stock size",
        traces,
        from_zero("Stock size in the SPA"),
        from_zero("Index"),
        legend=False,
    )


def residual_bubbles(title: str, years: Array, ages: Array, residuals: Array) -> Figure:
    largest = float(np.abs(residuals).max()) or 1.0
    size = int(np.ptp(years)) + 1, int(np.ptp(ages)) + 1
    traces = [
        bubbles(
            name,
            years[side],
            ages[side],
            residuals[side],
            np.abs(residuals[side]) / largest,
            colour,
            size,
        )
        for name, side, colour in (
            ("Above the fit", residuals >= 0, BLUE),
            ("Below", residuals < 0, ORANGE),
        )
    ]
    x, y = (
        year_axis(years.astype(int).tolist(), most=5),
        age_axis(sorted(ages.astype(int).tolist())),
    )
    return figure(f"{title} (largest {largest:.2g})", traces, x, y)


def method_charts(fit: FitResult) -> list[Figure]:
    """The charts that a method asks for, beyond those of its indices."""
    figures = [curve(each.title, fit.tables[each.table], each.chosen) for each in fit.curves]
    if cells := fit.cell_residuals:
        columns, rows = np.nonzero(np.isfinite(cells.values.T))
        years, ages = np.array(cells.years, float)[rows], np.array(cells.ages, float)[columns]
        return [residual_bubbles(cells.title, years, ages, cells.values[rows, columns]), *figures]
    return figures


def curve(title: str, table: dict[str, list[object]], chosen: float | None) -> Figure:
    """A chart of a table's second column against its first, with a mark at `chosen`."""
    (x_name, x), (y_name, y) = table.items()
    trace = line(y_name, np.array(x, dtype=float), np.array(y, dtype=float))
    return figure(
        title,
        [trace],
        log_axis(x_name),
        axis(y_name),
        shapes=[] if chosen is None else [vertical(chosen, f_text(chosen), RED)],
    )


def surface(appraisal: Appraisal, m_name: str) -> Figure:
    least = float(np.nanmin(appraisal.surface)) or 1.0
    contours = {
        "type": "contour",
        "name": "Sum of squares over its least",
        "x": values(appraisal.m_grid),
        "y": values(appraisal.f_grid),
        "z": values(appraisal.surface / least),
        "colorscale": HEAT,
        "reversescale": True,
        "contours": {"start": 1.05, "end": 2.05, "size": 0.1},
        "line": {"width": 0.5, "color": "white"},
        "colorbar": {
            "title": {"text": "SS ÷ least SS", "side": "right"},
            "thickness": 12,
            "outlinewidth": 0,
        },
    }
    best = points(
        "Fit", [appraisal.m], [appraisal.f], marker={"color": ORANGE, "size": 14, "symbol": "x"}
    )
    return figure(
        f"{appraisal.index} alone: sum of squares",
        [contours, best],
        axis(m_name),
        axis(f"F_E in {appraisal.last_year}"),
        legend=False,
    )


def _years(group: Sequence[SeriesFit]) -> list[int]:
    return [year for series in group for year in series.years]
