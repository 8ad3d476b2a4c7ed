"""Reference points, projections and risk."""

import numpy as np

from spa_app.views.charts.base import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    Figure,
    axis,
    figure,
    from_zero,
    line,
    nth_line,
    points,
    year_axis,
    year_points,
)
from spa_app.views.tables.advice import fitted_curves, risk_series
from spa_app.views.words import SERIES, series_axis, with_unit
from spa_core import Assessment
from spa_core.advice.options import Advice, reference_title
from spa_core.advice.per_recruit import spawners_per_recruit, yield_per_recruit
from spa_core.advice.stock_recruit import CURVE_TITLES
from spa_core.data.checks import catch_in_weight

F_AXIS = "Mean F (per year)"
HISTORY = 15  # past years that are drawn before a projection


def per_recruit_charts(run: Assessment, advice: Advice) -> list[Figure]:
    basis, unit = advice.basis, run.stock.units.weight
    known = {key: f for key, f in advice.reference_points.items() if f > 0}
    current, share = float(basis.current_f), advice.mean_share
    f = np.linspace(0, 1.3 * max(current, 0.3, *(min(f, 2.0) for f in known.values())), 121)
    yield_title = "Yield per recruit" if basis.discarded is None else "Yield per recruit, landed"
    curves = [(yield_title, yield_per_recruit, ("f01", "fmax"))]
    if basis.maturity is not None:
        curves.append(("Spawners per recruit", spawners_per_recruit, ("f_spr", "fmed")))
    charts = []
    for title, curve, prefixes in curves:
        marks = [
            (reference_title(k), v)
            for k, v in known.items()
            if k.startswith(prefixes) and v <= f[-1]
        ]
        traces = [line(title, f * share, curve(basis, f), showlegend=False)]
        for (name, value), symbol in zip(marks, ("circle", "square", "triangle-up"), strict=False):
            marker = {"color": INK, "size": 11, "symbol": symbol}
            traces.append(
                points(
                    f"{name} {value * share:.2f}",
                    [value * share],
                    [curve(basis, np.array(value))],
                    marker=marker,
                )
            )
        marker = {"color": RED, "size": 14, "symbol": "diamond"}
        traces.append(
            points(
                f"Current {current * share:.2f}",
                [current * share],
                [curve(basis, np.array(current))],
                marker=marker,
            )
        )
        charts.append(
            figure(title, traces, axis(F_AXIS), from_zero(with_unit("Weight", unit)), legend=True)
        )
    return charts


def stock_recruit(run: Assessment, advice: Advice) -> Figure | None:
    if advice.pairs is None:
        return None
    born, ssb, recruits, used = advice.pairs
    marker = {"color": BLUE, "size": 8, "symbol": np.where(used, "circle", "circle-open").tolist()}
    traces = [year_points("Year classes", ssb, recruits, born, marker=marker, showlegend=False)]
    x = np.linspace(0, 1.05 * np.nanmax(ssb, initial=0), 200)
    for curve, colour in zip(fitted_curves(advice), (ORANGE, GREEN, PURPLE), strict=False):
        chosen = advice.curve is not None and advice.curve.name == curve.name
        name = f"{CURVE_TITLES[curve.name]}, AIC {curve.aic:.1f}"
        traces.append(
            line(
                name,
                x,
                curve.recruits(x),
                colour,
                "solid" if chosen else "dash",
                3.5 if chosen else 2,
            )
        )
    return figure(
        "Stock and recruitment, by year class",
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
        ("Mean F", F_AXIS, advice.basis.past_mean_f, ahead.mean_f),
    )
    charts = []
    for title, label, past, future in series:
        traces = [] if past is None else [line("Current run", years, past[-HISTORY:], BLUE)]
        traces.append(line("Projected", ahead.years, future, ORANGE, "dash", mode="lines+markers"))
        charts.append(
            figure(
                f"{title}, projected",
                traces,
                year_axis([*years, *ahead.years], most=5),
                from_zero(label),
            )
        )
    return charts


def risk_chart(run: Assessment, advice: Advice) -> Figure | None:
    """Risk against catch: in the advice year if there is a sheet, or else in the next year."""
    risk, year = advice.risk, advice.projection.years[0]
    marked = {"The projection's catch": advice.projection.catch[0]}
    if sheet := advice.sheet:
        risk, year = sheet.risk_curve, sheet.year
        marked = {"The advised catch": sheet.advised.catch} if sheet.advised else {}
    if risk is None:
        return None
    traces = [
        nth_line(i, title, risk.catch, chance)
        for i, (title, chance) in enumerate(risk_series(advice, risk, year).items())
    ]
    traces += [
        line(name, [catch] * 2, [0.0, 1.0], GREY, "dot", 1.5) for name, catch in marked.items()
    ]
    return figure(
        "Risk, from the spread of survivors and recruits",
        traces,
        axis(with_unit(f"Catch in {year}", run.stock.units.biomass)),
        axis("Chance", tickformat=".0%", range=[0, 1.03]),
    )
