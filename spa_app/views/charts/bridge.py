"""The bridge between two runs, as waterfalls."""

from spa_app.views.charts.base import BLUE, GREEN, RED, Figure, axis, figure, text, values
from spa_app.views.tables.bridge import changes_shown, full_titles, step_titles
from spa_core import Assessment
from spa_core.diagnostics.bridge import Bridge
from spa_core.number_formats import difference_text, number_text

LONGEST_LABEL = 26


def waterfalls(run: Assessment, found: Bridge, names: tuple[str, str]) -> list[Figure]:
    labels = [
        name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…"
        for name in (names[0], *step_titles(found, run.stock), names[1])
    ]
    charts = []
    for column, title in full_titles(run, found).items():
        levels, steps = found.values[:, column], changes_shown(found)[:, column]
        bars = {
            "type": "bar",
            "name": text(title),
            "orientation": "h",
            "y": list(range(len(labels))),
            "base": values([0, *levels[:-1], 0]),
            "x": values([levels[0], *steps, levels[-1]]),
            "marker": {"color": [BLUE, *(GREEN if step > 0 else RED for step in steps), BLUE]},
            "text": [
                number_text(levels[0]),
                *map(difference_text, steps),
                number_text(levels[-1]),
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
