"""A read-only link on which others follow a presenter's current run.

The link is made from a secret that only the presenter's browser holds. So that browser can take
the link up again after a lost connection, a reload or a restart, and a follower cannot.
"""

import hashlib
import secrets
import time
from dataclasses import dataclass, field, replace
from urllib.parse import urlsplit

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from spa_app.command.launcher import EVERY_ADDRESS, LOOPBACK, public_name
from spa_app.ui import controls
from spa_app.work.workspace import Workspace
from spa_io import Project

PARAMETER = "follow"
SECRET = "sharing secret"  # its key in the session
GRACE = 60  # seconds for which followers still see the run of a presenter who is away
CHART_CHOICES = ("tune view", "relation")  # among the screens' choices


@dataclass(frozen=True)
class Shown:
    """What followers see: never the log, the texts, nor other kept runs than the base."""

    project: Project
    chart_choices: dict[str, str]
    truth: bool


@dataclass
class Room:
    """In memory only."""

    session: str
    shown: Shown | None = None
    last_seen: float = field(default_factory=time.monotonic)

    @property
    def is_attended(self) -> bool:
        return not runtime.exists() or runtime.get_instance().is_active_session(self.session)


_rooms: dict[str, Room] = {}


def find_room(token: str) -> Room | None:
    """The room of this link, if any. Rooms whose presenter is long away are forgotten first."""
    for known, room in list(_rooms.items()):
        if room.is_attended:
            room.last_seen = time.monotonic()
        elif time.monotonic() - room.last_seen > GRACE:
            _rooms.pop(known, None)
    return _rooms.get(token)


def secret() -> str | None:
    """That of this session's link, while it is sharing."""
    return st.session_state.get(SECRET)


def resume(held_secret: str) -> None:
    st.session_state[SECRET] = held_secret
    token = _token(held_secret)
    _rooms[token] = Room(_session(), _rooms[token].shown if token in _rooms else None)


def publish(space: Workspace) -> None:
    if (held_secret := secret()) is None:
        return
    room = _rooms.setdefault(_token(held_secret), Room(_session()))
    runs = (space.base,) if space.base else ()
    shown = Shown(
        replace(space.project, runs=runs, log=(), texts={}),
        {key: space.screen.choices[key] for key in CHART_CHOICES if key in space.screen.choices},
        bool(st.session_state.get("truth")),
    )
    room.last_seen = time.monotonic()
    if shown != room.shown:
        room.shown = shown


def presenter_controls() -> None:
    if (held_secret := secret()) is None:
        controls.button("Share a read-only link", _start, icon=":material/share:")
        st.caption("Anyone with the link sees your data and current run, and can take a copy.")
        return
    address, host = urlsplit(st.context.url or "http://localhost"), st.get_option("server.address")
    place = address.netloc
    if host in EVERY_ADDRESS and address.hostname in LOOPBACK:
        place = f"{public_name(host)}:{address.port}"
    st.code(
        f"{address.scheme}://{place}/tune?{PARAMETER}={_token(held_secret)}",
        language=None,
        wrap_lines=True,
        width=520,
    )
    if host in LOOPBACK:
        st.caption("Only this computer can open it. For a room, start with `spa --host 0.0.0.0`.")
    controls.button("Stop sharing", _stop)


def _start() -> None:
    resume(secrets.token_urlsafe(18))


def _stop() -> None:
    if held_secret := st.session_state.pop(SECRET, None):
        _rooms.pop(_token(held_secret), None)


def _token(held_secret: str) -> str:
    return hashlib.sha256(held_secret.encode()).hexdigest()[:24]


def _session() -> str:
    context = get_script_run_ctx()
    assert context is not None
    return context.session_id
