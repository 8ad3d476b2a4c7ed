"""The working of each starting-value method."""

from collections.abc import Mapping

import numpy as np

from spa_app.views.charts.base import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Figure,
    age_axis,
    axis,
    faint,
    figure,
    from_zero,
    line,
    nth_line,
    points,
    values,
    year_axis,
)
from spa_app.views.charts.runs import heat_map
from spa_core import Assessment, Stock
from spa_core.assessment import manual_model_of
from spa_core.number_formats import r_squared_text
from spa_core.numerics.arrays import Array, known_mean
from spa_core.numerics.line import fit_line
from spa_core.starting.cohort_method import CohortPattern
from spa_core.starting.iterations import Iteration
from spa_core.starting.patterns import CONVERGED, Pattern, cumulative_f
from spa_core.starting.recruitment import RecruitmentPattern
from spa_core.starting.total_mortality import Mortality

MOST_LINES = 7


def mortality_working(result: Mortality, paloheimo: bool) -> Figure:
    ages = result.model.true_ages[: result.table.shape[1]]
    x = np.array(ages) + (0.5 if paloheimo else 0.0)  # Paloheimo's Z lies between two ages
    traces = [
        line(str(label), x, row, faint(BLUE, 0.35), width=1.2)
        for label, row in zip(result.rows, result.table, strict=True)
    ]
    traces.append(line("Mean", x, known_mean(result.table, axis=0), INK, width=3))
    used = {
        "type": "rect",
        "x0": result.ages[0],
        "x1": result.ages[1],
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
    }
    shade = used | {"fillcolor": faint(ORANGE, 0.15), "line": {"width": 0}}
    title, y = (
        ("Z from one age to the next, each year", "Z (per year)")
        if paloheimo
        else ("Catch curves", "ln catch")
    )
    return figure(
        f"{title}; the shaded ages are used",
        traces,
        age_axis(ages),
        axis(y),
        legend=False,
        shapes=[shade],
    )


def mortality_result(result: Mortality) -> Figure:
    years = result.model.stock.years
    traces = [
        line("Z", years, result.z, ORANGE, mode="lines+markers"),
        line("F = Z − M", years, result.f, mode="lines+markers"),
    ]
    return figure(
        "First F_B; its last value is the first F_E",
        traces,
        year_axis(years),
        from_zero("Mortality (per year)"),
    )


def iteration_chart(result: Iteration, by_year: bool) -> Figure:
    stock, count = result.model.stock, len(result.history)
    labels = stock.years if by_year else stock.ages
    shown = sorted({*range(min(count, MOST_LINES - 1)), count - 1})
    traces = [
        nth_line(
            i,
            f"Run {run}" if run else "Start",
            labels,
            result.history[run],
            width=3.0 if run == count - 1 else 1.5,
        )
        for i, run in enumerate(shown)
    ]
    title = "F_B, run after run" if by_year else f"F in {stock.years[-1]}, run after run"
    return figure(
        title,
        traces,
        year_axis(labels) if by_year else age_axis(labels, stock.plus_group),
        from_zero("F (per year)"),
    )


def patterns(
    stock: Stock,
    curves: Mapping[str, Array],
    present: Array | None,
    truth: Array | None = None,
    bold: str = "",
) -> Figure:
    traces = [
        nth_line(i, name, stock.ages, pr, width=4 if name == bold else 1.8)
        for i, (name, pr) in enumerate(curves.items())
        if pr.size
    ]
    if present is not None:
        traces.append(line("Current PR", stock.ages, present, GREY, "dash", 2))
    if truth is not None:
        traces.append(line("Truth", stock.ages, truth, INK, "dot", 2))
    return figure(
        "PR, partial recruitment",
        traces,
        age_axis(stock.ages, stock.plus_group),
        from_zero("PR"),
        legend=True,
    )


def pattern_working(result: Pattern) -> Figure:
    stock = result.model.stock
    yearly = all(name.isdecimal() for name in result.working)
    traces = [
        line(name, stock.ages, curve, faint(GREY, 0.6), width=1.2, showlegend=False)
        if yearly
        else nth_line(i + 1, name, stock.ages, curve, width=1.8)
        for i, (name, curve) in enumerate(result.working.items())
    ]
    traces.append(line("Result", stock.ages, result.pr, width=3.5))
    title = "Each year's pattern, and their mean" if yearly else "The curves behind the result"
    return figure(
        title, traces, age_axis(stock.ages, stock.plus_group), from_zero("Share of the largest")
    )


def convergence_map(run: Assessment) -> Figure:
    total = cumulative_f(run.f, manual_model_of(run).oldest)
    return heat_map(
        run,
        f"Cumulative F: the darkest cells, above {CONVERGED:g}, have converged",
        total,
        "Cumulative F",
        top=CONVERGED,
    )


def length_curves(result: CohortPattern) -> Figure:
    gears, traces = list(result.working), []
    for gear in gears:
        curve = [curve for curve in result.curves if curve.gear == gear][-1]
        i, name = gears.index(gear), f"{gear}, born {curve.year_class}"
        traces.append(
            nth_line(
                i,
                f"{name}: sampled",
                curve.lengths,
                curve.frequency / curve.frequency.max(),
                width=1,
                opacity=0.6,
            )
        )
        traces.append(nth_line(i, f"{name}: adjusted", curve.lengths, curve.adjusted))
    return figure(
        "A cohort's length frequency, adjusted for its decline",
        traces,
        axis("Length"),
        from_zero("Share of the largest"),
    )


def year_class_strength(result: RecruitmentPattern) -> Figure:
    born = values(np.array(result.year_classes).astype(str))
    traces = [
        points(
            f"{name}, {r_squared_text(float(fit_line(spa, result.survey).r_squared))}",
            spa,
            result.survey,
            colour,
            size,
            text=born,
        )
        for name, spa, colour, size in (
            ("Before", result.before, ORANGE, 11),
            ("After", result.after, BLUE, 7),
        )
    ]
    return figure(
        "Year-class strength", traces, from_zero("In the SPA"), from_zero("In the survey")
    )
