import streamlit as st

from spa_app import shell
from spa_app.screens import compare
from spa_app.ui import controls
from spa_app.ui.handing_over import outputs

space = shell.open_screen()

with st.container():
    given = outputs(space)
    compare.other_stocks(space)
section = controls.tabs("compare", ["Side by side", "Bridge"])
with st.container():
    if section == "Bridge":
        compare.revision(space, given)
    else:
        compare.comparison(given)
st.subheader("Kept runs", anchor=False)
compare.list_of_runs(space)
