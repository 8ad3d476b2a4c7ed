"""Fit: what a fit gave."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from spa_app.screens.fit.options import Trial
from spa_app.ui import controls, show
from spa_app.ui.heading import keep_button
from spa_app.views.charts import biology, fitted_model
from spa_app.views.charts import fits as fit_charts
from spa_app.views.charts.base import Figure, own_height
from spa_app.views.charts.data import consistency_charts
from spa_app.views.charts.runs import overlay, stored_points, trend_keys
from spa_app.views.tables.fit import fit_tables
from spa_app.views.words import SERIES, last_year_text, method_title
from spa_app.work.analyses import checked_trial, full_run
from spa_app.work.workspace import Workspace
from spa_core import Assessment
from spa_core.assessment import manual_model_of
from spa_core.facts import series_unit
from spa_core.fits.method import method_of
from spa_core.number_formats import number_text, share_text
from spa_core.numerics.arrays import divide
from spa_core.results.summary import size_name, stock_size_key, summarise
from spa_core.settings.decisions import changed_settings
from spa_core.tuning.relations import cpue_as_index
from spa_core.validation import not_none

STOCK, MODEL, TABLES = "Stock", "Model", "Tables"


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
    show.checks(full_run(space) if in_use else checked_trial(space, trial.settings, slot))
    sections = [STOCK, "Indices" if fit.series else "Residuals", MODEL, TABLES]
    bar = st.container(horizontal=True, vertical_alignment="center")
    with bar:
        section = controls.tabs("fit view", [*sections, *trial.controls.sections])
    if section == STOCK:
        both = {title: run} if in_use else {"Current run": space.run, title: run}
        figures = [overlay(both, key, title) for key in trend_keys(run)]
        for figure, key in zip(figures, trend_keys(run), strict=True):
            figure["data"] += stored_points(run, key)
        show.stored_result(run)
        show.charts("fit", figures, height="max(50vh, 17rem)")
        if has_vpa:
            st.caption(_gap_to_vpa(run))
    elif section == TABLES:
        objective = f"{method.objective_title}: **{number_text(fit.objective, 4)}**"
        st.markdown(f"{objective}, from {fit.observations} values")
        named = fit_tables(run)
        show.table(named[_one_of("Table", named, f"fit table {fit.method}", 400)])
    elif section in sections:
        with bar:
            figures = _model_view(run) if section == MODEL else _residual_view(run)
        show.charts("fit", figures, height=_height(figures))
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


def _residual_view(run: Assessment) -> list[Figure]:
    """The charts that the user picks, of one index. A fit without indices has its own."""
    if not (groups := fit_charts.by_index(run)):
        charts = fit_charts.method_charts(not_none(run.fit))
        return _one_view({each["layout"]["meta"]["title"]: [each] for each in charts}, "fit chart")
    group = groups[_one_of("Index", groups, "fit index")]
    values, residuals = fit_charts.index_charts(run.stock, group)
    if len(group) == 1:
        return [values, residuals, fit_charts.index_on_stock(group[0])]
    views = {"Observed and fitted": [values], "Residuals": [residuals]}
    if index := fit_charts.index_of(run.stock, group):
        views["Internal consistency"] = consistency_charts(run.stock, index.name)
    return _one_view(views, "fit index view")


def _model_view(run: Assessment) -> list[Figure]:
    views = {
        "Catchability and SDs": fitted_model.observation_charts(run),
        "Selectivity": [fitted_model.selectivity(run)],
        **{name: [chart] for name, chart in fitted_model.process_charts(run).items()},
        "Weights": biology.weight_charts(run),
        "Maturity and M": biology.maturity_and_m_charts(run),
    }
    return _one_view(views, "fit model view")


def _one_view(views: Mapping[str, list[Figure]], key: str) -> list[Figure]:
    return views[_one_of("Chart", [name for name in views if views[name]], key)]


def _height(figures: Sequence[Figure]) -> str:
    """What is left of the window, or more for a chart with very many ages."""
    pixels = max((own_height(chart) or 0 for chart in figures), default=0)
    return f"max(100vh - 18rem, 17rem, {pixels * 0.7:.0f}px)"


def _one_of(label: str, names: Iterable[str], key: str, width: int | str = "stretch") -> str:
    return controls.picked(label, list(names), key, width=width, label_visibility="collapsed")
