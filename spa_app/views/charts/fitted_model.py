"""What a fit makes of the surveys and the fishery: q, SDs, selectivity and process errors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spa_app.views.charts.base import (
    INK,
    Figure,
    Trace,
    age_axis,
    axis,
    figure,
    from_zero,
    line,
    log_axis,
    nth_line,
)
from spa_app.views.charts.fits import age_names, by_index
from spa_app.views.charts.residuals import residual_bubbles
from spa_core import Assessment, Stock
from spa_core.fits.result import SeriesFit
from spa_core.numerics.arrays import Array, divide, known_mean, positive, span_of
from spa_core.validation import not_none
from spa_core.wording import span_text

WIDE_RANGE = 20  # the highest q over the lowest, beyond which they need a log scale
MOST_PERIODS, SHORTEST_PERIOD = 4, 5
TOTAL = "All"  # in place of an age, for an index with one value a year


def observation_charts(run: Assessment) -> list[Figure]:
    """Catchability and the SD of the observations, by age, if there are any to compare."""
    fit, groups = not_none(run.fit), by_index(run)
    if len(fit.catch_series) + len(fit.series) < 2:
        return []
    q_title, qs = "Catchability", [series.q for series in fit.series]
    if any(series.power != 1 for series in fit.series):
        q_title += " (hollow: q of a power curve)"
    q_lines = _by_age(groups, lambda series: series.q, hollow=lambda series: series.power != 1)
    if fit.catch_series:  # dropped only now, so that an index has one colour in both charts
        del q_lines[0]
    q_axis = log_axis("q") if max(qs) > WIDE_RANGE * min(qs) else from_zero("q")
    sd_title = "SD of the observations" + (" about the fit" if fit.series[0].sd is None else "")
    sd_ages = _ages_and_totals(run.stock, [*fit.catch_series, *fit.series])
    return [
        figure(q_title, q_lines, _ages_and_totals(run.stock, fit.series), q_axis, legend=True),
        figure(
            sd_title, _by_age(groups, _log_sd), sd_ages, from_zero("SD of the log"), legend=True
        ),
    ]


def _log_sd(series: SeriesFit) -> float:
    """The median of any SDs that the method estimates, or the root mean square log residual."""
    if series.sd is not None:
        return float(np.median(series.sd))
    return float(
        np.sqrt(known_mean(np.log(positive(series.observed) / positive(series.fitted)) ** 2))
    )


def _by_age(
    groups: Mapping[str, Sequence[SeriesFit]],
    value: Callable[[SeriesFit], float],
    hollow: Callable[[SeriesFit], bool] = lambda series: False,
) -> list[Trace]:
    """A line for each index."""
    traces = []
    for i, (name, group) in enumerate(groups.items()):
        ages = [TOTAL if series.age is None else str(series.age) for series in group]
        trace = nth_line(i, name, ages, list(map(value, group)), mode="lines+markers", width=2)
        trace["marker"] = {"color": trace["line"]["color"], "size": 8}
        if any(map(hollow, group)):
            trace["marker"]["symbol"] = [
                "circle-open" if hollow(each) else "circle" for each in group
            ]
        traces.append(trace)
    return traces


def _ages_and_totals(stock: Stock, series: Sequence[SeriesFit]) -> dict[str, Any]:
    """An axis of ages, with a last place for any index that has one value a year."""
    ages = sorted({each.age for each in series if each.age is not None})
    totals = [TOTAL] if any(each.age is None for each in series) else []
    places, plus_group = [*map(str, ages), *totals], {str(stock.ages[-1]): stock.age_labels[-1]}
    return axis("Age", type="category", categoryarray=places, labelalias=plus_group, tickangle=0)


def selectivity(run: Assessment) -> Figure:
    """The mean F at age of a few periods, and that of the last year, each over its highest."""
    stock, earlier = run.stock, np.arange(len(run.stock.years) - 1)
    count = int(np.clip(len(earlier) // SHORTEST_PERIOD, 1, MOST_PERIODS))

    def pattern(rows: np.ndarray) -> Array:
        f = known_mean(run.f[rows], axis=0)
        return divide(f, np.fmax.reduce(f))

    traces = [
        nth_line(
            i,
            span_text(span_of(stock.years[rows[0] : rows[-1] + 1])),
            stock.ages,
            pattern(rows),
            width=2,
        )
        for i, rows in enumerate(np.array_split(earlier, count))
    ]
    last = line(
        str(stock.years[-1]), stock.ages, pattern(np.array([-1])), INK, mode="lines+markers"
    )
    return figure(
        "Selectivity of the fishery, by period",
        [*traces, last],
        age_axis(stock.ages, stock.plus_group),
        from_zero("F ÷ highest F"),
    )


def process_charts(run: Assessment) -> dict[str, Figure]:
    """The process residuals under their names, if the method has process errors."""
    return {
        cells.title: residual_bubbles(
            replace(cells, title=f"{cells.title}, in SDs, from one joint draw of the states"),
            age_names(run.stock),
            about="its prediction",
        )
        for cells in not_none(run.fit).process_residuals
    }
