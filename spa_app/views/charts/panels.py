"""One chart made of small panels, which share their years."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from spa_app.views.charts.base import GRID, Figure, Trace, axis, figure, page_wide, text, year_axis

ROW_HEIGHT, AXIS_HEIGHT = 125, 45  # in a report, in pixels
HEIGHTS = 180, 650  # of all the rows. At the most, a page still has room for the residuals
SIDE_GAP = 0.065  # the share of the width between two panels, for the labels of an axis
HEADING = 0.2  # the share of a row's height that its panels' names take
ROUND_NUMBERS = ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7))  # within a power of ten
MOST_COLUMNS, MOST_TICKS = 4, 3


def yearly_panels(title: str, panels: Mapping[str, Sequence[Trace]], y_title: str) -> Figure:
    """A panel for each name, in reading order. Each has its own log scale."""
    count = len(panels)
    rows = 1 if count <= 3 else max(2, math.ceil(count / MOST_COLUMNS))
    columns = math.ceil(count / rows)
    width = (1 - SIDE_GAP * (columns - 1)) / columns
    years = [year for traces in panels.values() for trace in traces for year in trace["x"]]
    margin = 0.5 + (max(years) - min(years)) / 40
    span = [min(years) - margin, max(years) + margin]
    # A chart's CSV takes its headings from the first axes, so they go to a panel with both titles.
    corner = (rows - 1) * columns
    data, axes, names = [], {}, []
    for place, (name, traces) in enumerate(panels.items()):
        row, column = divmod(place, columns)
        number = "" if place == corner else place + 2
        is_lowest = place + columns >= count  # in its column
        left, bottom = column * (width + SIDE_GAP), (rows - 1 - row) / rows
        top = bottom + (1 - HEADING * min(rows / 2, 1)) / rows
        axes[f"xaxis{number}"] = year_axis(
            years,
            "Year" if is_lowest else "",
            most=4 if columns < 4 else 3,
            range=span,
            domain=[left, min(left + width, 1)],
            anchor=f"y{number}",
            showticklabels=is_lowest,
            showline=True,
            linecolor=GRID,
        )
        axes[f"yaxis{number}"] = axis(
            "" if column else y_title,
            **_log_scale([y for trace in traces for y in trace["y"] if y and y > 0]),
            domain=[bottom, top],
            anchor=f"x{number}",
        )
        data += [trace | {"xaxis": f"x{number}", "yaxis": f"y{number}"} for trace in traces]
        names.append(_name(name, left, top))
    chart = figure(title, data, {}, {}, legend=False, annotations=names, **axes)
    return page_wide(chart, int(np.clip(rows * ROW_HEIGHT, *HEIGHTS)) + AXIS_HEIGHT)


def _name(name: str, left: float, top: float) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    return {
        "text": f"<b>{text(name)}</b>",
        "x": left,
        "y": top,
        "showarrow": False,
        "borderpad": 0,
    } | place


def _log_scale(values: Sequence[float]) -> dict[str, Any]:
    """A log axis with two or three round ticks. Plotly's own are too many for a small panel."""
    low, high = np.log10([min(values, default=1), max(values, default=1)])
    margin = max(0.08 * (high - low), 0.2 - (high - low) / 2)
    low, high = low - margin, high + margin
    powers = range(math.floor(low), math.ceil(high))
    for mantissas in ROUND_NUMBERS:
        ticks = [mantissa * 10.0**power for power in powers for mantissa in mantissas]
        ticks = [tick for tick in ticks if low <= math.log10(tick) <= high]
        if len(ticks) > 1:
            break
    ticks = ticks[:: math.ceil(len(ticks) / MOST_TICKS)]
    return {
        "type": "log",
        "range": [float(low), float(high)],
        "tickvals": ticks,
        "ticktext": list(map(_short, ticks)),
    }


def _short(number: float) -> str:
    for size, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if number >= size:
            return f"{number / size:g}{prefix}"
    return f"{number:g}"
