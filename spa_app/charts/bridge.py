"""The bridge between two runs, as waterfalls and as a table."""

import numpy as np

from spa_app.charts.base import BLUE, GREEN, RED, Figure, axis, figure, text, values
from spa_app.tables import Share, heading
from spa_app.words import SETTINGS, number, with_unit
from spa_core import Assessment
from spa_core.diagnostics.bridge import Bridge
from spa_core.numerics.arrays import divide
from spa_io.tables.writing import Rows

STEP_TITLES = SETTINGS | {"fit": "The method", "advice": "The assumptions of advice"}
LONGEST_LABEL = 26
BRIDGE_WORDS = (
    "Each step changes one thing more and repeats the run, so its size depends on the order. "
    "The step that adds a year's catch also moves the advice on by a year."
)


def _titles(run: Assessment, found: Bridge) -> dict[int, str]:
    """By column of the values. A stock with no weights has no catch."""
    catch = with_unit(
        "Advised catch" if found.has_rule else "Next catch at F0.1", run.stock.units.biomass
    )
    titles = [f"{heading(run, found.size_key)} in {found.year}", f"Mean F in {found.year}", catch]
    return {i: title for i, title in enumerate(titles) if np.isfinite(found.values[:, i]).all()}


def _steps(found: Bridge) -> list[str]:
    return [STEP_TITLES.get(step, step) for step in found.steps]


def bridge_table(run: Assessment, found: Bridge, names: tuple[str, str]) -> Rows:
    titles, first = _titles(run, found), found.values[0]

    def row(name: str, figures: list[float], shares: bool) -> list[object]:
        pairs = (
            (figures[i], Share(divide(figures[i], first[i])) if shares else None) for i in titles
        )
        return [name, *(cell for pair in pairs for cell in pair)]

    changes = np.diff(found.values, axis=0).tolist()
    return [
        ["Step", *(cell for title in titles.values() for cell in (title, "Share of the first"))],
        row(names[0], first.tolist(), False),
        *(row(step, change, True) for step, change in zip(_steps(found), changes, strict=True)),
        row(names[1], found.values[-1].tolist(), False),
    ]


def waterfalls(run: Assessment, found: Bridge, names: tuple[str, str]) -> list[Figure]:
    labels = [
        name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…"
        for name in (names[0], *_steps(found), names[1])
    ]
    charts = []
    for column, title in _titles(run, found).items():
        levels = found.values[:, column]
        steps = np.diff(levels)
        bars = {
            "type": "bar",
            "name": text(title),
            "orientation": "h",
            "y": list(range(len(labels))),
            "base": values([0, *levels[:-1], 0]),
            "x": values([levels[0], *steps, levels[-1]]),
            "marker": {"color": [BLUE, *(GREEN if step > 0 else RED for step in steps), BLUE]},
            "text": [
                number(levels[0]),
                *("+" * bool(step > 0) + number(step) for step in steps),
                number(levels[-1]),
            ],
            "textposition": "auto",
            "cliponaxis": False,
            "hovertemplate": "%{text}<extra></extra>",
        }
        side = axis(
            "",
            tickvals=bars["y"],
            ticktext=list(map(text, labels)),
            autorange="reversed",
            showgrid=False,
            zeroline=False,
        )
        charts.append(
            figure(title, [bars], axis("", range=[0, 1.3 * levels.max()], nticks=4), side)
        )
    return charts
