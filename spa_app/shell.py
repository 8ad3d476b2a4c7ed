"""What surrounds every screen."""

import runpy
from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any

import streamlit as st

from spa_app.browser.keeper import awaits_the_browser, keep_in_browser
from spa_app.network import stay_offline
from spa_app.paths import APP
from spa_app.screens.shared_run import shared_run
from spa_app.ui import assets, blocked, controls, editors, sharing, show
from spa_app.ui.click_order import clear_cancel, keep_clicks_in_order
from spa_app.ui.heading import heading
from spa_app.ui.session import take_last, workspace
from spa_app.work.cache import Cancelled
from spa_app.work.workspace import Workspace
from spa_core import InputError

ICON = "🐟"
_inside = ContextVar("inside the shell", default=False)


def run(pages: Sequence[Any]) -> None:
    if "assets" not in st.session_state:
        stay_offline()  # for `streamlit run`, which skips our launcher
        keep_clicks_in_order()
        assets.serve_assets()
    token = st.query_params.get(sharing.PARAMETER)
    page = st.navigation(list(pages), position="top" if token is None else "hidden")
    st.html(
        assets.stylesheet("app.css")
        + (assets.stylesheet("projector.css") if st.session_state.get("projector") else "")
    )
    screen, hidden = st.container(), st.container(key="keeper-place")
    if awaits_the_browser():
        screen.caption("Opening…")
        with hidden:
            keep_in_browser(None)
        return
    space = workspace()
    take_last()  # of a run that was cut short
    try:
        with screen:
            if token is not None:
                shared_run(space, token)
            else:
                _headed(space, page)
    except Exception:  # a fault of one screen must not cut off the browser's copy
        with hidden:
            keep_in_browser(space)
        raise
    clear_cancel()
    sharing.publish(space)
    with hidden:
        keep_in_browser(space)
        try:
            take_last()()
        except InputError as error:
            with screen:
                show.message("warning", error)


def open_screen() -> Workspace:
    """The first call of each page. A cold deep link runs the page alone, so run app.py for it."""
    if not _inside.get():
        runpy.run_path(str(APP))
        st.stop()
    return workspace()


def _headed(space: Workspace, page: Any) -> None:
    """After a move on Tune the sliders wait for the panel, so it goes out before the heading."""
    top = st.container()
    moved = st.session_state.get("screen") == page.title == "Tune"
    st.session_state["screen"] = page.title
    if not moved:
        with top:
            heading(space, page.title)
    try:
        _screen(space, page)
    finally:
        if moved:
            with top:
                heading(space, page.title)


def _screen(space: Workspace, page: Any) -> None:
    """Messages have a place of their own, so that their coming and going redraws nothing else."""
    messages = st.container(key="messages")
    with st.container():
        entered = _inside.set(True)
        space.grids.on_show.clear()
        try:
            page.run()
        except InputError as error:
            if space.run_problem:
                blocked.explain(space, error)
            elif not isinstance(error, Cancelled):
                show.message("warning", error)
            if page.title != "Data":
                show.link("data", "Go to Data")
        finally:
            _inside.reset(entered)
    with messages:
        if page.title != "Data" and space.intake and space.intake.is_waiting:
            show.message("warning", "Your new data are not in use yet. Merge them on Data.")
        editors.tell_of_unstored_cells(space)
        for level, text in sorted(space.messages, key=lambda message: message[0] != "success"):
            show.message(level, text)
            if level == "error":  # the top of the page may be out of sight
                st.toast(show.plain(text), icon=":material/error:", duration="long")
        space.messages.clear()
        if space.cache.cancelled:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.info("A fit was cancelled, so its results are missing.", width="stretch")
                controls.button("Fit again", space.cache.forget_cancelled, type="primary")
