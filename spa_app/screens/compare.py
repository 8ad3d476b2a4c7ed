"""Compare: the kept runs, side by side."""

from functools import partial

import streamlit as st

from spa_app.reports.outputs import Outputs
from spa_app.ui import controls, show
from spa_app.views.charts.bridge import waterfalls
from spa_app.views.charts.runs import overlay, pattern_overlay, trend_keys
from spa_app.views.tables import models
from spa_app.views.tables.bridge import BRIDGE_WORDS, bridge_in_words
from spa_app.views.tables.comparison import differing_data, settings_in_words, side_by_side
from spa_app.work import kept_runs
from spa_app.work.analyses import checked_kept_run
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.diagnostics.bridge import bridge, same_advice
from spa_core.results.summary import headline_series
from spa_io.reading import parse_project
from spa_io.sources.bundle import PROJECT_FILE, stem, unpack
from spa_io.stored.one_stock import is_of_stock, other_stocks_note, runs_of_the_stock


def other_stocks(space: Workspace) -> None:
    if note := other_stocks_note(space.project):
        show.message("info", note)


def comparison(outputs: Outputs) -> None:
    runs = outputs.compared
    base = outputs.base or next(iter(runs))
    keys = dict.fromkeys(key for run in runs.values() for key in headline_series(run.summary))
    first = trend_keys(runs[base])
    rest = [key for key in keys if key not in (*first, "total_numbers")]
    if len(runs) < 2:
        st.info(
            "Keep this run (above), then change a slider on Tune or try a fit: "
            "the new run appears here beside it."
        )
    with st.container(key="compared"):
        show.table(side_by_side(runs, base, outputs.run))
    advice_differs = not all(same_advice(r.settings, outputs.run.settings) for r in runs.values())
    if advice_differs:
        st.caption("The runs were kept with different advice sheets or assumptions.")
    lines = len(runs) + advice_differs
    room = f"max(100vh - {11.5 + 2 * lines}rem, 14rem)"  # down to the foot of the screen
    show.charts("compare", [overlay(runs, key, base) for key in first], height=room)
    show.charts("more", [*(overlay(runs, key, base) for key in rest), pattern_overlay(runs, base)])
    if len(runs) > 1:
        for table, title, if_none in (
            (settings_in_words(runs), "Settings that differ", "The settings are the same."),
            (differing_data(runs, base), "Data that differ", "The data are the same."),
        ):
            if table[1:]:
                show.table(table, title)
            else:
                st.markdown(f"**{if_none}**")


def choice_of_model(space: Workspace, outputs: Outputs) -> None:
    runs = outputs.compared
    if len(runs) < 2:
        st.info("Keep two runs or more, such as the candidates of Find the change on Diagnostics.")
        return
    show.table(models.model_choice(runs, outputs.run))
    with st.container(horizontal=True, vertical_alignment="center"):
        if not all(run.checks for run in runs.values()) and st.button(
            "Run all the retrospectives", type="primary"
        ):
            for kept in runs_of_the_stock(space.project):
                if kept.name in runs:
                    checked_kept_run(space, kept)
            st.rerun()
        show.aside(f"{models.ON_AIC} A year that was searched for would add 2.", "aic")
    if found := models.consequence_table(runs, outputs.run):
        show.table(found[1], found[0])
        show.aside(
            "Read along a row for what that catch risks, if another run is right. Every catch is "
            "as it would be reported, and by the present advice sheet.",
            "consequences",
        )


def revision(space: Workspace, outputs: Outputs) -> None:
    runs, names = outputs.compared, list(outputs.compared)
    if len(runs) < 2:
        st.info("A bridge needs two runs. Keep this one, then change it or update its data.")
        return
    with st.container(horizontal=True):
        first = controls.picked("From", names, "bridge from", outputs.base or names[0], width=300)
        others = [name for name in names if name != first]
        last = controls.picked("To", others, "bridge to", others[-1], width=300)
    old, new = runs[first], runs[last]
    key = [(run.n.tobytes(), run.settings) for run in (old, new)]
    found = space.cache.remember_long("bridge", key, partial(bridge, old, new))
    if found.lends_sheet:
        st.caption(
            show.plain(f"Only one has a rule, so both catches are by the sheet of '{last}'.")
        )
    elif not same_advice(old.settings, new.settings):
        st.caption("Here each run has its own advice sheet and assumptions, and they differ.")
    show.charts(
        "bridge",
        waterfalls(new, found, (first, last)),
        height=f"max(42vh, {1.8 * len(found.steps) + 8}rem)",
    )
    show.table(bridge_in_words(new, found, (first, last)))
    show.aside(BRIDGE_WORDS, "bridge")


def list_of_runs(space: Workspace) -> None:
    runs = space.project.runs
    for number, kept in enumerate(runs):
        with st.container(horizontal=True, vertical_alignment="center"):
            controls.words(
                "Name",
                kept.name,
                partial(kept_runs.rename, space, kept),
                key=f"name {number} {kept.name}",
                label_visibility="collapsed",
                width=320,
            )
            is_ours = is_of_stock(kept, space.stock)
            if is_ours:
                actions = {
                    "Base" if kept is space.base else "Make it the base": kept_runs.make_base,
                    "Restore": kept_runs.restore,
                }
            else:
                st.markdown(f"Of another stock: **{show.plain(kept.stock.name)}**", width="content")
                actions = {
                    "Open as its own project": kept_runs.restore,
                    "It is this stock": kept_runs.claim,
                }
            for label, action in (actions | {"Delete": kept_runs.delete}).items():
                controls.button(
                    label,
                    action,
                    space,
                    kept,
                    key=f"{action.__name__} {number} {kept.name}",
                    disabled=action is kept_runs.make_base and kept is space.base,
                )
            if is_ours and kept_runs.keeps_advice_for(space, kept):
                controls.button(
                    "Restore with its own advice",
                    partial(kept_runs.restore, space, kept, with_its_advice=True),
                    key=f"restore advice {number} {kept.name}",
                    help="Its advice sheet or assumptions are not the present ones",
                )

    def add(sent: list[tuple[str, bytes]]) -> None:
        name, files = sent[0][0], unpack(sent)
        if PROJECT_FILE not in files:
            raise InputError(f"{name} is not a saved project.")
        kept_runs.add_run_of(space, stem(name).removesuffix(".spa"), parse_project(files))

    controls.upload(
        "Add the run of another project, such as last year's", add, type="zip", width=520
    )
