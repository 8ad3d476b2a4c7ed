"""Residuals by year and age, as bubbles with a key to their size."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spa_app.views.charts.base import (
    BLUE,
    GREY,
    RED,
    Figure,
    axis,
    bubbles,
    figure,
    page_wide,
    year_axis,
)
from spa_core.fits.result import CellResiduals
from spa_core.numerics.arrays import Array, Mask

WIDTH, ROW_HEIGHT, MARGINS = 850, 26, 85  # in a report, in pixels. Neighbours may overlap a little
MOST_LABELS = 14


def sides(residuals: Array, about: str = "the fit") -> list[tuple[str, Mask, str]]:
    """The name, the cells and the colour of each sign. The colours are those of the Tune panel."""
    return [(f"Above {about}", residuals >= 0, RED), ("Below", residuals < 0, BLUE)]


def residual_bubbles(
    cells: CellResiduals, labels: Mapping[int, str], about: str = "the fit"
) -> Figure:
    """A bubble's area is the size of its residual. `labels` name any plus group."""
    years, ages = np.meshgrid(cells.years, cells.ages, indexing="ij")
    sizes = np.abs(cells.values)
    largest = float(np.max(sizes[np.isfinite(sizes)], initial=0)) or 1.0
    first, last, youngest, key_row = years.min(), years.max(), ages.min(), ages.max() + 1.2
    grid = int(last - first) + 1, int(np.ptp(ages)) + 2
    room = WIDTH, int(np.clip(ROW_HEIGHT * grid[1], 130, 360))
    traces = [
        bubbles(
            name,
            years[side],
            ages[side],
            cells.values[side],
            sizes[side] / largest,
            colour,
            grid,
            room,
        )
        for name, side, colour in sides(cells.values, about)
    ]
    amounts = _round_sizes(largest)
    places = first + (last - first) * np.array([0.56, 0.76, 0.96])
    key = bubbles("Key", places, [key_row] * 3, amounts, amounts / largest, GREY, grid, room)
    key |= {"showlegend": False, "hovertemplate": None, "hoverinfo": "skip"}
    key["meta"]["export"] = False
    clear = min(0.8, 0.045 * grid[0])  # in years: a little more than the largest bubble's radius
    ticks = sorted(cells.ages)[:: 1 + len(cells.ages) // MOST_LABELS]
    y = axis(
        "Age",
        tickvals=ticks,
        ticktext=[labels.get(age, str(age)) for age in ticks],
        range=[youngest - 0.7, key_row + 0.7],
        zeroline=False,
    )
    chart = figure(
        cells.title,
        [*traces, key],
        year_axis(cells.years, most=8, range=[first - 0.9, last + 0.9]),
        y,
        annotations=[
            _label(f"{size:g}", x - clear, key_row) for size, x in zip(amounts, places, strict=True)
        ],
    )
    return page_wide(chart, room[1] + MARGINS)


def _round_sizes(largest: float) -> Array:
    """The three highest of 1, 2, 5, 10 and so on that are no more than `largest`."""
    sizes = np.outer(10.0 ** (np.floor(np.log10(largest)) + np.array([-1, 0])), [1, 2, 5]).ravel()
    return sizes[sizes <= largest][-3:]


def _label(words: str, x: float, y: float) -> dict[str, Any]:
    return {"text": words, "x": x, "y": y, "xanchor": "right", "showarrow": False}
