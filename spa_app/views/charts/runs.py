"""Trends, tables and patterns of one run or several."""

from collections.abc import Mapping

import numpy as np

from spa_app.views.charts.base import (
    CYCLE,
    GREY,
    HEAT,
    INK,
    Figure,
    Trace,
    age_axis,
    band,
    figure,
    from_zero,
    line,
    nth_line,
    points,
    values,
    year_axis,
)
from spa_app.views.words import SERIES, series_axis, series_title, with_unit
from spa_core import Assessment
from spa_core.assessment import interval_of, interval_text, manual_model_of, stored_of
from spa_core.data.checks import catch_in_weight
from spa_core.numerics.arrays import Array, positive, scaled_to_one
from spa_core.results.summary import headline_series, stock_size_key, true_summary
from spa_core.settings.sections import interval_level

MOST_BANDS = 3  # more runs than these would be lost in them


def trend_keys(run: Assessment) -> list[str]:
    """Mean F, the size of the stock and recruitment."""
    return ["mean_f", stock_size_key(run.summary), "recruitment"]


def trend(
    run: Assessment, key: str, truth: bool = False, base: tuple[str, Assessment] | None = None
) -> Figure:
    """With the band of its interval, if the run has one. The run's own line is the last trace."""
    years, traces = run.stock.years, list[Trace]()
    if (ends := interval_of(run, key)) is not None:
        traces += band(interval_text(run), years, *ends)
    if base and (earlier := getattr(base[1].summary, key)) is not None:
        traces.append(
            line(f"Base: {base[0]}", base[1].stock.years, earlier, GREY, width=2, opacity=0.7)
        )
    if truth and (true := true_summary(manual_model_of(run))):
        traces.append(points("Truth", years, getattr(true, key), INK, 6))
    traces += stored_points(run, key)
    traces.append(line("Current run", years, getattr(run.summary, key)))
    return figure(
        series_title(run, key),
        traces,
        year_axis(years, most=5),
        from_zero(series_axis(run.stock, key)),
    )


def stored_points(run: Assessment, key: str) -> list[Trace]:
    """Rings, which show a line that runs through them."""
    if (stored := stored_of(run)) is None:
        return []
    rings = points("Stored result", run.stock.years, getattr(stored.summary, key), INK, 7)
    rings["marker"] |= {"symbol": "circle-open", "line": {"width": 1.5}}
    return [rings]


def catch_trend(run: Assessment) -> Figure | None:
    if (weight := catch_in_weight(run.stock)) is None or np.isnan(weight).all():
        return None
    years, label = run.stock.years, with_unit("Catch", run.stock.units.biomass)
    traces = [line("Catch", years, weight)]
    return figure("Catch in weight", traces, year_axis(years, most=5), from_zero(label))


def overlay(
    runs: Mapping[str, Assessment], key: str, bold: str | None = None, end_points: bool = False
) -> Figure:
    """One series of several runs. The `bold` one is drawn in ink, over the others."""
    having = {name: run for name, run in runs.items() if key in headline_series(run.summary)}
    traces, others = [], [name for name in runs if name != bold]
    for name, run in having.items() if len(having) <= MOST_BANDS else ():
        if (ends := interval_of(run, key)) is not None:
            colour = GREY if name == bold else CYCLE[others.index(name) % len(CYCLE)]
            traces += band(
                f"{name}, {interval_level(run.settings)}%",
                run.stock.years,
                ends[0],
                ends[1],
                colour,
            )
    for i, (name, run) in enumerate((name, run) for name, run in runs.items() if name != bold):
        if name in having:
            years = run.stock.years
            dot = {
                "mode": "lines+markers",
                "marker": {"size": [0] * (len(years) - 1) + [9], "opacity": 1},
            }
            traces.append(
                nth_line(
                    i,
                    name,
                    years,
                    getattr(run.summary, key),
                    width=2,
                    **(dot if end_points else {}),
                )
            )
    if bold in having:
        traces.append(
            line(
                str(bold),
                having[str(bold)].stock.years,
                getattr(having[str(bold)].summary, key),
                INK,
                width=3,
            )
        )
    first = next(iter(having.values()))
    years = tuple(year for run in having.values() for year in run.stock.years)
    alike = len({series_title(run, key) for run in having.values()}) == 1
    title = series_title(first, key) if alike else f"{SERIES[key]} (the runs' ages differ)"
    return figure(
        title,
        traces,
        year_axis(years, most=5),
        from_zero(series_axis(first.stock, key)),
        legend=True,
    )


def pattern_overlay(runs: Mapping[str, Assessment], bold: str | None = None) -> Figure:
    others = [name for name in runs if name != bold]
    traces = [
        nth_line(i, name, runs[name].stock.ages, scaled_to_one(runs[name].f[-1]), width=2)
        for i, name in enumerate(others)
    ]
    if bold is not None:
        traces.append(
            line(bold, runs[bold].stock.ages, scaled_to_one(runs[bold].f[-1]), INK, width=3)
        )
    ages = sorted({age for run in runs.values() for age in run.stock.ages})
    return figure(
        "PR: last-year F over its largest", traces, age_axis(ages), from_zero("PR"), legend=True
    )


def heat_map(
    run: Assessment,
    title: str,
    table: Array,
    label: str,
    log: bool = False,
    top: float | None = None,
) -> Figure:
    stock = run.stock
    shades = np.log10(positive(table)) if log else table
    bar: dict[str, object] = {
        "title": {"text": label, "side": "right"},
        "thickness": 12,
        "outlinewidth": 0,
    }
    if log and np.isfinite(shades).any():
        powers = list(range(int(np.nanmin(shades)) - 1, int(np.nanmax(shades)) + 2))
        bar |= {
            "tickvals": powers,
            "ticktext": [f"{10.0**p:,.0f}" if 0 <= p < 10 else f"{10.0**p:g}" for p in powers],
        }
    cells = {
        "type": "heatmap",
        "name": label,
        "x": values(stock.years),
        "y": values(stock.ages),
        "z": values(shades.T),
        "customdata": values(table.T),
        "hovertemplate": "%{x}, age %{y}: %{customdata:,.4~r}<extra></extra>",
        "hoverongaps": False,
        "colorscale": HEAT,
        "colorbar": bar,
    } | ({} if top is None else {"zmin": 0, "zmax": top})
    return figure(
        title,
        [cells],
        year_axis(stock.years, showgrid=False),
        age_axis(stock.ages, stock.plus_group, showgrid=False),
    )


def n_map(run: Assessment) -> Figure:
    return heat_map(
        run, "N, numbers on 1 January", run.n, with_unit("N", run.stock.units.catch), log=True
    )


def f_map(run: Assessment) -> Figure:
    """A few wild cells must not wash out the rest."""
    return heat_map(
        run, "F, fishing mortality", run.f, "F (per year)", top=float(np.nanpercentile(run.f, 99))
    )


def two_areas(run: Assessment) -> Figure:
    assert run.second_area is not None
    years = run.stock.years
    traces = [
        nth_line(0, "First area", years, run.summary.total_numbers),
        nth_line(1, "Second area", years, np.nansum(run.second_area.n, axis=1)),
    ]
    return figure(
        "Total numbers in the two areas",
        traces,
        year_axis(years),
        from_zero(series_axis(run.stock, "total_numbers")),
    )
