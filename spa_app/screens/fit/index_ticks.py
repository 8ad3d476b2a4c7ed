"""Fit: the ticks of the indices in use, which are those of Data and Tune."""

from functools import partial

import streamlit as st

from spa_app.ui import controls, show
from spa_app.views.words import short_name
from spa_app.work.indices import switch_index
from spa_app.work.workspace import Workspace

MOST_UNSCROLLED = 7


def index_ticks(space: Workspace) -> None:
    indices = space.stock.indices
    with st.container(height=230 if len(indices) > MOST_UNSCROLLED else "content"):
        for index in indices:
            controls.switch(
                show.plain(short_name(space.stock, index.name)),
                index.used,
                partial(switch_index, space, index.name),
                key=f"index {index.name}",
            )
