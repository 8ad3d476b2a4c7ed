"""The buttons that start a long analysis, and its progress."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from spa_app.ui import controls, show
from spa_app.work.analyses import analysis_done, analysis_failure, run_analysis
from spa_app.work.workspace import Workspace
from spa_core import DiagnosticSettings, InputError
from spa_core.assess import ANALYSIS_TITLES

HEIGHT = "max(48vh, 17rem)"


def run_button(
    space: Workspace,
    name: str,
    changes: dict[str, Any],
    is_shown: bool = False,
    labels: tuple[str, str] = ("Run", "Done"),
) -> None:
    """`changes` make the settings ask for the analysis. It `is_shown` if the checks made it."""
    wanted = space.settings.updated(changes)
    done = is_shown or (wanted == space.settings and analysis_done(space, name))

    def ask() -> None:
        space.ask_for(**changes)
        space.screen.analysis_to_start = name

    controls.once(*labels, bool(done), ask, key=name, main=not is_shown)


def diagnostic_button(space: Workspace, name: str, label: str = "Run", after: str = "Done") -> None:
    wanted = replace(space.settings.diagnostics or DiagnosticSettings(), **{name: True})
    run_button(space, name, {"diagnostics": wanted}, labels=(label, after))


def started(space: Workspace, *names: str) -> None:
    """Do the work of whichever of these a click has just asked for, and then draw the page again.

    Any later click, such as Cancel, ends it. If it fails, the run has a note that says why.
    """
    name, space.screen.analysis_to_start = space.screen.analysis_to_start, None
    if name in names:
        with show.progress(ANALYSIS_TITLES[name]) as progress, suppress(InputError):
            run_analysis(space, name, progress)
        st.rerun()


def result(space: Workspace, name: str, purpose: str) -> Any:
    """The result of the analysis `name`; or None, with a prompt or the reason for its failure."""
    started(space, name)
    found = analysis_done(space, name)
    if error := analysis_failure(space, name):
        show.message("warning", error)
    elif found is None:
        st.info(f"{purpose} Press Run.")
    for note in found.notes(ANALYSIS_TITLES[name]) if found else []:
        show.message("warning", note)
    return found
