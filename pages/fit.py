import streamlit as st

from spa_app import shell
from spa_app.screens.fit_options import OPTIONS, trial_options
from spa_app.screens.fit_results import fit_outcome, offer_cpue
from spa_app.ui import controls, show
from spa_core import InputError
from spa_core.fit_settings import METHOD_TITLES

space = shell.open_screen()

stock = space.run.stock
by_age = any(index.by_age for index in stock.indices)
suited = "adapt" if by_age else "least_squares" if stock.indices else "separable"
in_use = space.settings.fit.method if space.settings.fit else ""
methods = {METHOD_TITLES[method]: method for method in OPTIONS}

options, board = st.columns([1, 3], gap="medium")
with options:
    title = controls.picked(
        "Method",
        list(methods),
        "fit method",
        METHOD_TITLES[in_use if in_use in OPTIONS else suited],
    )
    trial = trial_options(space, methods[title])
with board:
    try:
        fit_outcome(space, trial)
    except InputError as error:
        show.message("warning", error)
        if not stock.indices:
            offer_cpue(space)
            st.page_link(
                "pages/data.py",
                label="Add a survey or a tuning file on Data",
                icon=":material/arrow_forward:",
            )
