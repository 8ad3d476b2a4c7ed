"""What someone sees who opens a presenter's link."""

import streamlit as st

from spa_app.screens.tune.panel import live_panel
from spa_app.ui import controls, sharing, show
from spa_app.ui.heading import run_kind
from spa_app.work.workspace import Workspace
from spa_core import InputError

AWAY = "The presenter is not connected. This is their last run, and it goes on when they are back."
NOTHING = (
    "This link shows nothing just now. It is wrong, or the presenter is away or has stopped "
    "sharing. If they come back, this page follows them again."
)


def shared_run(space: Workspace, token: str) -> None:
    shown, is_attended = seen = _look_into(token)
    if shown is None:
        st.info(NOTHING)
        controls.button("Open my own workspace", st.query_params.clear)
    else:
        _follow(space, shown, is_attended)
    _watch(token, seen)


def _follow(space: Workspace, shown: sharing.Shown, is_attended: bool) -> None:
    project = shown.project
    view = space.cache.remember("followed", project, lambda: Workspace(project))
    view.screen.choices = dict(shown.chart_choices)

    def take_copy() -> None:
        space.start_project("Took a copy of the presenter's run", project.stock, project.settings)
        st.query_params.clear()

    with st.container(key="heading", horizontal=True, vertical_alignment="center", wrap=False):
        st.title("Following", anchor=False, width="content")
        st.container(key="stock-name").markdown(show.plain(project.stock.name))
        run_kind(view)
        controls.button("Take a copy to tune", take_copy, type="primary")
        st.toggle("Projector", key="projector", persist_state="session")
    with st.container(key="messages"):
        if not is_attended:
            st.warning(AWAY)
    try:
        live_panel(view, shown.truth, read_only=True)
    except InputError as error:
        show.message("info", f"The presenter has no run just now. {error}")


def _look_into(token: str) -> tuple[sharing.Shown | None, bool]:
    room = sharing.find_room(token)
    return (room.shown, room.is_attended) if room else (None, False)


@st.fragment(run_every=0.5)
def _watch(token: str, seen: tuple[sharing.Shown | None, bool]) -> None:
    if _look_into(token) != seen:
        st.rerun()
