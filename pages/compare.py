import streamlit as st

from spa_app import shell
from spa_app.screens import compare
from spa_app.screens.results import outputs

space = shell.open_screen()

with st.container():
    compare.comparison(outputs(space))
st.subheader("Kept runs", anchor=False)
compare.kept_runs(space)
