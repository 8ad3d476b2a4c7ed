"""Results: the downloads, the tables and the log."""

from collections.abc import Collection
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from spa_app.reports.outputs import Outputs
from spa_app.reports.pictures import NO_BROWSER, find_browser
from spa_app.screens.tune.options import truth_switch
from spa_app.ui import controls, show
from spa_app.ui.blocked import blanks_caution
from spa_app.ui.handing_over import advice_download
from spa_app.views.charts import runs as run_charts
from spa_app.views.symbols import spelled_out
from spa_app.views.tables.run import heading, log_table, main_summary
from spa_app.views.words import download_stem, last_year_text, range_text, with_unit
from spa_app.work.analyses import analyses_waiting, run_waiting
from spa_app.work.workspace import Workspace
from spa_core import Assessment
from spa_core.assess import ANALYSIS_TITLES
from spa_core.assessment import f_ages_text
from spa_core.data.checks import catch_in_weight
from spa_core.facts import RunFacts
from spa_core.number_formats import estimate_text, number_text
from spa_core.validation import not_none
from spa_io.exports.result_tables import matrix_table, survivors_table, tidy_table
from spa_io.exports.sag import SAG_FILE, sag_file
from spa_io.sources.bundle import zipped
from spa_io.tables.writing import csv_bytes

MOST_SHOWN = 200  # entries of the log, latest first; the report has all of it


def downloads(space: Workspace, outputs: Outputs) -> None:
    run, name = outputs.run, download_stem(outputs.run.stock.name)
    with st.container(horizontal=True, gap="medium"):
        with st.container(horizontal=True, width="content"):
            advice_download(space, outputs)
        with _group("In full:"):
            help = "The technical report, as one HTML file that opens offline and prints"
            show.download("Report", f"{name}_report.html", outputs.report, help=help)
            help = "The same report, to edit" if find_browser() else NO_BROWSER
            show.download("Word", f"{name}_report.docx", outputs.word, help=help)
        with _group("Tables:"):
            help = "N, F, the summary, the settings, the notes and the log"
            show.download("Excel workbook", f"{name}.xlsx", outputs.workbook, help=help)
            show.download("N as CSV", "N.csv", lambda: csv_bytes(matrix_table(run, run.n)))
            show.download("F as CSV", "F.csv", lambda: csv_bytes(matrix_table(run, run.f)))
            with st.popover("More"):
                _ices_download(outputs)
                help = "One value a row, for R or a pivot table"
                show.download("Tidy CSV", "tidy.csv", lambda: csv_bytes(tidy_table(run)), help=help)
                show.download(
                    "Everything",
                    f"{name}_results.zip",
                    lambda: zipped(outputs.files(word=True)),
                    help="All the reports and tables, each figure as PNG, and ICES's graphs file",
                )


def _ices_download(outputs: Outputs) -> None:
    if outputs.run.summary.ssb is None:
        return
    sag = sag_file(outputs.run, outputs.texts)
    help = "To upload to Stock Assessment Graphs. Its stock code is under Your text"
    show.download("ICES's graphs file", SAG_FILE, lambda: sag.xml, help=help)
    for fault in sag.faults:
        st.caption(fault)


def _group(purpose: str) -> DeltaGenerator:
    group = st.container(horizontal=True, vertical_alignment="center", width="content")
    group.markdown(purpose, width="content")
    return group


def overview(space: Workspace, run: Assessment) -> None:
    keys, truth = run_charts.trend_keys(run), bool(st.session_state.get("truth"))
    year, caught = run.stock.years[-1], run_charts.catch_trend(run)
    titles = {key: f"{heading(run, key)} in {year}" for key in keys}
    titles["mean_f"] = f"Mean F in {year}, {f_ages_text(run)}"
    figures = [(titles[key], *last_year_text(run, key)) for key in keys]
    charts = [run_charts.trend(run, key, truth) for key in keys]
    if caught:
        weight = number_text(not_none(catch_in_weight(run.stock))[-1])
        figures.insert(0, (f"{with_unit('Catch', run.stock.units.biomass)} in {year}", weight, ""))
        charts.insert(0, caught)
    for column, (title, figure, interval) in zip(st.columns(len(figures)), figures, strict=True):
        column.metric(title, figure, delta_description=interval or None)
    if (facts := RunFacts(run)).has_other_mean_f:
        st.markdown(
            f"This mean F is the run's own. The agreed one ({facts.mean_f.ages_text}) is "
            f"**{estimate_text(facts.series['mean_f'].values[-1])}**: set that against the "
            "reference points."
        )
    if text := range_text(run):
        st.markdown(show.plain(text))
    show.stored_result(run)
    show.charts("trends", charts, height="max(46vh, 17rem)", columns=len(charts))
    truth_switch(space)
    show.table(main_summary(run))


def numbers(run: Assessment) -> None:
    show.charts("map", [run_charts.n_map(run)])
    show.table(matrix_table(run, run.n) + survivors_table(run)[1:])
    show.aside(
        f"The last row is the survivors on 1 January {run.stock.years[-1] + 1}. "
        "A blank is not estimated.",
        "n",
    )


def mortality(run: Assessment) -> None:
    show.charts("map", [run_charts.f_map(run)])
    show.table(matrix_table(run, run.f))


def decision_log(space: Workspace) -> None:
    if not space.project.log:
        st.info(
            "Nothing has been changed yet. Every change and applied method will be listed here."
        )
        return
    header, *rows = log_table(space.project.log)
    steps = {
        i: f"{i + 1}. {spelled_out(entry.action)}"
        for i, entry in reversed(list(enumerate(space.project.log)))
    }
    step = min(int(space.screen.dials.get("log step", len(steps))), len(steps) - 1)
    with st.container(horizontal=True):
        controls.choice(
            "Step", steps, step, lambda i: space.screen.dials.update({"log step": i}), width=420
        )
        controls.words(
            "Why was it done? The reason goes into the report",
            space.project.log[step].reason,
            partial(space.give_reason, step),
            key="reason",
        )
    show.table([header, *rows[::-1][:MOST_SHOWN]])


def status(space: Workspace, run: Assessment, offered_below: Collection[str] = ()) -> None:
    """What a reader of these results must know first, and any analyses that wait."""
    show.checks(run)
    blanks_caution(space)
    if waiting := [name for name in analyses_waiting(space) if name not in offered_below]:
        names = ", ".join(ANALYSIS_TITLES[name] for name in waiting)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(
                f"Not yet worked out for this run, so not in the report: {names}.", width="stretch"
            )
            go = st.button("Run them now", type="primary")
        if go:
            run_waiting(space, lambda name: show.progress(ANALYSIS_TITLES[name]))
            st.rerun()
