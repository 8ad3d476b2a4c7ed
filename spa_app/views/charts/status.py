"""The stock against its reference points: two trends, and its path through the zones."""

from typing import Any, NamedTuple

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
    Trace,
    axis,
    band,
    faint,
    figure,
    from_zero,
    line,
    points,
    year_axis,
    year_points,
)
from spa_app.views.words import SERIES, series_axis
from spa_core import Assessment, SheetSettings
from spa_core.advice.options import Advice
from spa_core.advice.rule import rule_f
from spa_core.advice.sheet import agreed, point_titles
from spa_core.assessment import interval_text
from spa_core.facts import RunFacts

YELLOW = "#F0E442"


def status_charts(run: Assessment, advice: Advice) -> list[Figure]:
    """Against the agreed points; or, without any, those of MSY."""
    facts, names = RunFacts(run), {}
    options, key = facts.points, facts.size_key
    is_agreed = bool(agreed(options, "f") or agreed(options, "b"))
    if not is_agreed:
        if advice.msy is None:
            return []
        options = SheetSettings(f_target=advice.msy.f * advice.mean_share, b_trigger=advice.msy.ssb)
        titles = point_titles(options)
        names = {titles["f_target"]: "FMSY", titles["b_trigger"]: "BMSY"}
    f_lines, b_lines = (
        {names.get(title, title): value for title, value in agreed(options, kind).items()}
        for kind in "fb"
    )
    f_title = f"Mean F, {facts.mean_f.ages_text}"
    return [
        _trend(facts, key, SERIES[key], b_lines, (RED, GREEN) if options.b_limit else (GREEN,)),
        _trend(facts, "mean_f", f_title, f_lines, (GREEN, RED) if options.f_target else (RED,)),
        _path(facts, f_title, options, is_agreed),
    ]


def _trend(
    facts: RunFacts, key: str, title: str, levels: dict[str, float], colours: tuple[str, ...]
) -> Figure:
    run, years, series = facts.run, facts.run.stock.years, facts.series[key]
    traces = [] if series.interval is None else band(interval_text(run), years, *series.interval)
    traces.append(line(SERIES[key], years, series.values, BLUE, width=3, showlegend=False))
    if now := facts.current_year:
        marker = {"color": BLUE, "size": 10, "symbol": "circle-open", "line": {"width": 2}}
        value = now.f if key == "mean_f" else now.ssb
        traces.append(
            points(f"{facts.year + 1}, forecast", [facts.year + 1], [value], marker=marker)
        )
    if (adjusted := facts.rho_adjusted(key)) is not None:
        if series.interval is None and (ends := facts.last_interval(key)):
            traces.append(line(interval_text(run), [years[-1]] * 2, ends, BLUE, width=2))
        traces.append(_adjusted_point([years[-1]], [adjusted]))
    traces += [
        line(name, [years[0], years[-1]], [level] * 2, colour, "dash", 2)
        for (name, level), colour in zip(levels.items(), colours, strict=False)
    ]
    return figure(
        f"{title}: status",
        traces,
        year_axis(years, most=4),
        from_zero(series_axis(run.stock, key)),
        legend=True,
    )


def _adjusted_point(x: list[float], y: list[float]) -> Trace:
    marker = {"color": PURPLE, "size": 15, "line": {"width": 1.5, "color": INK}}
    return points("Adjusted for rho", x, y, marker=marker, cliponaxis=False)


def _path(facts: RunFacts, f_title: str, options: SheetSettings, is_agreed: bool) -> Figure:
    """F against stock size, year by year, over the zones that the reference points mark out."""
    run, key, years = facts.run, facts.size_key, facts.run.stock.years
    size, f = (facts.series[each].values for each in (key, "mean_f"))
    size_ends, f_ends = (facts.last_interval(each) for each in (key, "mean_f"))
    adjusted_size, adjusted_f = (facts.rho_adjusted(each) for each in (key, "mean_f"))
    right = 1.12 * np.nanmax([*size, adjusted_size or 0, *agreed(options, "b").values()])
    top = 1.25 * np.nanmax([*f, adjusted_f or 0, *agreed(options, "f").values()])
    past = len(years) - 1
    marker = {
        "color": [INK] * past + [BLUE],
        "size": [5] * past + [17],
        "symbol": ["circle"] * past + ["diamond"],
        "opacity": 1,
    }
    zones = _zones(options, right, top)
    traces = [
        line("Path", size, f, GREY, width=1.2, showlegend=False),
        year_points("Years", size, f, years, marker=marker, showlegend=False),
    ]
    if size_ends and f_ends:
        traces.append(
            line(
                interval_text(run),
                [*size_ends, np.nan, size[-1], size[-1]],
                [f[-1], f[-1], np.nan, *f_ends],
                BLUE,
                width=2,
            )
        )
    if adjusted_size is not None and adjusted_f is not None:
        traces.append(_adjusted_point([adjusted_size], [adjusted_f]))
    if is_agreed and options.f_target:
        corners = np.array([0, options.ramp_foot, options.b_trigger or 0, right])
        traces.append(line("The rule", corners, rule_f(options, corners), INK, "dash", 2))
    if options.b_limit and options.b_trigger and options.framework != "dfo":
        limit = point_titles(options)["b_limit"]
        traces.append(line(limit, [options.b_limit] * 2, [0, top], RED, "dash", 2))
    traces += [  # a zone may be narrower than its name, so that goes in the legend
        points(
            zone.name,
            [np.nan],
            [np.nan],
            marker={"color": faint(zone.colour, 0.6), "symbol": "square"},
            meta={"export": False},
        )
        for zone in zones
    ]
    x, y = (
        axis(series_axis(run.stock, key), range=[0, right]),
        axis(f_title, range=[0, top]),
    )
    shapes = [zone.shape for zone in zones]
    chart = figure("The path through the zones", traces, x, y, legend=True, shapes=shapes)
    chart["layout"]["legend"] |= {"entrywidth": 0.33, "entrywidthmode": "fraction"}  # for Word
    return chart


class _Zone(NamedTuple):
    name: str
    colour: str
    x: tuple[float, float]
    y: tuple[float, float]

    @property
    def shape(self) -> dict[str, Any]:
        box = dict(zip(("x0", "x1", "y0", "y1"), (*self.x, *self.y), strict=True))
        look = {"fillcolor": faint(self.colour, 0.22), "line": {"width": 0}}
        return {"type": "rect", "name": self.name, "layer": "below", **box, **look}


def _zones(options: SheetSettings, right: float, top: float) -> list[_Zone]:
    """DFO's three, or else those of Kobe's four that the points mark out."""
    if options.framework == "dfo" and options.b_limit and options.b_trigger:
        return [
            _Zone("Critical", RED, (0, options.b_limit), (0, top)),
            _Zone("Cautious", YELLOW, (options.b_limit, options.b_trigger), (0, top)),
            _Zone("Healthy", GREEN, (options.b_trigger, right), (0, top)),
        ]
    b, f = options.b_trigger or options.b_limit or 0, options.f_target or options.f_limit or top
    zones = [
        _Zone("Low stock", YELLOW, (0, b), (0, f)),
        _Zone("High F", ORANGE, (b, right), (f, top)),
        _Zone("Both", RED, (0, b), (f, top)),
        _Zone("Neither", GREEN, (b, right), (0, f)),
    ]
    return [zone for zone in zones if zone.x[0] < zone.x[1] and zone.y[0] < zone.y[1]]
