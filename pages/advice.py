import streamlit as st

from spa_app import shell
from spa_app.screens import results
from spa_app.screens.advice import sections
from spa_app.screens.advice.outlook import outlook
from spa_app.screens.advice.points import reference_points
from spa_app.screens.advice.sheet import advice_sheet
from spa_app.screens.advice.status import status
from spa_app.ui import controls
from spa_app.ui.handing_over import advice_download, outputs
from spa_core.assess import CLOSED_LOOP

space = shell.open_screen()

with st.container(key="cautions"):
    run, found = sections.advised_run(space)
    sections.cautions(space, run, found)
    results.status(
        space, run, [CLOSED_LOOP] if space.screen.choices.get("advice") == "Outlook" else ()
    )

tabs = {
    "Advice sheet": lambda: advice_sheet(space, run, found),
    "Status": lambda: status(space, run, found),
    "Reference points": lambda: reference_points(space, run, found),
    "Outlook": lambda: outlook(space, run),
}
with st.container(horizontal=True, horizontal_alignment="distribute", wrap=False):
    tab = controls.tabs("advice", list(tabs))
    if not st.session_state.get("projector"):
        with st.container(horizontal=True, width="content", wrap=False):
            advice_download(space, outputs(space, run))
with st.container():
    tabs[tab]()
