import streamlit as st

from spa_app import shell
from spa_app.screens.worked_example import STAGES, example
from spa_app.ui import controls
from spa_app.views.symbols import in_markdown

screen = shell.open_screen().screen

step = screen.example_step % len(STAGES)
stage, last = STAGES[step], len(STAGES) - 1


def go_to(place: int) -> None:
    screen.example_step = place


guide, board = st.columns([1, 3], gap="medium")
with guide:
    st.progress(step / last, f"Step {step + 1} of {last + 1}")
    st.subheader(in_markdown(stage.title), anchor=False)
    with st.container(horizontal=True):
        controls.button("Back", go_to, step - 1, disabled=step == 0)
        label = {last - 1: "Reveal the truth", last: "Start again"}.get(step, "Next")
        controls.button(label, go_to, step + 1, key="next", type="primary")
    st.markdown(f"**What to do.** {in_markdown(stage.what)}")
    st.markdown(f"**Why.** {in_markdown(stage.why)}")
with board:
    stage.show(example())
