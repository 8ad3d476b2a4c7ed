"""The standard four panels: catch, the size of the stock, F and recruitment."""

import numpy as np

from spa_app.reports.advice.facts import Facts
from spa_app.views.charts.base import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Figure,
    Trace,
    band,
    figure,
    from_zero,
    line,
    points,
    text,
    values,
    year_axis,
)
from spa_core.advice.sheet import point_titles
from spa_core.assessment import interval_text
from spa_core.numerics.arrays import positions
from spa_core.wording import Phrase

LEVELS = {
    "b_limit": (RED, "solid"),
    "b_trigger": (GREEN, "dash"),
    "f_target": (GREEN, "dash"),
    "f_limit": (RED, "solid"),
}


def four_panels(facts: Facts) -> list[Figure]:
    say, stock = facts.language, facts.run.stock
    m = facts.run.m[:, positions(stock.ages, facts.mean_f.ages)].mean(-1)
    f_lines = _levels(facts, "f")
    if facts.points.framework == "dfo":
        f_lines.append(line(say(Phrase("M")), stock.years, m, GREY, "dot", 1.5))
    size = Phrase("Spawning stock biomass") if facts.size_key == "ssb" else facts.size
    return [
        _catch(facts),
        _trend(facts, facts.size_key, size, facts.size, _levels(facts, "b")),
        _trend(
            facts,
            "mean_f",
            Phrase("Fishing mortality, {ages}", ages=facts.mean_f.ages_text),
            Phrase("F (per year)"),
            f_lines,
        ),
        _trend(
            facts,
            "recruitment",
            Phrase("Recruitment at age {age}", age=stock.ages[0]),
            Phrase("Recruits"),
            [],
        ),
    ]


def _chart(facts: Facts, title: str, traces: list[Trace], label: str, last: int) -> Figure:
    """Every panel keeps room for a legend, so that their axes line up."""
    years, say = [facts.run.stock.years[0], last], facts.language
    return figure(
        say(title),
        traces,
        year_axis(years, "", most=7),
        from_zero(label, tickformat=",~r"),
        legend=True,
        separators=say.separators,
        barmode="stack",
        margin={"l": 10, "r": 16, "t": 30, "b": 10},
    )


def _catch(facts: Facts) -> Figure:
    say, years, series = facts.language, facts.run.stock.years, facts.series
    key = "catch" if "catch" in series else "total_numbers"
    bars = {
        Phrase("Catch"): series["catch"].values if key == "catch" else facts.run.stock.catch.sum(-1)
    }
    if "discards" in series:
        known = np.isfinite(series["discards"].values)
        bars = {
            Phrase("Landings"): series["landings"].values,
            Phrase("Discards"): series["discards"].values,
        }
        if not known.all():  # years whose catch is not split get one bar
            bars[Phrase("Catch")] = np.where(known, np.nan, series["catch"].values)
    traces: list[Trace] = [
        {
            "type": "bar",
            "name": text(say(name)),
            "x": list(years),
            "y": values(heights),
            "marker": {"color": colour},
        }
        for (name, heights), colour in zip(bars.items(), (BLUE, ORANGE, GREY), strict=False)
    ]
    if facts.points.tac is not None:
        traces.append(points(say(Phrase("TAC")), [facts.year + 1], [facts.points.tac], INK))
    if facts.advised:
        marker = {"color": RED, "size": 9, "symbol": "diamond"}
        traces.append(
            points(say(Phrase("Advised")), [facts.year + 2], [facts.advised.catch], marker=marker)
        )
    return _chart(
        facts, Phrase("Catch"), traces, facts.titled(Phrase("Catch"), key), facts.year + 2
    )


def _trend(facts: Facts, key: str, title: str, label: str, more: list[Trace]) -> Figure:
    say, years = facts.language, facts.run.stock.years
    estimates, ends = facts.series[key].values, facts.series[key].interval
    traces = [] if ends is None else band(say(interval_text(facts.run)), years, ends[0], ends[1])
    traces.append(line(say(label), years, estimates, showlegend=False))
    return _chart(facts, title, traces + more, facts.titled(label, key), facts.year)


def _levels(facts: Facts, kind: str) -> list[Trace]:
    """A level line for each agreed point of F (`kind` is 'f') or of biomass ('b')."""
    ends, titles = [facts.run.stock.years[0], facts.year], point_titles(facts.points)
    return [
        line(facts.language(titles[key]), ends, [level] * 2, colour, dash, 1.5)
        for key, (colour, dash) in LEVELS.items()
        if key[0] == kind and (level := getattr(facts.points, key))
    ]
