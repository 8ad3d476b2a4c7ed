"""Fit: every method on the same data, each with its usual options."""

from functools import partial

import streamlit as st

from spa_app.screens.fit.options import CONTROLS, usual_settings
from spa_app.ui import controls, show
from spa_app.views.charts.runs import overlay, trend_keys
from spa_app.views.setting_words import without_keys
from spa_app.views.tables.comparison import mean_f_heading
from spa_app.views.tables.run import heading
from spa_app.views.words import method_title
from spa_app.work.cache import Cancelled
from spa_app.work.workspace import Workspace
from spa_core import Assessment, InputError
from spa_core.number_formats import estimate_text
from spa_core.results.summary import stock_size_key
from spa_core.settings.decisions import changed_settings

TITLE = "All methods, side by side"
WIDTHS = [5, 4, 4, 4, 3]


def side_by_side(space: Workspace) -> None:
    current, runs, refused = space.run, dict[str, Assessment](), {}
    runs[method_title(current)] = current
    for kind in (kind for kind in CONTROLS if not isinstance(space.settings.fit, kind)):
        try:
            settings = usual_settings(space, kind)
            runs[kind.title] = space.cache.assess(space.stock, settings, f"usual {kind.method}")
        except InputError as error:
            refused[kind.title] = "Cancelled." if isinstance(error, Cancelled) else str(error)
    size, year = stock_size_key(current.summary), current.stock.years[-1]
    keys = [key for key in trend_keys(current) if key != "recruitment"]
    figures = [overlay(runs, key, method_title(current)) for key in keys]
    show.charts("methods", figures, height="max(36vh, 15rem)")
    with st.container(key="methods", gap=None):
        mean_f = f"{mean_f_heading(runs)}, in {year}"
        titles = ["Method", f"{heading(current, size)} in {year}", mean_f, "Fit", ""]
        for column, title in zip(st.columns(WIDTHS), titles, strict=True):
            column.markdown(f"**{show.plain(title)}**" if title else "")
        for name, run in runs.items():
            _row(space, name, run, size)
    for name, why in refused.items():
        st.caption(show.plain(f"{name}: {without_keys(why)}"))


def _row(space: Workspace, name: str, run: Assessment, size: str) -> None:
    *cells, last = st.columns(WIDTHS, vertical_alignment="center")
    figures = (estimate_text(getattr(run.summary, key)[-1]) for key in (size, "mean_f"))
    status = "" if run.fit is None else "holds F_E" if run.fit.last_f_held else run.fit.status
    for cell, text in zip(cells, (name, *figures, status), strict=True):
        cell.markdown(show.plain(text))
    with last:
        use = partial(space.change, f"Used the fit: {name}", run.settings)
        in_use = not changed_settings(run.settings, space.settings)
        controls.once("Use", "In use", in_use, use, key=f"use {name}")
