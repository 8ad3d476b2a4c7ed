"""Figures as Plotly's own JSON: plain data that is quick to make and needs no import of Plotly."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from spa_app.views.symbols import in_html

Figure: TypeAlias = dict[str, Any]
Trace: TypeAlias = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#8A8F98"
INK = "#1B2430"  # the screens put the theme's text colour in its place
CYCLE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
GRID = "rgba(128,128,128,0.2)"
HEAT = [[0, "#F7FBFF"], [0.35, "#9ECAE1"], [0.7, "#3182BD"], [1, "#08306B"]]


def text(value: object) -> str:
    """Plotly reads a few HTML tags in any label; users' text must stay text."""
    return in_html(value)


def values(array: ArrayLike) -> list[Any]:
    """A list for JSON, with None for what is missing."""
    numbers = np.asarray(array)
    if numbers.dtype.kind in "iub":
        return numbers.tolist()
    if numbers.dtype.kind == "U":
        return [text(label) for label in numbers.tolist()]
    numbers = numbers.astype(float)
    return np.where(np.isfinite(numbers), numbers, None).tolist()  # type: ignore[call-overload]


def faint(colour: str, opacity: float) -> str:
    """A colour such as '#0072B2' in Plotly's 'rgba(...)' form, with that opacity."""
    return f"rgba({','.join(str(int(colour[i : i + 2], 16)) for i in (1, 3, 5))},{opacity})"


def line(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    colour: str = BLUE,
    dash: str = "solid",
    width: float = 2.5,
    **more: Any,
) -> Trace:
    style = {"color": colour, "dash": dash, "width": width, "simplify": False}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": text(name),
        "x": values(x),
        "y": values(y),
        "line": style,
    } | more


