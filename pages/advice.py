import streamlit as st

from spa_app import shell
from spa_app.screens import results
from spa_app.screens.advice import sections as advice
from spa_app.screens.advice.sheet import advice_sheet
from spa_app.ui import controls

space = shell.open_screen()

with st.container():
    run, found = advice.advised_run(space)
    advice.cautions(space, run, found)
    results.status(space, run)

sections = {
    "Catch options": lambda: advice.catch_options(run, found),
    "Advice sheet": lambda: advice_sheet(space, run, found),
    "Status": lambda: advice.status(run, found),
    "Reference points": lambda: advice.reference_points(run, found),
    "Recruitment": lambda: advice.recruitment(space, run, found),
    "Projection": lambda: advice.projection(space, run, found),
    "Assumptions": lambda: advice.assumptions(space, run, found),
}
if found.sheet:
    space.drafts.setdefault("advice", "Advice sheet")
section = controls.tabs("advice", list(sections))
with st.container():
    sections[section]()
advice.footnote(run, found)
