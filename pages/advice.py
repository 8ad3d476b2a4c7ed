import streamlit as st

from spa_app import shell
from spa_app.screens import results
from spa_app.screens.advice import sections as advice
from spa_app.screens.advice.long_term import long_term
from spa_app.screens.advice.sheet import advice_sheet
from spa_app.ui import controls
from spa_app.ui.handing_over import advice_download, outputs

space = shell.open_screen()

with st.container():
    run, found = advice.advised_run(space)
    advice.cautions(space, run, found)
    with st.container(horizontal=True, wrap=False):
        with st.container():
            results.status(space, run)
        if not st.session_state.get("projector"):
            with st.container(horizontal=True, width="content", wrap=False):
                advice_download(space, outputs(space, run))

sections = {
    "Catch options": lambda: advice.catch_options(run, found),
    "Advice sheet": lambda: advice_sheet(space, run, found),
    "Status": lambda: advice.status(space, run, found),
    "Reference points": lambda: advice.reference_points(run, found),
    "Recruitment": lambda: advice.recruitment(space, run, found),
    "Long term": lambda: long_term(space, run, found),
    "Projection": lambda: advice.projection(space, run, found),
    "Assumptions": lambda: advice.assumptions(space, run, found),
}
year = run.stock.years[-1] + 1
catches = {
    "Catch options": f"Catch options for {year}",
    "Advice sheet": f"Advice sheet for {year + 1}",
}
groups = {
    "What catch?": dict(reversed(catches.items())) if found.sheet else catches,
    "How does the stock stand?": {
        key: key for key in ("Status", "Reference points", "Recruitment")
    },
    "What lies ahead?": {key: key for key in ("Projection", "Long term", "Assumptions")},
}
space.screen.choices.setdefault("advice", "Advice sheet" if found.sheet else "Catch options")
section = controls.grouped_tabs("advice", groups, "Catch options")
with st.container():
    sections[section]()
advice.footnote(run, found)
