import streamlit as st

from spa_app import shell
from spa_app.screens import advice, results
from spa_app.ui import controls

space = shell.open_screen()

with st.container():
    run, found = advice.advised_run(space)
    advice.cautions(run, found)
    results.status(space, run)

section = controls.tabs(
    "advice", ["Catch options", "Reference points", "Projection", "Assumptions"]
)
with st.container():
    if section == "Catch options":
        advice.catch_options(run, found)
    elif section == "Reference points":
        advice.reference_points(run, found)
    elif section == "Projection":
        advice.projection(space, run, found)
    else:
        advice.assumptions(space, run, found)
advice.footnote(run, found)
