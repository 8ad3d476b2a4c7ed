"""Data: what an update would change, for the user to confirm."""

import html

import streamlit as st

from spa_app.ui import show
from spa_app.ui.session import guarded
from spa_app.views.symbols import in_html
from spa_app.views.words import setting_title
from spa_app.work import intake
from spa_app.work.workspace import Workspace
from spa_io.updating import Update

MOST_SHOWN = 2000


def preview(space: Workspace, update: Update) -> None:
    st.subheader("Update this stock?", anchor=False)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Merge the new data",
            type="primary",
            on_click=guarded(intake.confirm_update),
            args=(space,),
        )
        has_catch = space.drafts["intake"].new.last_year
        st.button(
            "Replace the stock" if has_catch else "Replace those tables",
            on_click=guarded(intake.replace_instead),
            args=(space,),
        )
        st.button("Cancel", on_click=space.drafts.pop, args=("intake", None))
        st.caption("Merging keeps your choices, and keeps the present run to compare with.")
    account, cells = st.columns([3, 2], gap="medium")
    items = ""
    for heading, lines in update.account.items():
        texts = "<br>".join(in_html(_in_words(line)) for line in lines)
        items += f"<dt>{html.escape(heading)}</dt><dd>{texts}</dd>"
    account.html(f"<dl class=spa-account>{items}</dl>")
    with cells:
        if revised := update.revised:
            rows = (
                [
                    r.table,
                    r.place,
                    *("blank" if v != v else f"{v:,.10g}" for v in (r.before, r.after)),
                ]
                for r in revised[:MOST_SHOWN]
            )
            some = f": the first {MOST_SHOWN:,}" * (len(revised) > MOST_SHOWN)
            show.table([["Table", "Cell", "Was", "Becomes"], *rows], f"Revised cells{some}")
        else:
            st.markdown("No earlier value is revised.")


def _in_words(line: str) -> str:
    key, colon, rest = line.partition(": ")
    return (setting_title(key) if " → " in rest else key) + colon + rest
