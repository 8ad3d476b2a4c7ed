"""The visitor's workspace, and the copy of it that their browser tab keeps."""

import base64
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from spa_app.ui.assets import mount
from spa_app.words import in_words
from spa_app.workspace import Workspace
from spa_core import InputError, Stock
from spa_io.reading import parse_project
from spa_io.sources.bundle import MB, Files, unpack
from spa_io.stored.project import PROJECT_FILE, project_bytes
from spa_io.stored.settings_file import parse_settings, settings_text
from spa_io.stored.stock_folder import contents, stock_files

LARGEST_COPY = 3 * MB  # browsers give a tab about 5 million characters
MOST_CELLS = 1_000_000  # more is not worth trying
TOO_LARGE = (
    "This project is too large for the browser to keep. Save it (Project, above) before you reload."
)
VIEW_SWITCHES = ("projector", "truth")


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
        st.session_state["session"] = secrets.token_hex(8)
    return st.session_state["workspace"]


def session_id() -> str:
    """It changes when the server has lost the session, and again once the work is back."""
    return f"{st.session_state['session']} {st.session_state.get('restored', False)}"


def guarded(action: Callable[..., object]) -> Callable[..., None]:
    """A widget's callback whose bad input becomes a message, with the work left as it was."""

    def callback(*arguments: Any) -> None:
        try:
            action(*arguments)
        except InputError as error:
            refuse(error)

    return callback


def refuse(error: InputError) -> None:
    workspace().tell("error", f"{in_words(str(error))} Nothing was changed.")


def keep_in_browser(sharing: bool) -> None:
    """A reload or a restart of the server loses the session, but not the tab's storage."""
    space, state = workspace(), st.session_state
    restored = state.get("restored", False)
    copy = {name: state.get(name, False) for name in VIEW_SWITCHES}
    copy["project"] = _copy_of(space) if restored else ""
    copy |= {"opening": settings_text(space.opening_settings), "sharing": sharing}
    data = {
        "session": session_id(),
        "restored": restored,
        "asking": "" if restored else secrets.token_hex(4),  # new data makes the script run again
        "copy": copy,
        "revision": space.revision,
        "full": state.get("full", False),
    }
    mount(
        "keeper.js",
        data,
        "keeper",
        on_copy_change=_restore,
        on_full_change=lambda: state.update(full=True),
    )


def copy_warning() -> str | None:
    too_large = st.session_state.get("restored") and not _copy_of(workspace())
    return TOO_LARGE if too_large or st.session_state.get("full") else None


def _copy_of(space: Workspace) -> str:
    return space.remember("copy", space.project, lambda: _packed(space))


def _packed(space: Workspace) -> str:
    stocks = dict.fromkeys([space.stock, *(kept.stock for kept in space.project.runs)])
    if (
        sum(
            np.size(part)
            for stock in stocks
            for _, part in contents(stock)
            if isinstance(part, np.ndarray)
        )
        > MOST_CELLS
    ):
        return ""
    held: dict[Stock, Files] = space.remember(
        "files", tuple(stocks), lambda: {s: stock_files(s) for s in stocks}
    )
    packed = project_bytes(space.project, held.__getitem__)
    return base64.b64encode(packed).decode() if len(packed) <= LARGEST_COPY else ""


def _restore() -> None:
    """A click can end a run at any use of the state, so `restored` is set last. Until it is, the
    tab keeps its copy and sends it again."""
    state = st.session_state
    copy = state["keeper"].get("copy")
    if state.get("restored") or not isinstance(copy, dict):
        return
    if copy.get("project"):
        _open_copy(copy)
    state["restored"] = True


def _open_copy(copy: dict[str, Any]) -> None:
    """It comes from the browser, so it is checked like any upload."""
    state = st.session_state
    try:
        files = unpack([("copy.zip", base64.b64decode(copy["project"]))])
        if PROJECT_FILE not in files:
            raise InputError("It is not a project.")
        state["workspace"] = Workspace(
            parse_project(files), parse_settings("copy", str(copy.get("opening", "")).encode())
        )
    except Exception as error:  # whatever is wrong with the copy, it must not lock the tab
        workspace().tell(
            "warning", f"This tab's copy of your work could not be brought back. {error}"
        )
    if copy.get("sharing"):
        workspace().tell(
            "warning", "Sharing ended when this page was reloaded. Share a new link under Project."
        )
    state.update({name: bool(copy.get(name)) for name in VIEW_SWITCHES})