def nth_line(i: int, name: str, x: ArrayLike, y: ArrayLike, **more: Any) -> Trace:
    """One of several lines, each told apart by its colour, and past seven by its dash."""
    return line(name, x, y, CYCLE[i % len(CYCLE)], DASHES[i // len(CYCLE) % len(DASHES)], **more)


def points(
    name: str, x: ArrayLike, y: ArrayLike, colour: str = BLUE, size: float = 8, **more: Any
) -> Trace:
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": text(name),
        "x": values(x),
        "y": values(y),
    }
    return trace | {"marker": {"color": colour, "size": size}} | more


def year_points(name: str, x: ArrayLike, y: ArrayLike, years: Sequence[int], **more: Any) -> Trace:
    """Points named by their years. The page moves the names apart, and hides those with no room."""
    labels: dict[str, Any] = {
        "text": list(map(str, years)),
        "textposition": "top center",
        "textfont": {"size": 11},
    }
    hover = "%{text}: %{x:,.4~r}, %{y:,.4~r}<extra></extra>"
    return (
        points(name, x, y, mode="markers+text", cliponaxis=False, hovertemplate=hover, **labels)
        | more
    )


def band(
    name: str, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str = BLUE
) -> list[Trace]:
    fill = {"fill": "tonexty", "fillcolor": faint(colour, 0.2)}
    return [
        line(f"{name}, low", x, low, colour, width=0, showlegend=False),
        line(name, x, high, colour, width=0, **fill),
    ]


def fan(x: ArrayLike, quantiles: np.ndarray, colour: str = BLUE) -> list[Trace]:
    """The median with its 50% and 90% bands. `quantiles` has the shape (5, len(x))."""
    return [
        *band("90%", x, quantiles[0], quantiles[-1], colour),
        *band("50%", x, quantiles[1], quantiles[-2], colour),
        line("Median", x, quantiles[2], colour),
    ]


def bubbles(
    name: str,
    x: ArrayLike,
    y: ArrayLike,
    amount: ArrayLike,
    share: ArrayLike,
    colour: str,
    grid: tuple[int, ...],
    room: tuple[int, int] = (500, 220),
) -> Trace:
    """Circles whose area is `share` of the largest, which fills a years × ages `grid` cell."""
    # The largest diameter in pixels, for the `room` in a report. A screen scales it to fit.
    largest = float(np.clip(min(room[0] / grid[0], room[1] / grid[1]), 4, 30))
    sizes = np.round(np.maximum(largest * np.sqrt(np.asarray(share, dtype=float)), 1.5), 1)
    marker = {
        "color": faint(colour, 0.55),
        "size": values(sizes),
        "line": {"color": colour, "width": 1},
    }
    hover = "%{x}, age %{y}: %{customdata:,.4~r}<extra></extra>"
    return points(
        name,
        x,
        y,
        marker=marker,
        customdata=values(amount),
        hovertemplate=hover,
        meta={"grid": [*grid, largest]},
    )


def axis(title: str, **more: Any) -> dict[str, Any]:
    style = {"gridcolor": GRID, "zerolinecolor": GREY, "automargin": True, "exponentformat": "SI"}
    return {
        "title": {"text": text(title), "standoff": 6},
        **style,
        "minexponent": 4,
        "ticklabelstandoff": 4,
    } | more


def from_zero(title: str, **more: Any) -> dict[str, Any]:
    return axis(title, rangemode="tozero", **more)


def log_axis(title: str) -> dict[str, Any]:
    return axis(title, type="log", minorloglabels="complete")


def _with_ticks(axis_layout: dict[str, Any], traces: Sequence[Trace], name: str) -> dict[str, Any]:
    """The axis `name` ('x' or 'y'), with ticks that suit the values of the traces.

    Small numbers get powers of ten, not µ. A short log axis is marked at 1, 2 and 5.
    """
    sizes = [
        abs(value)
        for trace in traces
        for value in trace.get(name, ())
        if isinstance(value, float) and value
    ] or [1.0]
    is_log = axis_layout.get("type") == "log"
    if (min(sizes) if is_log else max(sizes)) < 1e-3:
        axis_layout = axis_layout | {"exponentformat": "power"}
    if not is_log:  # Plotly would write 5000 beside 10,000
        return ({"separatethousands": True} if name == "y" else {}) | axis_layout
    decades = np.log10(max(sizes) / min(sizes))
    is_short = decades < (2 if name == "x" else 3)
    return axis_layout | {"dtick": "D2" if is_short else 1 + int(decades / 8)}


def whole_axis(title: str, labels: Sequence[int], most: int = 7, **more: Any) -> dict[str, Any]:
    """Years or ages: whole numbers, without separators."""
    span = max(labels) - min(labels) if len(labels) else 0
    step = next((s for s in (1, 2, 5, 10, 20, 50) if span / s <= most), 100)
    return axis(title, tickformat="d", dtick=step, tick0=0, tickangle=0, zeroline=False, **more)


def year_axis(years: Sequence[int], title: str = "Year", **more: Any) -> dict[str, Any]:
    return whole_axis(title, years, **more)


def age_axis(ages: Sequence[int], plus_group: bool = False, **more: Any) -> dict[str, Any]:
    alias = {str(ages[-1]): f"{ages[-1]}+"} if plus_group else {}
    return whole_axis("Age", ages, most=13, labelalias=alias, **more)


def figure(
    title: str,
    traces: Sequence[Trace],
    x: dict[str, Any],
    y: dict[str, Any],
    legend: bool | None = None,
    **layout: Any,
) -> Figure:
    """The title is drawn by the page, so that it can wrap. `meta` carries it there."""
    named = sum(trace.get("showlegend", True) for trace in traces)
    return {
        "data": list(traces),
        "layout": {
            "meta": {"title": title},
            "xaxis": _with_ticks(x, traces, "x"),
            "yaxis": _with_ticks(y, traces, "y"),
            "showlegend": named > 1 if legend is None else legend,
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1,
                "yanchor": "bottom",
                "traceorder": "normal",
                "maxheight": 0.4,
            },
            "margin": {"l": 10, "r": 16, "t": 10, "b": 10},
            "font": {"color": INK, "size": 13},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "hovermode": "closest",
        }
        | layout,
    }


def page_wide(chart: Figure, height: int) -> Figure:
    """A chart that needs the whole width of a report's page, and this `height` in pixels there."""
    layout = chart["layout"]
    return chart | {"layout": layout | {"meta": layout["meta"] | {"height": height}}}


def own_height(chart: Figure) -> int | None:
    """The height of a chart that is `page_wide`. None for any other."""
    return chart["layout"]["meta"].get("height")


def vertical(x: float, label: str, colour: str = GREY, height: float = 1.0) -> dict[str, Any]:
    """A marked value on the x axis, as a layout shape."""
    words = {
        "text": text(label),
        "textposition": "start",
        "textangle": 0,
        "xanchor": "left",
        "yanchor": "bottom",
        "padding": 3,
    }
    style = {"color": colour, "width": 1.5, "dash": "dot"}
    return {
        "type": "line",
        "x0": x,
        "x1": x,
        "yref": "paper",
        "y0": 0,
        "y1": height,
        "line": style,
        "label": words,
    }
