"""The visitor's workspace, and changes to it that may be refused or cancelled."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from spa_app.ui import show
from spa_app.ui.click_order import CANCEL_KEY, is_cancelled
from spa_app.views.setting_words import in_words
from spa_app.work.cache import Cancel
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.numerics.progress import Progress


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(watch=fit_bar)
    return st.session_state["workspace"]


def send_last(draw: Callable[[], None]) -> None:
    """Have the shell draw this after all else, the browser's copy of the work included."""
    st.session_state["sent last"] = draw


def take_last() -> Callable[[], None]:
    """Remove and return what `send_last` left to be drawn."""
    return st.session_state.pop("sent last", lambda: None)


def guarded(action: Callable[[], object]) -> Callable[[], None]:
    """The action as a widget's callback.

    It acts only on the work that is being drawn now. Bad input becomes a message, and leaves the
    work as it was.
    """
    edition = workspace().edition

    def callback() -> None:
        try:
            if workspace().edition != edition:
                raise InputError("Your last change was made on work that is no longer on show.")
            action()
        except InputError as error:
            refuse(error)

    return callback


@contextmanager
def fit_bar() -> Iterator[Progress]:
    """A slow fit gets a bar at the foot, where it moves nothing else."""

    def cancel_button() -> None:
        st.button("Cancel", key=f"{CANCEL_KEY}{secrets.token_hex(4)}")

    def stop_if_asked() -> None:
        if is_cancelled():
            raise Cancel

    with show.progress_bar("Fitting", st.bottom.empty, cancel_button, stop_if_asked) as progress:
        yield progress


def refuse(error: InputError) -> None:
    """Tell the user why a change was not made."""
    workspace().messages.tell("error", f"{in_words(error)} Nothing was changed.")
