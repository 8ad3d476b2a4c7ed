"""The four panels as a PNG. A browser would take several times as long as the rest of the report.

It draws only what panels.py uses: stacked bars, lines, bands and points, by year and from zero.
"""

import html
import io
import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from spa_app.paths import streamlit_font
from spa_app.reports.document import Panel
from spa_app.reports.language import Language
from spa_app.views.charts.base import GREY, INK, Figure, Trace

Spot = tuple[float, float]
SCALE, SHRUNK = 4, 2  # Pillow smooths no edge, so it draws large and then shrinks
WIDTH, HEIGHT = 420, 290  # of one chart
TOP, FOOT, RIGHT = 50, 26, 16  # its margins
GRID = "#E6E6E6"
DASHES = {"dash": (7, 5), "dot": (2, 3)}
SWATCH = 20
WIDEST = 3  # times the largest estimate; an interval beyond that is cut off


def panel_png(panel: Panel, language: Language) -> bytes:
    """Raises OSError if the font cannot be read."""
    rows = math.ceil(len(panel.charts) / 2)
    image = Image.new("RGB", (2 * WIDTH * SCALE // SHRUNK, rows * HEIGHT * SCALE // SHRUNK))
    for i, (figure, title) in enumerate(zip(panel.charts, panel.titles, strict=True)):
        chart = _Chart(figure, title, language).image.reduce(SHRUNK)
        image.paste(chart, (i % 2 * chart.width, i // 2 * chart.height))
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=3)
    return buffer.getvalue()


@cache
def _font(bold: bool = False) -> ImageFont.FreeTypeFont:
    font = ImageFont.truetype(streamlit_font(), (15 if bold else 13) * SCALE)
    font.set_variation_by_axes([650 if bold else 400])
    return font


def _ticks_to(largest: float) -> list[float]:
    """Ticks from 0 to at least `largest`, in about six round steps."""
    least = (largest or 1) / 6
    power = 10 ** math.floor(math.log10(least))
    step = next(k * power for k in (1, 2, 5, 10) if k * power >= least)
    return [step * i for i in range(math.ceil((largest or 1) / step) + 1)]


class _Chart:
    """Draws one Plotly figure into `image`."""

    def __init__(self, figure: Figure, title: str, language: Language) -> None:
        traces, layout = figure["data"], figure["layout"]
        self.image = Image.new("RGB", (WIDTH * SCALE, HEIGHT * SCALE), "white")
        self.pen = ImageDraw.Draw(self.image, "RGBA")
        bars = [trace for trace in traces if trace["type"] == "bar"]
        tops = np.cumsum([np.nan_to_num(np.array(bar["y"], float)) for bar in bars], axis=0)
        widest = _largest(traces)
        estimate = max([_largest([t for t in traces if "fill" not in t]), *tops.ravel()])
        ticks = _ticks_to(max(estimate, min(widest, WIDEST * estimate)))
        decimals = max(0, -math.floor(math.log10(ticks[1])))
        labels = [language.number(f"{tick:,.{decimals}f}") for tick in ticks]
        years = [x for trace in traces for x in trace["x"]]
        room = 0.8 if bars else 0.02
        self.years, self.highest = (min(years) - room, max(years) + room), ticks[-1]
        self.left = 32 + max(map(_length, labels))

        self._write((4, 14), title, bold=True)
        self._axes(layout, dict(zip(ticks, labels, strict=True)))
        for bar, top in zip(bars, tops, strict=True):
            self._bars(bar, top)
        for i, trace in enumerate(traces):
            if "fill" in trace:
                self._band(traces[i - 1], trace)
            elif trace["type"] == "scatter":
                for run in _runs(trace["x"], trace["y"]):
                    self._mark(trace, [self._at(x, y) for x, y in run])
        self._legend([trace for trace in traces if trace.get("showlegend", True)])

    def _at(self, year: float, value: float) -> Spot:
        """The place in the chart of a year and a value, which is cut off at the axis's top."""
        across = (year - self.years[0]) / (self.years[1] - self.years[0])
        return (
            self.left + across * (WIDTH - RIGHT - self.left),
            HEIGHT - FOOT - min(value / self.highest, 1) * (HEIGHT - FOOT - TOP),
        )

    def _axes(self, layout: Figure, ticks: dict[float, str]) -> None:
        step = layout["xaxis"]["dtick"]
        for year in range(math.ceil(self.years[0] / step) * step, int(self.years[1]) + 1, step):
            x, y = self._at(year, 0)
            self._stroke([(x, TOP), (x, y)], GRID, 1)
            self._write((x, y + 12), str(year), "mm")
        for value, label in ticks.items():
            x, y = self._at(self.years[0], value)
            self._stroke([(x, y), (WIDTH - RIGHT, y)], GRID if value else GREY, 1)
            self._write((x - 5, y), label, "rm")
        upright = Image.new("RGB", ((HEIGHT - TOP) * SCALE, 22 * SCALE), "white")
        middle, title = (upright.width / 2, upright.height / 2), layout["yaxis"]["title"]["text"]
        ImageDraw.Draw(upright).text(middle, html.unescape(title), INK, _font(), "mm")
        self.image.paste(upright.rotate(90, expand=True), (0, (TOP - FOOT // 2) * SCALE))

    def _bars(self, trace: Trace, tops: Sequence[float]) -> None:
        for year, height, top in zip(trace["x"], trace["y"], tops, strict=True):
            if height:
                low, high = sorted((top - height, top))  # faulty weights give landings below 0
                corners = self._at(year - 0.4, high), self._at(year + 0.4, max(low, min(high, 0)))
                self._box(*corners, trace["marker"]["color"])

    def _band(self, low: Trace, high: Trace) -> None:
        for run in _runs(high["x"], low["y"], high["y"]):
            edge = [*((x, y) for x, y, _ in run), *((x, y) for x, _, y in reversed(run))]
            self.pen.polygon(_scaled([self._at(*spot) for spot in edge]), _fill(high))

    def _mark(self, trace: Trace, spots: list[Spot]) -> None:
        """Draw a line through the spots, or a point at each, in the trace's style."""
        if look := trace.get("line"):
            for piece in _dashed(spots, look["dash"]) if look["width"] else ():
                self._stroke(piece, look["color"], look["width"])
            return
        look = trace["marker"]
        for centre in _scaled(spots):
            sides = 4 if look.get("symbol") == "diamond" else 24
            circle = (centre, look["size"] * SCALE * (0.65 if sides == 4 else 0.5))
            self.pen.regular_polygon(circle, sides, 45, look["color"])

    def _legend(self, traces: Sequence[Trace]) -> None:
        """In one row, or two if they need it."""
        names = [html.unescape(trace["name"]) for trace in traces]
        widths = [SWATCH + 16 + _length(name) for name in names]
        needs_two_rows = sum(widths) > WIDTH
        x, y = 8.0, TOP - (23.0 if needs_two_rows else 16.0)
        for trace, name, width in zip(traces, names, widths, strict=True):
            if x + width > WIDTH + 8:
                x, y = 8.0, y + 12
            if trace["type"] == "bar" or "fill" in trace:
                colour = _fill(trace) if "fill" in trace else trace["marker"]["color"]
                self._box((x + 6, y - 5), (x + SWATCH, y + 5), colour)
            else:
                ends = [(x, y), (x + SWATCH, y)]
                self._mark(trace, ends if "line" in trace else [(x + SWATCH - 6, y)])
            self._write((x + SWATCH + 4, y), name)
            x += width

    def _box(self, first: Spot, last: Spot, colour: str | tuple[int, ...]) -> None:
        self.pen.rectangle(_scaled([first, last]), colour)

    def _stroke(self, spots: list[Spot], colour: str, width: float) -> None:
        self.pen.line(_scaled(spots), colour, round(width * SCALE), joint="curve")

    def _write(self, spot: Spot, words: str, anchor: str = "lm", bold: bool = False) -> None:
        self.pen.text(_scaled([spot])[0], words, INK, _font(bold), anchor)


def _scaled(spots: Sequence[Spot]) -> list[Spot]:
    return [(x * SCALE, y * SCALE) for x, y in spots]


def _largest(traces: Sequence[Trace]) -> float:
    return max((y for trace in traces for y in trace["y"] if y is not None), default=0.0)


def _length(words: str) -> float:
    """The width of a text in the chart's units."""
    return _font().getlength(words) / SCALE


def _fill(trace: Trace) -> tuple[int, ...]:
    """The colour of a band, from Plotly's 'rgba(...)' to Pillow's four bytes."""
    *parts, opacity = trace["fillcolor"].removeprefix("rgba(").removesuffix(")").split(",")
    return (*map(int, parts), round(255 * float(opacity)))


def _runs(*columns: Sequence[float | None]) -> Iterator[list[tuple[float, ...]]]:
    """The stretches of consecutive rows in which no column is blank."""
    for has_blank, run in groupby(zip(*columns, strict=True), lambda row: None in row):
        if not has_blank:
            yield list(run)


def _dashed(spots: list[Spot], dash: str) -> list[list[Spot]]:
    """The line through `spots`, cut into its dashes. A solid line is one piece."""
    if dash not in DASHES:
        return [spots]
    (drawn, gap), (xs, ys) = DASHES[dash], np.array(spots).T
    along = np.append(0, np.cumsum(np.hypot(np.diff(xs), np.diff(ys))))
    ends = np.arange(0, along[-1], drawn + gap)[:, None] + [0, drawn]
    return np.stack([np.interp(ends, along, coordinate) for coordinate in (xs, ys)], -1).tolist()
