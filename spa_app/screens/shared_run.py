"""What someone sees who opens a presenter's link."""

import streamlit as st

from spa_app.screens.tune.panel import live_panel
from spa_app.ui import controls, sharing, show
from spa_app.ui.heading import run_kind
from spa_app.work.workspace import Workspace
from spa_core import InputError


def shared_run(own: Workspace, token: str) -> None:
    room = sharing.find_room(token)
    if room is None or room.project is None:
        st.info("This link shows nothing. It is wrong, or the presenter has stopped sharing.")
        controls.button("Open my own workspace", st.query_params.clear)
        return
    project, version = room.project, room.version
    view = own.cache.remember("followed", project, lambda: Workspace(project))

    def take_copy() -> None:
        own.open_stock("Took a copy of the presenter's run", project.stock, project.settings)
        st.query_params.clear()

    with st.container(key="heading", horizontal=True, vertical_alignment="center", wrap=False):
        st.title("Following", anchor=False, width="content")
        st.container(key="stock-name").markdown(show.plain(project.stock.name))
        run_kind(view)
        controls.button("Take a copy to tune", take_copy, type="primary")
        st.toggle("Projector", key="projector", persist_state="session")
    try:
        live_panel(view, read_only=True)
    except InputError as error:
        show.message("info", f"The presenter has no run just now. {error}")
    _watch(token, version)


@st.fragment(run_every=0.5)
def _watch(token: str, version: int) -> None:
    room = sharing.find_room(token)
    if room is None or room.version != version:
        st.rerun()
