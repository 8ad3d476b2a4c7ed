"""The row at the top of every screen: where you are, undo, keep, the project and the projector."""

from functools import partial

import streamlit as st

from spa_app.ui import controls, sharing, show
from spa_app.ui.assets import mount
from spa_app.views.words import KIND_HELP, download_stem, method_title
from spa_app.work import kept_runs
from spa_app.work.cache import TRIAL
from spa_app.work.workspace import Workspace
from spa_core import Settings
from spa_core.assessment import is_untuned, kind_of
from spa_io.stored.project import project_bytes

LEARNING = ("Worked example", "Error lab")


def heading(space: Workspace, title: str) -> None:
    with st.container(key="heading", horizontal=True, vertical_alignment="center", wrap=False):
        st.title(title, anchor=False, width="content")
        with st.container(key="stock-name"):
            st.markdown(
                "Your own work is not touched here."
                if title in LEARNING
                else show.plain(space.stock.name)
            )
        if title not in LEARNING:
            run_kind(space)
            _undo_and_redo(space)
            if title == "Tune":
                controls.button(
                    "Reset",
                    space.reset,
                    help="Back to the settings and the indices that this stock was opened with",
                )
            if title in ("Tune", "Results", "Compare"):
                keep_button(space, space.settings, "Keep run")
            _project_menu(space)
        st.toggle("Projector", key="projector", persist_state="session")


def _undo_and_redo(space: Workspace) -> None:
    for verb, action, steps in (
        ("Undo", space.undo, space.history.undo_steps),
        ("Redo", space.redo, space.history.redo_steps),
    ):
        controls.button(
            verb,
            action,
            icon=f":material/{verb.lower()}:",
            any_work=True,
            disabled=not steps,
            help=show.plain(f"{verb}: {steps[-1].action}") if steps else None,
        )


def run_kind(space: Workspace) -> None:
    """A badge that says what the run is, with a line of help."""
    if space.run_problem:
        st.html('<span class="spa-kind">No run</span>', width="content")
        return
    kind = kind_of(space.run)
    label, help = "Tuned to the data" if kind.code == "tuned" else kind, KIND_HELP[kind.code]
    look = "spa-kind spa-guess" if is_untuned(space.run) else "spa-kind"
    told = f'tabindex=0 role=note data-help="{help}" aria-description="{help}"'
    st.html(f'<span class="{look}" {told}>{label}</span>', width="content")


def keep_button(space: Workspace, settings: Settings, label: str) -> None:
    key = f"keep-{label}-{len(space.project.runs)}"

    def keep() -> None:
        run = space.cache.assess(space.stock, settings, slot=TRIAL)
        taken = {kept.name for kept in space.project.runs}
        usual = (f"{method_title(run)} {number}" for number in range(1, 100))
        name = st.session_state[f"{key}-name"].strip() or next(n for n in usual if n not in taken)
        kept_runs.keep(space, name, space.stock, run.settings)
        st.toast(show.plain(f"Kept as '{name}'. See it on Compare."))

    with (
        st.popover(label, icon=":material/bookmark:", key=key),
        st.form(f"{key}-form", border=False),
    ):
        st.text_input("Name of the run", key=f"{key}-name", max_chars=60)
        controls.submit("Keep", keep, key)


def _project_menu(space: Workspace) -> None:
    with st.popover(
        "Sharing" if sharing.secret() else "Project", icon=":material/folder:", key="project-menu"
    ):
        show.download(
            "Save project",
            f"{download_stem(space.stock.name)}.spa.zip",
            partial(project_bytes, space.project),
            primary=True,
        )
        st.caption(
            "The data, settings, kept runs and log in one file. To open it, "
            "drop it on the Data screen."
        )
        sharing.presenter_controls()
        mount("link/recent.js", {}, "recent")
