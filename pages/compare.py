import streamlit as st

from spa_app import shell
from spa_app.screens import compare
from spa_app.ui import controls
from spa_app.ui.handing_over import outputs

space = shell.open_screen()

with st.container():
    run_outputs = outputs(space)
    compare.other_stocks(space)
sections = {
    "Side by side": lambda: compare.comparison(run_outputs),
    "Fits and consequences": lambda: compare.choice_of_model(space, run_outputs),
    "Bridge": lambda: compare.revision(space, run_outputs),
}
section = controls.tabs("compare", list(sections))
with st.container():
    sections[section]()
st.subheader("Kept runs", anchor=False)
compare.list_of_runs(space)
