import streamlit as st

from spa_app import shell
from spa_app.screens.fit import side_by_side
from spa_app.screens.fit.index_ticks import index_ticks
from spa_app.screens.fit.options import CONTROLS, trial_options
from spa_app.screens.fit.outcome import fit_outcome, offer_cpue
from spa_app.ui import controls, show
from spa_app.work.cache import Cancelled
from spa_core import InputError

space = shell.open_screen()

stock = space.run.stock
methods = {kind.title: kind for kind in CONTROLS}
in_use = (kind for kind in CONTROLS if isinstance(space.settings.fit, kind))
first = next(in_use, max(CONTROLS, key=lambda kind: kind.suitability(stock)))

options, board = st.columns([1, 3], gap="medium")
with options:
    title = controls.picked("Method", [*methods, side_by_side.TITLE], "fit method", first.title)
    trial = trial_options(space, methods[title]) if title in methods else None
    if trial is None:
        index_ticks(space)
        st.caption(show.plain("Each has these indices, your M and F_B, and its usual options."))
with board:
    try:
        if trial:
            fit_outcome(space, trial)
        else:
            side_by_side.side_by_side(space)
    except Cancelled:
        pass  # the shell has already told the user
    except InputError as error:
        show.message("warning", error)
        if not stock.indices:
            offer_cpue(space)
            show.link("data", "Add a survey or a tuning file on Data")
