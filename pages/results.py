import streamlit as st

from spa_app import shell
from spa_app.screens import results
from spa_app.ui import controls, show
from spa_app.ui.handing_over import outputs

space = shell.open_screen()

given = outputs(space)
run = given.run
# A meeting sees the figures first.
top = st.container()
with st.container():
    results.status(space, run)

section = controls.tabs(
    "results", ["Summary", "N, numbers", "F, fishing mortality", "Decision log"]
)
with st.container():
    if section == "Summary":
        results.overview(space, run)
    elif section == "N, numbers":
        results.numbers(run)
    elif section == "F, fishing mortality":
        results.mortality(run)
    else:
        results.decision_log(space)
with st.container() if st.session_state.get("projector") else top:
    results.downloads(space, given)
show.notes(run.notes, expanded=True)
