"""The bridge between two runs, as a table."""

import numpy as np

from spa_app.views.tables.cells import Share
from spa_app.views.tables.run import heading
from spa_app.views.words import advice_flag, setting_title, with_unit
from spa_core import Assessment
from spa_core.diagnostics.bridge import Bridge
from spa_core.numerics.arrays import divide
from spa_io.tables.writing import Rows

STEP_TITLES = {"fit": "The method", "advice": "The assumptions of advice"}
BRIDGE_WORDS = (
    "Each step changes one thing more and repeats the run, so its size depends on the order. "
    "The step that adds a year's catch also moves the advice on by a year."
)


def bridge_titles(run: Assessment, found: Bridge) -> dict[int, str]:
    """By column of the values. A stock with no weights has no catch."""
    catch = with_unit(
        f"Advised catch{advice_flag(run)}" if found.has_rule else "Next catch at F0.1",
        run.stock.units.biomass,
    )
    titles = [f"{heading(run, found.size_key)} in {found.year}", f"Mean F in {found.year}", catch]
    return {i: title for i, title in enumerate(titles) if np.isfinite(found.values[:, i]).all()}


def step_titles(found: Bridge) -> list[str]:
    return [
        STEP_TITLES.get(step) or (setting_title(step) if step.islower() else step)
        for step in found.steps
    ]


def bridge_table(run: Assessment, found: Bridge, names: tuple[str, str]) -> Rows:
    titles, first = bridge_titles(run, found), found.values[0]

    def row(name: str, figures: list[float], shares: bool) -> list[object]:
        pairs = (
            (figures[i], Share(divide(figures[i], first[i])) if shares else None) for i in titles
        )
        return [name, *(cell for pair in pairs for cell in pair)]

    changes = np.diff(found.values, axis=0).tolist()
    return [
        ["Step", *(cell for title in titles.values() for cell in (title, "Share of the first"))],
        row(names[0], first.tolist(), False),
        *(
            row(step, change, True)
            for step, change in zip(step_titles(found), changes, strict=True)
        ),
        row(names[1], found.values[-1].tolist(), False),
    ]
