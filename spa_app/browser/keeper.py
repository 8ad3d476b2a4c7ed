"""The link with the browser, which is on every page: its copy of the work, and its messages.

Each message holds all that the browser has not yet heard back on, so any may be lost or repeated.
static/link/link.js is the other end.
"""

import secrets
from typing import Any

import streamlit as st

from spa_app.browser.kept_copy import copy_of, project_of, workspace_of
from spa_app.screens.tune.actions import carry_out, work_token
from spa_app.ui import sharing
from spa_app.ui.assets import mount
from spa_app.ui.session import fit_bar, refuse, workspace
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_io.stored.settings_file import settings_text

KEY = "keeper"
VIEW_SWITCHES = ("projector", "truth")


def awaits_the_browser() -> bool:
    """A new session has no work, and draws no screen, until its browser says if it holds any."""
    return st.context.url is not None and "workspace" not in st.session_state


def keep_in_browser(space: Workspace | None) -> None:
    state = st.session_state
    data = {
        "run": secrets.token_hex(4),  # new data make the script run again
        "restored": space is not None,
        "confirmed": space and space.drafts.get("confirmed"),
        "pong": state.get("pong"),
        "failure": state.get("failure"),
        "revision": space.revision if space else 0,
    }
    if space and (copy := copy_of(space)):
        data["copy"] = {
            "id": copy.id,
            "work": space.work.id,
            "name": space.stock.name,
            "listed": space.is_own_work,
            "opening": settings_text(space.opening_settings),
            "sharing": sharing.own_room() is not None,
            **{name: state.get(name, False) for name in VIEW_SWITCHES},
        }
        bulk = None if state.get("bulk held") == copy.bulk_id else copy.bulk
        data["parts"] = {"id": copy.bulk_id, "bulk": bulk, "tail": copy.tail}
        state["bulk held"] = copy.bulk_id  # until the browser says otherwise
    mount("link/keeper.js", data, KEY, on_message_change=_receive, on_page_change=lambda: None)


def _receive() -> None:
    state = st.session_state
    message = state.get(KEY, {}).get("message")
    if not isinstance(message, dict):
        return
    if awaits_the_browser():
        if "copy" not in message:
            return  # it has yet to learn that this session is new
        if message["copy"]:
            _restore(message["copy"])
    state["bulk held"] = message["bulk"]
    space = workspace()
    confirmed = space.drafts.get("confirmed")
    done = confirmed["number"] if confirmed and confirmed["page"] == message["page"] else 0
    for action in (action for action in message["actions"] if action["number"] > done):
        space.drafts["confirmed"] = {"page": message["page"], "number": action["number"]}
        try:
            _carry_out(space, action)
        except InputError as error:
            refuse(error)
            space.drafts["refused"] = action["number"]
    state["pong"] = message["ping"]


def _carry_out(space: Workspace, action: dict[str, Any]) -> None:
    if action["kind"] == "open":
        project = project_of(action["copy"])
        space.open_project(f"Opened the recent work '{project.stock.name}'", project)
        space.messages.tell("success", f"Opened the recent work '{project.stock.name}'.")
    elif action["data"] != work_token(space):
        raise InputError("Your last move on Tune was for work that is no longer open.")
    else:
        try:
            carry_out(space, action)
        except LookupError as error:
            raise InputError("Your last move on Tune was on a slider that is gone.") from error


def _restore(copy: dict[str, Any]) -> None:
    """If it fails, the session goes on with other work, so the browser keeps that copy as it is."""
    state = st.session_state
    try:
        state["workspace"] = workspace_of(copy, fit_bar)
    except Exception as error:  # whatever is wrong with the copy, it must not lock the tab
        state["failure"] = str(error)[:300]
    if copy.get("sharing"):
        workspace().messages.tell(
            "warning", "Sharing ended when this page was reloaded. Share a new link under Project."
        )
    state.update({name: bool(copy.get(name)) for name in VIEW_SWITCHES})
