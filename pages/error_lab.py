from functools import partial

import streamlit as st

from spa_app import shell
from spa_app.screens.error_lab.contest import contest_options, contest_results
from spa_app.screens.error_lab.experiments import EXPERIMENTS
from spa_app.ui import controls, show

space = shell.open_screen()

CONTEST = "A contest of all methods"

options, board = st.columns([1, 3], gap="medium")
with options:
    title = controls.picked("Experiment", [*EXPERIMENTS, CONTEST], "experiment")

if title == CONTEST:
    with options:
        plan, count = contest_options()
        go = st.button("Run", type="primary")
    with board:
        st.markdown(
            "Methods that use surveys at age come closest, "
            "and those that use the catch alone scatter "
            "most. Raise the error of one kind of data to see which methods lean on it."
        )
        contest_results(space, plan, count, go)
else:
    experiment, values = EXPERIMENTS[title], []
    with options:
        for dial in experiment.dials:
            key = f"{title}: {dial.label}"
            values.append(space.screen.dials.get(key, dial.first))
            controls.scale(
                dial.label,
                dial.low,
                dial.high,
                dial.step,
                values[-1],
                partial(space.screen.dials.__setitem__, key),
                key,
            )
    with board:
        st.markdown(experiment.notice)
        figures, findings = space.cache.remember(
            "experiment", (title, values), lambda: experiment.run(*values)
        )
        show.charts("lab", figures, height="max(54vh, 17rem)")
        for column, (name, value) in zip(st.columns(len(findings)), findings.items(), strict=True):
            column.metric(name, value)
