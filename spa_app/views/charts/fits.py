"""How well a fit follows its data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from spa_app.views.charts.base import (
    HEAT,
    INK,
    ORANGE,
    RED,
    Figure,
    Trace,
    axis,
    figure,
    from_zero,
    line,
    log_axis,
    points,
    values,
    vertical,
    year_axis,
)
from spa_app.views.charts.panels import yearly_panels
from spa_app.views.charts.residuals import residual_bubbles, sides
from spa_app.views.words import short_name
from spa_core import Assessment, Index, Stock
from spa_core.fits.appraisal import Appraisal
from spa_core.fits.result import CellResiduals, FitResult, SeriesFit
from spa_core.number_formats import f_text
from spa_core.numerics.arrays import Array, relabel
from spa_core.validation import not_none

CATCH = "The catch"


def by_index(run: Assessment) -> dict[str, list[SeriesFit]]:
    """The fitted series under the short name of their index. Any of the catch come first."""
    fit, names = not_none(run.fit), {}
    for series in fit.series:  # the name of a part of a split index begins with that of its source
        short = short_name(run.stock, series.source)
        names[series.index] = series.index.replace(series.source, short, 1)
    if len({CATCH, *names.values()}) <= len(names):  # the user gave two of them one short name
        names = {name: name for name in names}
    groups = {CATCH: list(fit.catch_series)} if fit.catch_series else {}
    for series in fit.series:
        name = names[series.index]
        groups.setdefault(name, []).append(replace(series, index=name))
    return groups


def index_charts(stock: Stock, group: Sequence[SeriesFit]) -> list[Figure]:
    """The observed and fitted values of an index or of the catch, and then their residuals."""
    if len(group) == 1:
        return [observed_and_fitted(group[0]), residuals_over_time(group[0])]
    index = index_of(stock, group)
    labels, y_title = age_names(index or stock), "Index" if index else "Catch"
    return [panels_by_age(group, labels, y_title), residuals_by_age(group, labels)]


def index_of(stock: Stock, group: Sequence[SeriesFit]) -> Index | None:
    """The index that these series are of. None for the catch."""
    return next((index for index in stock.indices if index.name == group[0].source), None)


def age_names(data: Stock | Index) -> dict[int, str]:
    return dict(zip(data.ages, data.age_labels, strict=True))


def _residuals(series: SeriesFit) -> Array:
    """The one-step-ahead residuals if the fit has them, or else the plain ones.

    A state-space model's states follow the data, so its plain residuals are too small and are not
    independent.
    """
    return series.residuals if series.one_step is None else series.one_step


def _residual_name(series: SeriesFit) -> str:
    return "observed − fitted" if series.one_step is None else "one step ahead, in SDs"


def _observed_and_fitted(series: SeriesFit, prefix: str = "") -> list[Trace]:
    return [
        points(f"{prefix}Observed", series.years, series.observed, INK, 4.5),
        line(f"{prefix}Fitted", series.years, series.fitted, width=2),
    ]


def observed_and_fitted(series: SeriesFit) -> Figure:
    return figure(
        f"{series.index}: observed (points) and fitted",
        _observed_and_fitted(series),
        year_axis(series.years, most=5),
        from_zero("Index"),
        legend=False,
    )


def panels_by_age(group: Sequence[SeriesFit], labels: Mapping[int, str], y_title: str) -> Figure:
    names = [f"Age {labels.get(not_none(series.age), series.age)}" for series in group]
    return yearly_panels(
        f"{group[0].index}: observed (points) and fitted, on log scales",
        {
            name: _observed_and_fitted(series, f"{name}: ")
            for name, series in zip(names, group, strict=True)
        },
        y_title,
    )


def residuals_over_time(series: SeriesFit) -> Figure:
    years, residuals, name = np.array(series.years), _residuals(series), _residual_name(series)
    traces = [
        points(sign, years[side], residuals[side], colour, 7)
        for sign, side, colour in sides(residuals)
    ]
    return figure(
        f"{series.index}: residuals",
        traces,
        year_axis(series.years, most=5),
        axis(name[0].upper() + name[1:], rangemode="tozero"),
        legend=False,
    )


def residuals_by_age(group: Sequence[SeriesFit], labels: Mapping[int, str]) -> Figure:
    first = group[0]
    years = tuple(sorted({year for series in group for year in series.years}))
    cells = CellResiduals(
        f"{first.index}: residuals by age ({_residual_name(first)})",
        years,
        tuple(not_none(series.age) for series in group),
        np.column_stack([relabel(_residuals(series), series.years, years) for series in group]),
    )
    return residual_bubbles(cells, labels)


def index_on_stock(series: SeriesFit) -> Figure:
    order = np.argsort(series.abundance)
    traces = [
        line("Fitted", series.abundance[order], series.fitted[order]),
        points(
            "Observed", series.abundance, series.observed, INK, 6, text=list(map(str, series.years))
        ),
    ]
    return figure(
        f"{series.index}: index on stock size",
        traces,
        from_zero("Stock size in the SPA"),
        from_zero("Index"),
        legend=False,
    )


def method_charts(fit: FitResult) -> list[Figure]:
    """The charts that a method asks for, beyond those of its indices."""
    figures = [curve(each.title, fit.tables[each.table], each.chosen) for each in fit.curves]
    return [residual_bubbles(fit.cell_residuals, {}), *figures] if fit.cell_residuals else figures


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
