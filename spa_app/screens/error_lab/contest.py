"""Error lab: every method on many simulated stocks."""

import numpy as np
import streamlit as st

from spa_app.ui import controls, show
from spa_app.views.charts.lab import contest_chart
from spa_app.views.tables.cells import Figures, Share
from spa_app.work.workspace import Workspace
from spa_core import Simulation
from spa_core.lab.contests import contest
from spa_core.number_formats import percent_text

FIRST = Simulation(years=20, ages=8, catch_cv=0.1)


def contest_options() -> tuple[Simulation, int]:
    draft, count = controls.Draft("contest", FIRST), controls.Draft("contest size", 20)
    for label, field in (
        ("CV of the catch", "catch_cv"),
        ("CV of effort and CPUE", "catchability_cv"),
        ("CV of the surveys", "survey_cv"),
    ):
        controls.scale(
            label,
            0.0,
            0.6,
            0.05,
            getattr(draft.value, field),
            draft.setter(field),
            key=f"contest {field}",
        )
    controls.scale("Stocks", 10, 100, 10, count.value, count.put)
    return draft.value, count.value


def contest_results(space: Workspace, plan: Simulation, count: int, go: bool) -> None:
    if go:
        with show.progress("Running every method") as progress:
            space.cache.remember("contest", (plan, count), lambda: contest(plan, count, progress))
    errors = space.cache.recall("contest", (plan, count))
    if errors is None:
        st.info("Press Run to simulate the stocks and try every method on each.")
        return
    show.charts("lab", [contest_chart(errors)])
    rows = [
        [name, *_scores(each[~np.isnan(each)]), int(np.isnan(each).sum())]
        for name, each in errors.items()
    ]
    show.table([["Method", "Median error", "Typical size of error", "Failed"], *rows])


def _scores(errors: np.ndarray) -> list[object]:
    """The median error and the median absolute error, or blanks if every fit failed."""
    return (
        [Share(np.median(errors)), Figures(percent_text(np.median(np.abs(errors)), signed=False))]
        if errors.size
        else [None, None]
    )
