"""A read-only link on which others follow a presenter's current run."""

import secrets
from dataclasses import dataclass, replace
from urllib.parse import urlsplit

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from spa_app.command.launcher import EVERY_ADDRESS, LOOPBACK, public_name
from spa_app.ui import controls
from spa_io import Project

PARAMETER = "follow"


@dataclass
class Room:
    """In memory only. It holds what followers see: never the log, nor other kept runs."""

    session: str
    project: Project | None = None
    version: int = 0


_rooms: dict[str, Room] = {}


def find_room(token: str) -> Room | None:
    """The room, for as long as its presenter is there."""
    for known, room in list(_rooms.items()):
        if runtime.exists() and not runtime.get_instance().is_active_session(room.session):
            _rooms.pop(known, None)
    return _rooms.get(token)


def own_room() -> Room | None:
    return find_room(st.session_state.get("room", ""))


def publish(project: Project) -> None:
    if room := own_room():
        shown = replace(project, runs=tuple(kept for kept in project.runs if kept.base), log=())
        if shown != room.project:
            room.project, room.version = shown, room.version + 1


def presenter_controls() -> None:
    if own_room() is None:
        controls.button("Share a read-only link", _start, icon=":material/share:")
        st.caption("Anyone with the link sees your data and current run, and can take a copy.")
        return
    address, host = urlsplit(st.context.url or "http://localhost"), st.get_option("server.address")
    place = address.netloc
    if host in EVERY_ADDRESS and address.hostname in LOOPBACK:
        place = f"{public_name(host)}:{address.port}"
    st.code(
        f"{address.scheme}://{place}/tune?{PARAMETER}={st.session_state['room']}",
        language=None,
        wrap_lines=True,
        width=520,
    )
    if host in LOOPBACK:
        st.caption("Only this computer can open it. For a room, start with `spa --host 0.0.0.0`.")
    controls.button("Stop sharing", _stop)


def _stop() -> None:
    _rooms.pop(st.session_state["room"], None)


def _start() -> None:
    context = get_script_run_ctx()
    assert context is not None
    st.session_state["room"] = token = secrets.token_urlsafe(18)
    _rooms[token] = Room(context.session_id)
