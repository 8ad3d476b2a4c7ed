"""What a screen shows while the data cannot be run: the cause, and the remedies at hand."""

from dataclasses import replace

import numpy as np
import streamlit as st

from spa_app.ui import show
from spa_app.ui.session import guarded
from spa_app.views.words import without_keys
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
    show.message("error", without_keys(str(error)))
    stock, subset = space.stock, space.settings.subset
    with st.container(horizontal=True):
        if np.isnan(stock.catch).any() and (years := complete_years(stock)):
            label = f"Use {span_text(years)}"
            st.button(
                label,
                type="primary",
                on_click=guarded(space.change_data),
                args=(label, stock, (), replace(subset, years=years)),
            )
        for kind in METHODS if np.isnan(stock.catch).any() and stock.indices else ():
            if not kind.needs_whole_catch and not isinstance(space.settings.fit, kind):
                st.button(
                    f"Fit {kind.own_model}",
                    on_click=guarded(space.change),
                    args=(
                        f"Used the fit: {kind.title}",
                        replace(space.settings, fit=kind(), steps=()),
                    ),
                )
        offer_collapse(space, "blocked")
        if "Natural mortality" in str(error):
            st.button(
                "Use M = 0.2 for now",
                on_click=guarded(space.adjust),
                args=("Set one value of M", {"m": 0.2, "m_multiplier": 1.0}),
            )
        if space.settings != Settings():
            st.button(
                "Make new settings from the data",
                on_click=guarded(space.open_stock),
                args=("Made new settings from the data", stock, Settings()),
            )


def offer_collapse(space: Workspace, key: str) -> None:
    stock, subset = space.stock, space.settings.subset
    age = common_plus_group(stock)
    if age and (subset.ages is None or subset.ages[1] > age):
        label, narrowed = (
            f"Collapse to {age}+",
            replace(subset, ages=(stock.ages[0], age), plus_group=True),
        )
        st.button(
            label,
            key=f"collapse-{key}",
            help="The oldest age with catch changes over the years. "
            "This is the youngest plus group that all years share.",
            on_click=guarded(space.change_data),
            args=(label, stock, (), narrowed),
        )
