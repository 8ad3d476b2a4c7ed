"""The bridge between two runs, as a table."""

import numpy as np

from spa_app.views.setting_words import setting_title
from spa_app.views.tables.cells import Figures, Share, with_ages
from spa_app.views.tables.run import heading
from spa_app.views.words import advice_caveats, short_name, with_caveats, with_unit
from spa_core import Assessment, Stock
from spa_core.diagnostics.bridge import Bridge, Step
from spa_core.number_formats import difference_text, percent_text
from spa_core.numerics.arrays import Array, divide
from spa_core.validation import not_none
from spa_io.tables.writing import Rows

STEP_TITLES = {"fit": "The method", "advice": "The assumptions of advice"}
BRIDGE_WORDS = (
    "Each step changes one thing more and repeats the run, so its size depends on the order. "
    "Its percentage is of the first run's figure. "
    "The step that adds a year's catch also moves the advice on by a year."
)
LEAST_SHOWN = 5e-4  # of the first figure; less would show as 0.0%


def bridge_titles(run: Assessment, found: Bridge) -> dict[int, str]:
    """A title for each column of the bridge's values that has no blank, by its position.

    The column of catch is blank for a stock with no weights.
    """
    catch = with_unit(
        "Advised catch" if found.has_rule else "Next catch at F0.1", run.stock.units.biomass
    )
    mean_f = with_ages(f"Mean F in {found.year}", " then ".join(dict.fromkeys(found.f_ages)))
    titles = [f"{heading(run, found.size_key)} in {found.year}", mean_f, catch]
    return {i: title for i, title in enumerate(titles) if np.isfinite(found.values[:, i]).all()}


def full_titles(run: Assessment, found: Bridge) -> dict[int, str]:
    """With the year of the catch, which the two runs may not share."""
    years = " then ".join(dict.fromkeys(map(str, found.catch_years)))
    more = ("", "", with_caveats(f", for {years}", run))
    return {i: title + more[i] for i, title in bridge_titles(run, found).items()}


def step_titles(found: Bridge, stock: Stock | None = None) -> list[str]:
    """Given the stock, its indices have their short names."""

    def title_of(step: Step) -> str:
        if step.key:
            return STEP_TITLES.get(step.key) or setting_title(step.key)
        if stock and any(index.name == step.index for index in stock.indices):
            return f"Index '{short_name(stock, not_none(step.index))}'"
        return step.title

    return [" and ".join(map(title_of, joined)) for joined in found.changes]


def changes_shown(found: Bridge) -> Array:
    changes = np.diff(found.values, axis=0)
    return np.where(np.abs(changes) < LEAST_SHOWN * np.abs(found.values[0]), 0, changes)


def bridge_in_words(run: Assessment, found: Bridge, names: tuple[str, str]) -> Rows:
    titles, first = full_titles(run, found), found.values[0]

    def change(step: Array, i: int) -> Figures:
        share = percent_text(float(divide(step[i], first[i])))
        return Figures(f"{difference_text(step[i])} ({share})" if step[i] else "0")

    steps = zip(step_titles(found, run.stock), changes_shown(found), strict=True)
    return [
        ["Step", *titles.values()],
        [names[0], *(float(first[i]) for i in titles)],
        *([title, *(change(step, i) for i in titles)] for title, step in steps),
        [names[1], *(float(found.values[-1, i]) for i in titles)],
    ]


def bridge_table(run: Assessment, found: Bridge, names: tuple[str, str]) -> Rows:
    """For files, with a number in each cell."""
    titles, first = bridge_titles(run, found), found.values[0]

    def row(name: str, figures: list[float], shares: bool) -> list[object]:
        pairs = (
            (figures[i], Share(divide(figures[i], first[i])) if shares else None) for i in titles
        )
        return [name, *(cell for pair in pairs for cell in pair)]

    changes = np.diff(found.values, axis=0).tolist()
    rows: Rows = [
        ["Step", *(cell for title in titles.values() for cell in (title, "Share of the first"))],
        row(names[0], first.tolist(), False),
        *(
            row(step, change, True)
            for step, change in zip(step_titles(found), changes, strict=True)
        ),
        row(names[1], found.values[-1].tolist(), False),
    ]
    if found.has_rule and (caveats := advice_caveats(run)):
        # They get a column, since programs rely on the other headings as they are.
        notes = ["Note", *[""] * (len(rows) - 2), f"Advised catch: {caveats}"]
        rows = [[*cells, note] for cells, note in zip(rows, notes, strict=True)]
    return rows
