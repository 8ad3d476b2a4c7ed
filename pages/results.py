import streamlit as st

from spa_app import shell
from spa_app.screens import results
from spa_app.ui import controls, show
from spa_app.ui.handing_over import outputs

space = shell.open_screen()

run_outputs = outputs(space)
run = run_outputs.run
# The downloads go here at the top, except on a projector, where the figures come first.
top = st.container()
with st.container():
    results.status(space, run)

sections = {
    "Summary": lambda: results.overview(space, run),
    "N, numbers": lambda: results.numbers(run),
    "F, fishing mortality": lambda: results.mortality(run),
    "Decision log": lambda: results.decision_log(space),
}
section = controls.tabs("results", list(sections))
with st.container():
    sections[section]()
with st.container() if st.session_state.get("projector") else top:
    results.downloads(space, run_outputs)
show.notes(run.notes, expanded=True)
