"""What a screen shows while the data cannot be run: the cause, and the remedies at hand."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from spa_app.ui import controls, show
from spa_app.views.words import without_keys
from spa_app.work.cache import Cancelled
from spa_app.work.workspace import Workspace
from spa_core import InputError, Settings
from spa_core.data.checks import complete_years
from spa_core.data.subset import common_plus_group
from spa_core.fits.registry import METHODS
from spa_core.wording import cells_text, span_text


def run_problem(space: Workspace) -> InputError | None:
    try:
        _ = space.run
    except InputError as error:
        return error
    return None


def require_vpa(space: Workspace) -> None:
    """For a screen that works back from the catch, which a fit with blanks in it cannot serve."""
    model = space.manual_model
    if (blank := np.isnan(model.stock.catch[:, : len(model.ages_used)])).any():
        raise InputError(
            "This screen needs a VPA, which cannot pass over the blank catch of "
            f"{cells_text(blank, model.stock.years, model.ages_used)}. Fill that in on Data, "
            "or go on with Fit, Results and Advice."
        )


def explain(space: Workspace, error: InputError) -> None:
    if isinstance(error, Cancelled):
        controls.button(
            "Go on without the fit",
            lambda: space.change("Went on without the fit", replace(space.settings, fit=None)),
        )
        return
    show.message("error", without_keys(str(error)))
    stock = space.stock
    with st.container(horizontal=True):
        if np.isnan(stock.catch).any() and (years := complete_years(stock)):
            label = f"Use {span_text(years)}"
            controls.button(label, partial(space.use_subset, label, years=years), type="primary")
        for kind in METHODS if np.isnan(stock.catch).any() and stock.indices else ():
            if not kind.needs_whole_catch and not isinstance(space.settings.fit, kind):
                controls.button(
                    f"Fit {kind.own_model}",
                    space.change,
                    f"Used the fit: {kind.title}",
                    replace(space.settings, fit=kind(), steps=()),
                )
        offer_collapse(space, "blocked")
        if "Natural mortality" in str(error):
            controls.button(
                "Use M = 0.2 for now",
                space.adjust,
                "Set one value of M",
                {"m": 0.2, "m_multiplier": 1.0},
            )
        if space.settings != Settings():
            controls.button(
                "Make new settings from the data",
                lambda: space.open_stock(
                    "Made new settings from the data", space.stock, Settings()
                ),
            )


def offer_collapse(space: Workspace, key: str) -> None:
    stock, subset = space.stock, space.settings.subset
    age = common_plus_group(stock)
    if age and (subset.ages is None or subset.ages[1] > age):
        label = f"Collapse to {age}+"
        controls.button(
            label,
            partial(space.use_subset, label, ages=(stock.ages[0], age), plus_group=True),
            key=f"collapse-{key}",
            help="The oldest age with catch changes over the years. "
            "This is the youngest plus group that all years share.",
        )
