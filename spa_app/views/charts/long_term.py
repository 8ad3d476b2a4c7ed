"""Landings, SSB and risk in the long term, and the recruitment that they rest on."""

from typing import Any

import numpy as np

from spa_app.views.charts.advice import F_AXIS
from spa_app.views.charts.base import (
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Figure,
    Trace,
    axis,
    fan,
    figure,
    from_zero,
    line,
    vertical,
    year_points,
)
from spa_app.views.words import series_axis, with_unit
from spa_core import Assessment
from spa_core.advice.long_term.simulation import POINT_TITLES, LongTerm
from spa_core.advice.stock_recruit import Pairs

MARK_LABELS = POINT_TITLES | {"fmsy_lower": "lower end", "fmsy_upper": "upper end"}


def long_term_charts(run: Assessment, found: LongTerm) -> list[Figure]:
    limit, trigger, grid = found.options.b_limit, found.options.b_trigger, found.grid
    landings, ssb = found.quantiles["landings"], found.quantiles["ssb"]

    def against_f(title: str, traces: list[Trace], y: dict[str, Any], *keys: str) -> Figure:
        marks = {MARK_LABELS[key]: found.points[key].value for key in keys}
        shapes = [
            _mark(f, name, INK, 1 - 0.14 * i)
            for i, (name, f) in enumerate(marks.items())
            if f <= grid[-1]
        ]
        return figure(title, traces, axis(F_AXIS, range=[0, grid[-1]]), y, shapes=shapes)

    level = [line("Limit", grid[[0, -1]], [limit] * 2, RED, "dash", 1.5)] if limit else []
    # The unfished stock can be so large that it would flatten the rest.
    beyond = np.nan_to_num(found.points["fmsy"].value) / 3
    top = max(1.1 * np.interp(beyond, grid, ssb[-2]), 1.5 * (limit or 0))
    most = min(1.05 * landings[-1].max(), 3 * landings[2].max())
    charts = [
        recruitment(run, found.pairs, limit, trigger, found),
        against_f(
            "Landings in the long term",
            fan(grid, landings),
            axis(with_unit("Landings", run.stock.units.biomass), range=[0, most]),
            "fmsy",
            "fmsy_lower",
            "fmsy_upper",
        ),
        against_f(
            "SSB in the long term",
            [*fan(grid, ssb), *level],
            axis(series_axis(run.stock, "ssb"), range=[0, top]),
            "fmsy",
        ),
    ]
    if limit:
        traces = [
            line("At a constant F", grid, found.risk),
            *(
                [line("Under the rule", found.rule_risk[0], found.rule_risk[1], GREEN)]
                if trigger
                else []
            ),
            line("5%", grid[[0, -1]], [0.05] * 2, GREY, "dash", 1.5),
        ]
        chance = axis("Share of years", tickformat=".0%", range=[0, 1.03])
        charts.append(against_f("Risk of SSB below the limit", traces, chance, "fmsy", "f_p05"))
    return charts


def recruitment(
    run: Assessment,
    pairs: Pairs,
    limit: float | None,
    trigger: float | None,
    found: LongTerm | None,
) -> Figure:
    marker = {
        "color": INK,
        "size": 6,
        "symbol": np.where(pairs.used, "circle", "circle-open").tolist(),
    }
    traces = fan(found.ssb, found.curves, ORANGE) if found else []
    traces.append(
        year_points(
            "Year classes", pairs.ssb, pairs.recruits, pairs.born, marker=marker, showlegend=False
        )
    )
    if found:  # the chart is then one of four, with no room for the years
        traces[-1]["mode"] = "markers"
    marks = (("Limit", limit, RED, 1.0), ("Trigger", trigger, GREY, 0.86))
    return figure(
        "Stock and recruitment, with the spread of the curves"
        if found
        else "Stock and recruitment",
        traces,
        from_zero(series_axis(run.stock, "ssb")),
        from_zero(series_axis(run.stock, "recruitment")),
        shapes=[_mark(ssb, name, colour, height) for name, ssb, colour, height in marks if ssb],
    )


def _mark(x: float, name: str, colour: str, height: float) -> dict[str, Any]:
    """Named at its top, so that marks of different heights keep their names apart."""
    shape = vertical(x, name, colour, height)
    shape["label"] |= {"textposition": "end", "yanchor": "top"}
    return shape
