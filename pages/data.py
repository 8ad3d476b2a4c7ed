import streamlit as st

from spa_app import shell
from spa_app.screens.data import details, sources, units
from spa_app.ui import blocked, controls, show
from spa_app.views.charts.data import catch_bubbles
from spa_core.data.checks import data_warnings

space = shell.open_screen()

with st.container():
    sources.pending(space)
    if problem := space.run_problem:
        blocked.explain(space, problem)
    else:
        blocked.blanks_caution(space)
        blocked.offer_all_the_data(space)
    units.ask_for_units(space)

left, right = st.columns([1, 2], gap="medium")
with left:
    sources.sources(space)
    by_age = st.toggle(
        "Scale the bubbles within each age", key="bubbles by age", persist_state="session"
    )
with right:
    show.charts(
        "catch",
        [catch_bubbles(space.stock, by_age, space.settings.subset)],
        height="max(52vh, 18rem)",
    )

sections = {
    "Files": sources.roles,
    "Years, ages and units": details.description,
    "Tables": details.tables,
    "Indices": details.indices,
    "Checks": details.checks,
}
if not (space.intake and space.intake.parts):
    del sections["Files"]
with st.container():
    show.notes([*data_warnings(space.stock), *space.stock.notes], "Notes on the data")
with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
    section = controls.tabs("data", list(sections))
    show.link("tune", "Next: Tune")
with st.container():
    sections[section](space)
