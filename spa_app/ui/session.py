"""The visitor's workspace, and changes to it that may be refused."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from spa_app.words import in_words
from spa_app.workspace import Workspace
from spa_core import InputError


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    return st.session_state["workspace"]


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
