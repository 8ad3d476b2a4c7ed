"""The truth beside the estimate."""

from collections.abc import Mapping

import numpy as np

from spa_app.views.charts.base import (
    BLUE,
    INK,
    ORANGE,
    Figure,
    axis,
    band,
    figure,
    from_zero,
    line,
    log_axis,
    nth_line,
    points,
    text,
    values,
    year_axis,
)
from spa_app.views.words import with_unit
from spa_core.lab.contests import POPE_F, PopeExperiment
from spa_core.lab.ulltang import History
from spa_core.number_formats import relative_change_text
from spa_core.numerics.arrays import Array
from spa_core.numerics.line import Line

F = np.linspace(0.02, 2.0, 100)
POPE_LIMIT = np.array(1.2)
QUANTITIES = {
    "f": "F, fishing mortality",
    "z": "Z, total mortality",
    "m": "M, natural mortality",
    "n": "N, numbers",
}


def cohort_charts(
    truth: History, estimates: Mapping[str, History], keys: str, where: str = ""
) -> list[Figure]:
    """One chart for each letter of `keys`."""
    ages, charts = list(range(1, len(truth.n) + 1)), []
    for key in keys:
        traces = [
            nth_line(i, name, ages, getattr(each, key), mode="lines+markers")
            for i, (name, each) in enumerate(estimates.items())
        ]
        traces.append(line("Truth", ages, getattr(truth, key), INK, "dot"))
        y = log_axis("Fish") if key == "n" else from_zero(f"{key.upper()} (per year)")
        charts.append(figure(QUANTITIES[key] + where, traces, year_axis(ages, "Age", most=10), y))
    return charts


def relation(title: str, truth: Array, estimate: Array, fit: Line, x: str, y: str) -> Figure:
    ends = np.array([0, truth.max()])
    traces = [
        points("VPA", truth, estimate),
        line("Its line", ends, fit.at(ends), width=1.5),
        line("Truth", ends, ends, INK, "dot"),
    ]
    return figure(title, traces, from_zero(x), from_zero(y))


def against_f(
    title: str,
    curve: Array,
    level: float,
    name: str,
    unit: str = "",
    share: bool = False,
    reference: str = "Truth",
) -> Figure:
    """A curve over the values of `F`, with a dotted line at `level`."""
    traces = [
        line(name, F, curve),
        line(reference, F[[0, -1]], [level, level], INK, "dot"),
    ]
    y = axis(with_unit(name, unit), tickformat=".1%" if share else "")
    return figure(title, traces, axis("F (per year)"), y)


def separable_charts(found: PopeExperiment) -> list[Figure]:
    years, (low, median, high) = list(range(1, len(POPE_F) + 1)), found.percentiles
    traces = [
        *band("90% of runs", years, low, high),
        line("Median", years, median),
        line("Truth", years, POPE_F, INK, "dot"),
    ]
    errors = [
        line("CV", years, found.cv, BLUE, mode="lines+markers"),
        line("Bias", years, found.bias, ORANGE, mode="lines+markers"),
    ]
    return [
        figure(
            "F at age 5, fully recruited",
            traces,
            year_axis(years, most=10),
            from_zero("F (per year)"),
        ),
        figure(
            "Bias and CV of that F",
            errors,
            year_axis(years, most=10),
            axis("Share", tickformat=".0%"),
        ),
    ]


HIGHEST_ERROR = 1.5  # one wild answer must not flatten the rest


def contest_chart(errors: Mapping[str, Array]) -> Figure:
    boxes = [
        {
            "type": "box",
            "name": text(name),
            "y": values(each),
            "boxpoints": "all",
            "pointpos": 0,
            "jitter": 0.5,
            "marker": {"color": BLUE, "size": 4},
        }
        for name, each in errors.items()
    ]
    every = np.nan_to_num(np.concatenate([[0.0], *errors.values()]))
    is_cut = every.max() > HIGHEST_ERROR
    title = f"Error (cut at {relative_change_text(HIGHEST_ERROR)})" if is_cut else "Error"
    ends = [every.min() - 0.05, min(every.max(), HIGHEST_ERROR) + 0.05]
    y = axis(title, tickformat="+.0%", range=list(map(float, ends)))
    return figure(
        "Error in last-year spawning biomass; the truth is at 0",
        boxes,
        axis("Method"),
        y,
        legend=False,
    )
