"""The link with the browser, which is on every page: its copy of the work, and its messages.

Each message holds all that the browser has not yet heard back on, so any may be lost or repeated.
static/link/link.js is the other end.
"""

import secrets
from itertools import groupby
from typing import Any

import streamlit as st

from spa_app.browser.kept_copy import copy_of, open_copy, workspace_of
from spa_app.browser.pending_copy import pending_facts
from spa_app.screens.tune.actions import carry_out
from spa_app.ui import sharing
from spa_app.ui.assets import mount
from spa_app.ui.session import fit_bar, refuse, workspace
from spa_app.views.words import download_stem
from spa_app.work.grids import Entry
from spa_app.work.screen_state import Count
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_io.cells.numerals import clipped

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
        "confirmed": space and space.screen.confirmation,
        "pong": state.get("pong"),
        "failure": state.get("failure"),
        "revision": space.revision if space else 0,
        "sharing": sharing.secret(),
        "question": _open_question(space),
    }
    if space and (copy := copy_of(space)):
        data["copy"] = {
            "id": copy.id,
            "work": space.work.id,
            "name": space.stock.name,
            "listed": space.is_own_work,
            "file": download_stem(space.stock.name),
            "example_step": space.screen.example_step,
            **pending_facts(space),
            **{name: state.get(name, False) for name in VIEW_SWITCHES},
        }
        bulk = None if state.get("bulk held") == copy.bulk_id else copy.bulk
        data["parts"] = {"id": copy.bulk_id, "bulk": bulk, "tail": copy.tail}
        state["bulk held"] = copy.bulk_id  # until the browser says otherwise
    mount("link/keeper.js", data, KEY, on_message_change=_receive, on_page_change=lambda: None)


def _open_question(space: Workspace | None) -> str | None:
    """Names the files that wait for an answer, so that the page can scroll to a new question."""
    intake = space and space.intake
    return str(id(intake.files)) if intake and (intake.arrival or intake.problem) else None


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
        if isinstance(message.get("sharing"), str):
            sharing.resume(message["sharing"])
            workspace().messages.tell("info", "You are still sharing, at the same link.")
    state["bulk held"] = message["bulk"]
    space = workspace()
    confirmed = space.screen.confirmed
    done = confirmed.number if confirmed and confirmed.page == message["page"] else 0
    new = (action for action in message["actions"] if action["number"] > done)
    # Cells typed in quick succession make one change, and so one run. Other actions stand alone.
    for _, group in groupby(new, lambda action: _grid_of(action) or action["number"]):
        actions = list(group)
        space.screen.confirmed = Count(message["page"], actions[-1]["number"])
        try:
            carry_out_actions(space, actions)
        except InputError as error:
            refuse(error)
            space.screen.refused = actions[-1]["number"]
    state["pong"] = message["ping"]


def carry_out_actions(space: Workspace, actions: list[dict[str, Any]]) -> None:
    """One action of the user's, or several cells of one grid."""
    if _grid_of(actions[0]):
        _enter_cells(space, actions)
    else:
        _carry_out(space, actions[0])


def _grid_of(action: dict[str, Any]) -> tuple[str, str] | None:
    return (action["grid"], action["edition"]) if action["kind"] == "cells" else None


def _enter_cells(space: Workspace, actions: list[dict[str, Any]]) -> None:
    entries = [Entry(action["row"], action["column"], action["text"]) for action in actions]
    grid = space.grids.get(actions[0]["grid"])
    if grid is None or actions[0]["edition"] != space.edition:
        typed = "; ".join(clipped(entry.text) for entry in entries)
        raise InputError(f"You typed into a table that had just been replaced: {typed}.")
    for problem in grid.enter(entries):
        refuse(problem)


def _carry_out(space: Workspace, action: dict[str, Any]) -> None:
    if action["kind"] == "open":
        open_copy(space, action["copy"])
    elif action["data"] != space.data_id:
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
    state.update({name: bool(copy.get(name)) for name in VIEW_SWITCHES})
    if isinstance(step := copy.get("example_step"), int):
        workspace().screen.example_step = step
