"""The visitor's workspace, and changes to it that may be refused."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from spa_app.ui import show
from spa_app.views.words import in_words
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.numerics.progress import no_progress


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    return st.session_state["workspace"]


def guarded(action: Callable[..., object]) -> Callable[..., None]:
    """A widget's callback whose bad input becomes a message, with the work left as it was."""

    def callback(*arguments: Any) -> None:
        try:
            with showing_progress():
                action(*arguments)
        except InputError as error:
            refuse(error)

    return callback


@contextmanager
def showing_progress() -> Iterator[None]:
    """A slow fit that a callback sets off gets a bar at the foot, where it moves nothing else."""
    space = workspace()
    with show.progress("Fitting", place=lambda: st.bottom.empty()) as space.progress:
        try:
            yield
        finally:
            space.progress = no_progress


def refuse(error: InputError) -> None:
    workspace().tell("error", f"{in_words(str(error))} Nothing was changed.")
