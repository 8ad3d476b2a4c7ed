"""What a screen shows while the data cannot be run: the cause, and the remedies at hand."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from spa_app.ui import controls, show
from spa_app.views.setting_words import without_keys
from spa_app.work.cache import Cancelled
from spa_app.work.workspace import Workspace
from spa_core import InputError, Settings, Subset
from spa_core.data.blanks import ways_round_the_blanks
from spa_core.data.subset import common_plus_group
from spa_core.errors import MissingMortality
from spa_core.fits.registry import METHODS
from spa_core.numerics.arrays import span_of
from spa_core.settings.carrying import adapt_settings
from spa_core.settings.origin import asked_for
from spa_core.wording import capitalised, cells_text, span_text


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
    with st.container(horizontal=True):
        offer_round_the_blanks(space)
        if isinstance(error, MissingMortality):
            controls.button(
                "Use M = 0.2 for now",
                space.adjust,
                "Set one value of M",
                {"m": 0.2, "m_multiplier": 1.0},
            )
        if space.settings != Settings():
            controls.button(
                "Make new settings from the data",
                lambda: space.replace_run(
                    "Made new settings from the data", space.stock, Settings()
                ),
            )


def offer_round_the_blanks(space: Workspace) -> None:
    """Each way but the one in use, starting with that which loses least."""
    stock, settings = space.stock, space.settings
    if not np.isnan(stock.catch).any():
        return
    ways = ways_round_the_blanks(stock)[:2]
    for subset, words, _ in ways:
        if subset != settings.subset:
            label = capitalised(words)
            controls.button(label, partial(space.use_subset, label, **vars(subset)))
    for kind in METHODS if stock.indices else ():
        if not kind.needs_whole_catch and not (
            isinstance(settings.fit, kind) and settings.subset == Subset()
        ):
            whole = adapt_settings(asked_for(settings), stock, stock, Subset())
            controls.button(
                f"Fit {kind.model_name} to all the data",
                space.change,
                f"Used the fit: {kind.title}",
                replace(whole, fit=kind(), steps=()),
            )
    if not ways:
        offer_collapse(space, "blocked")


def blanks_caution(space: Workspace) -> None:
    """Where the run does without some data for their blanks, the other ways are at hand."""
    stock, subset = space.stock, space.settings.subset
    if np.isnan(stock.catch).any() and subset != Subset():
        for remedy in (way for way in ways_round_the_blanks(stock) if way.subset == subset):
            with st.container(horizontal=True, vertical_alignment="center", key="aside-blanks"):
                text = f"The catch has blanks, so this run has to {remedy.words}."
                st.caption(show.plain(text), width="content")
                offer_round_the_blanks(space)


def offer_all_the_data(space: Workspace) -> None:
    """Where years are left out of a catch that is whole, as they may be from when it was not."""
    stock, years = space.stock, space.settings.subset.years
    if years and years != span_of(stock.years) and not np.isnan(stock.catch).any():
        with st.container(horizontal=True, vertical_alignment="center", key="aside-years"):
            whole = span_text(span_of(stock.years))
            st.caption(
                f"The run uses {span_text(years)}, and the catch has {whole}.", width="content"
            )
            controls.button(
                "Use all the years", partial(space.use_subset, "Used all years", years=None)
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
