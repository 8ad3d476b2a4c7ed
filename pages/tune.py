import streamlit as st

from spa_app import shell
from spa_app.screens.tune import options
from spa_app.screens.tune.blocks import block_options
from spa_app.screens.tune.panel import live_panel
from spa_app.ui import controls, show
from spa_app.ui.blocked import require_vpa

space = shell.open_screen()
require_vpa(space)

live_panel(space, bool(st.session_state.get("truth")))

sections = {
    "Model": options.model_options,
    "Blocks of M and catch": block_options,
    "Regressions": options.regression_options,
    "Automatic tuning": options.automatic_tuning,
    "Exact PR and F_B": options.exact_values,
}
with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
    section = controls.tabs("tune", list(sections), folded=True)
    options.view_choice(space)
    options.truth_switch(space)
    show.link("results", "Next: Results")
with st.container():
    if section:
        sections[section](space)
show.notes(space.run.notes, expanded=True)
