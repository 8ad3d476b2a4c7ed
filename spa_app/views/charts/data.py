"""Pictures of the data, before any run."""

import numpy as np

from spa_app.views.charts.base import (
    BLUE,
    CYCLE,
    GREY,
    ORANGE,
    RED,
    Figure,
    age_axis,
    axis,
    bubbles,
    faint,
    figure,
    from_zero,
    line,
    log_axis,
    nth_line,
    points,
    values,
    year_axis,
)
from spa_app.views.words import short_name, with_unit
from spa_core import Index, Stock, Subset
from spa_core.data.checks import catch_in_weight, landings_ratio
from spa_core.data.year_classes import along_cohorts, cohort_tracking, year_classes
from spa_core.number_formats import share_text
from spa_core.numerics.arrays import divide, positive


def catch_bubbles(stock: Stock, by_age: bool = False, subset: Subset | None = None) -> Figure:
    """Area is catch; or, `by_age`, catch over the largest at that age, which shows year classes."""
    years, ages = np.meshgrid(stock.years, stock.ages, indexing="ij")
    largest = np.fmax.reduce(stock.catch, axis=0 if by_age else None)
    share, caught, missing = divide(stock.catch, largest), stock.catch > 0, np.isnan(stock.catch)
    born = np.array(year_classes(stock))
    born = born[born % (1 if len(born) < 30 else 5) == 0]
    first, last = (
        np.maximum(born + stock.ages[0], stock.years[0]),
        np.minimum(born + stock.ages[-1], stock.years[-1]),
    )
    # One trace draws every cohort's diagonal: a NaN after each breaks the line.
    ends = np.column_stack([first, last, np.full(len(born), np.nan)])
    guides = line(
        "Cohorts",
        ends.ravel(),
        (ends - born[:, None]).ravel(),
        faint(GREY, 0.45),
        width=1,
        hoverinfo="skip",
    )
    traces = [
        guides | {"meta": {"export": False}},
        bubbles(
            "Catch",
            years[caught],
            ages[caught],
            stock.catch[caught],
            share[caught],
            BLUE,
            stock.catch.shape,
        ),
    ]
    if missing.any():
        traces.append(
            points(
                "Missing",
                years[missing],
                ages[missing],
                marker={"color": RED, "symbol": "x", "size": 9},
            )
        )
    title = f"{with_unit('Catch at age', stock.units.catch)}: each cohort climbs a diagonal"
    title = "Catch over the largest at that age: strong year classes stand out" if by_age else title
    return figure(
        title,
        traces,
        year_axis(stock.years, most=12),
        age_axis(stock.ages, stock.plus_group, range=[stock.ages[0] - 0.7, stock.ages[-1] + 0.7]),
        legend=bool(missing.any()),
        shapes=_frame_around(stock, subset),
    )


def _frame_around(stock: Stock, subset: Subset | None) -> list[dict[str, object]]:
    """The years and ages in use, if they are not all."""
    if subset is None or not (subset.years or subset.ages):
        return []
    years, ages = subset.years or stock.years, subset.ages or stock.ages
    corners = {
        "x0": years[0] - 0.5,
        "x1": years[-1] + 0.5,
        "y0": ages[0] - 0.5,
        "y1": ages[-1] + 0.5,
    }
    return [
        {
            "type": "rect",
            "line": {"color": ORANGE, "width": 3},
            "label": {"text": "In use", "textposition": "top left"},
            **corners,
        }
    ]


def cohort_curves(stock: Stock) -> Figure:
    true_ages = np.array(stock.ages[: len(stock.ages) - stock.plus_group])
    curves = along_cohorts(positive(stock.catch))[:, : len(true_ages)]
    traces = [
        line(f"Born {born}", born + true_ages, curve, CYCLE[i % 6], width=1.5)
        for i, (born, curve) in enumerate(zip(year_classes(stock), curves, strict=True))
    ]
    y = log_axis(with_unit("Catch", stock.units.catch))
    return figure(
        "Each cohort's catch: the falling slope is about Z",
        traces,
        year_axis(stock.years, range=[stock.years[0] - 0.5, stock.years[-1] + 0.5]),
        y,
        legend=False,
    )


def consistency_charts(stock: Stock, name: str) -> list[Figure]:
    """How well a survey follows its cohorts. There are none without two ages and two years."""
    index, label = stock.index(name), short_name(stock, name)
    if index.by_age and len(index.ages) > 1 and len(index.years) > 1:
        return [_index_pairs(index, label), _index_tracking(index, label)]
    return []


def _index_tracking(index: Index, name: str) -> Figure:
    _, _, fits = cohort_tracking(index)
    pairs = [f"{age}→{age + 1}" for age in index.ages[:-1]]
    bars = {
        "type": "bar",
        "name": "Correlation",
        "x": pairs,
        "y": values(np.sign(fits.slope) * np.sqrt(fits.r_squared)),
        "marker": {"color": BLUE},
    }
    title = f"{name}: how well one age predicts the next"
    return figure(
        title, [bars], axis("Ages", type="category"), axis("Correlation of logs", range=[-1, 1])
    )


def _index_pairs(index: Index, name: str) -> Figure:
    now, later, _ = cohort_tracking(index)
    traces = [
        points(
            f"{age}→{age + 1}",
            np.exp(now[i]),
            np.exp(later[i]),
            CYCLE[i % len(CYCLE)],
            6,
            text=values(index.years[:-1]),
        )
        for i, age in enumerate(index.ages[:-1][: len(CYCLE)])
    ]
    return figure(
        f"{name}: each cohort, a year apart",
        traces,
        log_axis("Index at one age"),
        log_axis("A year later"),
    )


def index_trend(index: Index) -> Figure:
    table = positive(index.values).reshape(len(index.years), -1)
    names = [f"Age {age}" for age in index.ages] if index.by_age else [index.name]
    traces = [
        nth_line(i, name, index.years, table[:, i], mode="lines+markers", width=1.5)
        for i, name in enumerate(names)
    ]
    return figure(
        index.name, traces, year_axis(index.years), log_axis("Index"), legend=1 < len(names) < 15
    )


def landings_check(stock: Stock) -> Figure | None:
    compared, products = landings_ratio(stock), catch_in_weight(stock)
    if compared is None or products is None or stock.landings is None:
        return None
    ratio, scale = compared
    name = "Reported landings" if scale == 1 else f"Reported landings × {scale:g}"
    traces = [
        line("Catch × weight", stock.years, products, BLUE),
        points(
            name,
            stock.years,
            stock.landings * scale,
            ORANGE,
            text=[f"ratio {r:.2f}" for r in ratio],
        ),
    ]
    title = (
        f"Catch × weight is {share_text(np.nanmin(ratio))} to {share_text(np.nanmax(ratio))} "
        "of the reported landings"
    )
    return figure(
        title, traces, year_axis(stock.years), from_zero(with_unit("Weight", stock.units.biomass))
    )
