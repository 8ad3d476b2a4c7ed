"""Fit: what a fit gave."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from spa_app.screens.fit.options import Trial
from spa_app.ui import controls, show
from spa_app.ui.heading import keep_button
from spa_app.views.charts import fits as fit_charts
from spa_app.views.charts.runs import overlay, stored_points, trend_keys
from spa_app.views.tables.fit import fit_tables
from spa_app.views.words import SERIES, last_year_text, method_title
from spa_app.work.analyses import checked_trial, full_run
from spa_app.work.workspace import Workspace
from spa_core import Assessment
from spa_core.assessment import manual_model_of
from spa_core.facts import series_unit
from spa_core.fits.method import method_of
from spa_core.fits.result import FitResult
from spa_core.number_formats import number_text, share_text
from spa_core.numerics.arrays import divide
from spa_core.results.summary import size_name, stock_size_key, summarise
from spa_core.settings.decisions import changed_settings
from spa_core.tuning.relations import cpue_as_index
from spa_core.validation import not_none

STOCK, TABLES = "Stock", "Tables"


def fit_outcome(space: Workspace, trial: Trial) -> None:
    slot = f"fit {trial.draft.key}"
    run = space.cache.assess(space.stock, trial.settings, slot)
    fit, method, title = not_none(run.fit), not_none(method_of(run.settings)), method_title(run)
    in_use = not changed_settings(run.settings, space.settings)
    with st.container(horizontal=True, vertical_alignment="center"):
        use = partial(space.change, f"Used the fit: {title}", run.settings)
        controls.once("Use this fit", "In use", in_use, use, key="fit")
        has_vpa = method.model_name and not np.isnan(run.stock.catch).any()
        if has_vpa:
            controls.button(
                show.plain("Hand to Tune as PR, F_E and F_B"),
                space.change,
                f"Took PR, F_E and F_B from {method.model_name}",
                run.manual_settings,
            )
        keep_button(space, run.settings, "Keep this fit")
        st.markdown(f"In {run.stock.years[-1]}: {' · '.join(_figures(run))}")
    if has_vpa:
        st.caption(_gap_to_vpa(run))
    show.checks(full_run(space) if in_use else checked_trial(space, trial.settings, slot))
    sections = [STOCK, "Indices" if fit.series else "Residuals", TABLES]
    section = controls.tabs("fit view", [*sections, *trial.controls.sections])
    if section == STOCK:
        both = {title: run} if in_use else {"Current run": space.run, title: run}
        figures = [overlay(both, key, title) for key in trend_keys(run)]
        for figure, key in zip(figures, trend_keys(run), strict=True):
            figure["data"] += stored_points(run, key)
        show.stored_result(run)
        show.charts("fit", figures, height="max(50vh, 17rem)")
    elif section == TABLES:
        objective = f"{method.objective_title}: **{number_text(fit.objective, 4)}**"
        st.markdown(f"{objective}, from {fit.observations} values")
        named = fit_tables(run)
        show.table(named[_one_of("Table", named, f"fit table {fit.method}")])
    elif section in sections:
        _residuals(fit)
    else:
        trial.controls.sections[section](space, trial.draft, run)
    show.notes(run.notes)


def _figures(run: Assessment) -> Iterator[str]:
    for title, key in (("mean F", "mean_f"), (size_name(run.summary), stock_size_key(run.summary))):
        figure, interval = last_year_text(run, key)
        unit = series_unit(run.stock, key)
        estimate = f"{title} **{figure}** {unit}"
        yield f"{estimate} ({interval})" if interval else estimate


def _gap_to_vpa(run: Assessment) -> str:
    """A sentence on how far the fit's stock is from that of the VPA that Tune would be given."""
    model, key = manual_model_of(run), stock_size_key(run.summary)
    gaps = divide(getattr(summarise(model, model.run()), key), getattr(run.summary, key)) - 1
    return (
        f"The nearest VPA, which Tune would get, differs in {SERIES[key].lower()} by "
        f"{gaps[-1]:+.1%} in {run.stock.years[-1]}, and by up to "
        f"{share_text(np.nanmax(np.abs(gaps)))} in other years."
    )


def offer_cpue(space: Workspace) -> None:
    if index := cpue_as_index(space.manual_model):
        stock = replace(space.stock, indices=(index,))
        controls.button(
            "Use the CPUE as an index",
            space.change_data,
            "Added the CPUE as an index",
            stock,
            type="primary",
        )


def _residuals(fit: FitResult) -> None:
    if groups := fit_charts.by_index(fit):
        figures = fit_charts.index_charts(groups[_one_of("Index", groups, "fit index")])
    else:
        figures = fit_charts.method_charts(fit)
    show.charts("fit", figures, height="max(50vh, 17rem)")


def _one_of(label: str, names: Iterable[str], key: str) -> str:
    return controls.picked(label, list(names), key, width=400, label_visibility="collapsed")
