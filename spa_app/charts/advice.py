"""Reference points, projections and risk."""

import numpy as np

from spa_app.charts.base import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    Figure,
    axis,
    figure,
    from_zero,
    line,
    nth_line,
    points,
    year_axis,
)
from spa_app.words import SERIES, series_axis, with_unit
from spa_core import Assessment
from spa_core.advice.options import Advice, Risk, reference_title, stock_and_recruits
from spa_core.advice.per_recruit import spawners_per_recruit, yield_per_recruit
from spa_core.data.checks import catch_in_weight

F_AXIS = "F at the most selected age (per year)"
HISTORY = 15


def per_recruit_charts(run: Assessment, advice: Advice) -> list[Figure]:
    basis, unit = advice.basis, run.stock.units.weight
    known = {key: f for key, f in advice.reference_points.items() if f > 0}
    current = float(basis.current_f)
    f = np.linspace(0, 1.3 * max(current, 0.3, *(min(f, 2.0) for f in known.values())), 121)
    curves = [("Yield per recruit", yield_per_recruit, ("f01", "fmax"))]
    if basis.maturity is not None:
        curves.append(("Spawners per recruit", spawners_per_recruit, ("f_spr", "fmed")))
    charts = []
    for title, curve, prefixes in curves:
        marks = [
            (reference_title(k), v)
            for k, v in known.items()
            if k.startswith(prefixes) and v <= f[-1]
        ]
        traces = [line(title, f, curve(basis, f), showlegend=False)]
        for (name, value), symbol in zip(marks, ("circle", "square", "triangle-up"), strict=False):
            marker = {"color": INK, "size": 11, "symbol": symbol}
            traces.append(
                points(
                    f"{name} {value:.2f}", [value], [curve(basis, np.array(value))], marker=marker
                )
            )
        marker = {"color": RED, "size": 14, "symbol": "diamond"}
        traces.append(
            points(
                f"Current {current:.2f}",
                [current],
                [curve(basis, np.array(current))],
                marker=marker,
            )
        )
        charts.append(
            figure(title, traces, axis(F_AXIS), from_zero(with_unit("Weight", unit)), legend=True)
        )
    return charts


def stock_recruit(run: Assessment) -> Figure | None:
    pairs = stock_and_recruits(run.stock, run.summary)
    if pairs is None:
        return None
    born, ssb, recruits = pairs
    traces = [points("Year classes", ssb, recruits, text=list(map(str, born)))]
    usable = (ssb > 0) & (recruits > 0)
    if usable.any():
        ends = np.array([0, np.nanmax(ssb)])
        traces.append(
            line(
                "Median, as for Fmed",
                ends,
                ends * np.median(recruits[usable] / ssb[usable]),
                GREY,
                "dash",
                2,
            )
        )
    return figure(
        "Stock and recruitment",
        traces,
        from_zero(series_axis(run.stock, "ssb")),
        from_zero(series_axis(run.stock, "recruitment")),
    )


def projection_charts(run: Assessment, advice: Advice) -> list[Figure]:
    ahead, years = advice.projection, run.stock.years[-HISTORY:]
    key = "total_biomass" if advice.basis.maturity is None else "ssb"
    series = (
        (
            "Catch",
            with_unit("Catch", run.stock.units.biomass),
            catch_in_weight(run.stock),
            ahead.catch,
        ),
        (SERIES[key], series_axis(run.stock, key), getattr(run.summary, key), getattr(ahead, key)),
        ("F at the most selected age", "F (per year)", np.fmax.reduce(run.f, axis=1), ahead.f),
    )
    charts = []
    for title, label, past, future in series:
        traces = [] if past is None else [line("Current run", years, past[-HISTORY:], BLUE)]
        traces.append(line("Projected", ahead.years, future, ORANGE, "dash", mode="lines+markers"))
        charts.append(
            figure(title, traces, year_axis([*years, *ahead.years], most=5), from_zero(label))
        )
    return charts


def risk_chart(run: Assessment, advice: Advice, risk: Risk) -> Figure:
    traces = [
        nth_line(i, f"F above {reference_title(key)}", risk.catch, chance)
        for i, (key, chance) in enumerate(risk.f_above.items())
    ]
    size = "Biomass" if advice.basis.maturity is None else "SSB"
    traces.append(line(f"{size} falls", risk.catch, risk.stock_falls, INK, "dash"))
    year = advice.projection.years[0]
    x = axis(with_unit(f"Catch in {year}", run.stock.units.biomass))
    traces.append(
        line(
            "The projection's catch", [advice.projection.catch[0]] * 2, [0.0, 1.0], GREY, "dot", 1.5
        )
    )
    return figure(
        "Risk, from the bootstrap",
        traces,
        x,
        axis("Chance", tickformat=".0%", range=[0, 1.03]),
    )
