"""Data: files that wait, and what they would change, for the user to decide on."""

import html
import math

import streamlit as st

from spa_app.ui import controls, show
from spa_app.views.setting_words import change_text
from spa_app.views.symbols import in_html
from spa_app.work import intake
from spa_app.work.state import Intake
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.questions import OpenQuestions, Question
from spa_core.validation import not_none
from spa_io.updating.update import SETTINGS_CHANGED, Update

MOST_SHOWN = 2000


def preview(space: Workspace, held: Intake) -> None:
    if intake.doubts_the_stock(held):
        _ask_which_stock(space, held)
        return
    st.subheader("Update this stock?", anchor=False)
    update, questions = None, tuple[Question, ...]()
    try:
        update = intake.pending_update(space)
    except OpenQuestions as doubts:
        questions = doubts.questions
    except InputError as problem:
        show.message("error", problem)
    for question in questions:
        controls.ask(
            question, lambda asked, choice: intake.answer_merge(space, asked.subject, choice)
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        if update:
            controls.button("Merge the new data", intake.confirm_update, space, type="primary")
        if held.answers:
            controls.button("Answer again", intake.answer_merge, space, None)
        if not_none(held.arrival).has_catch:
            controls.button(
                "Replace the data",
                intake.replace_instead,
                space,
                help="These files become all the data of this stock. Your other work stays",
            )
            controls.button("It is another stock", intake.open_as_another_stock, space)
        elif intake.replaces_a_table(space):
            controls.button(
                "Replace those tables",
                intake.replace_instead,
                space,
                help="Their years that these files lack are dropped",
            )
        controls.button("Cancel", intake.discard, space)
        st.caption("Merging keeps your choices, and keeps the present run to compare with.")
    if update:
        _account(update, held)


def _ask_which_stock(space: Workspace, held: Intake) -> None:
    catches = (part.name for part in held.parts if part.role == "catch")
    name, source = space.stock.name, next(catches, "these files")
    st.subheader("Is this the same stock?", anchor=False)
    then = "are merged into" if not_none(held.arrival).new else "replace those of"
    show.message(
        "warning",
        f"The catch in {source} may be of '{name}'. If so, the new data {then} this project, "
        "which keeps its runs, log, text and agreed points. Another stock starts a new project.",
    )
    with st.container(horizontal=True):
        controls.button("It is the same stock", intake.confirm_stock, space)
        controls.button("It is another stock", intake.open_as_another_stock, space)
        controls.button("Cancel", intake.discard, space)


def _account(update: Update, held: Intake) -> None:
    account, cells = st.columns([3, 2], gap="medium")
    roles = intake.roles_text(held.parts)
    items = f"<dt>Read as</dt><dd>{html.escape(roles)}</dd>" if roles else ""
    for heading, lines in update.account.items():
        if heading == SETTINGS_CHANGED:
            lines = list(map(change_text, update.changes))
        texts = "<br>".join(map(in_html, lines))
        items += f"<dt>{html.escape(heading)}</dt><dd>{texts}</dd>"
    account.html(f"<dl class=spa-account>{items}</dl>")
    with cells:
        if revised := update.revised:
            rows = (
                [
                    r.table,
                    r.place,
                    *("blank" if math.isnan(v) else f"{v:,.10g}" for v in (r.before, r.after)),
                ]
                for r in revised[:MOST_SHOWN]
            )
            title = "Revised cells"
            if len(revised) > MOST_SHOWN:
                title = f"The first {MOST_SHOWN:,} revised cells"
            show.table([["Table", "Cell", "Was", "Becomes"], *rows], title)
        else:
            st.markdown("No earlier value is revised.")
