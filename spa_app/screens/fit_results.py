"""Fit: what a fit gave, and Parrack's appraisal and trials."""

from dataclasses import replace
from functools import partial

import streamlit as st

from spa_app import tables
from spa_app.charts import fits as fit_charts
from spa_app.charts.runs import overlay, trend_keys
from spa_app.screens.fit_options import Trial, switched_on
from spa_app.ui import controls, show
from spa_app.ui.heading import keep_button
from spa_app.ui.session import guarded
from spa_app.words import method_title, number
from spa_app.workspace import Workspace
from spa_core import Assessment, LeastSquaresFit
from spa_core.assessment import model_of
from spa_core.fits.appraisal import appraise, try_partial_recruitment
from spa_core.fits.result import FitResult
from spa_core.relations import cpue_as_index

MOST_TRIALS = 20


def fit_outcome(space: Workspace, trial: Trial) -> None:
    with show.progress("Fitting") as progress:
        run = space.assess(
            space.stock, trial.settings, slot=f"fit {trial.draft.key}", progress=progress
        )
    fit, title = run.fit, method_title(run)
    assert fit is not None
    in_use = run.settings == space.settings
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "In use" if in_use else "Use this fit",
            type="primary",
            disabled=in_use,
            on_click=guarded(space.change),
            args=(f"Used the fit: {title}", run.settings),
        )
        if fit.method == "separable":
            st.button(
                "Hand to Tune as PR, F_E and F_B",
                on_click=guarded(space.change),
                args=("Took PR, F_E and F_B from the separable fit", run.manual_settings),
            )
        keep_button(space, run.settings, "Keep this fit")
        st.markdown(
            f"Mean F in {run.stock.years[-1]}: **{number(run.summary.mean_f[-1])}** · Sum of "
            f"squares: **{number(fit.objective, 4)}** from {fit.observations} values"
        )
    show.fit_status(fit, title)
    sections = ["Stock", "Indices" if fit.series else "Residuals", "Tables"]
    section = controls.tabs(
        "fit view",
        sections + ["Appraise an index", "Trials of PR"] * (fit.method == "least_squares"),
    )
    if section == "Stock":
        both = {title: run} if in_use else {"Current run": space.run, title: run}
        show.charts(
            "fit", [overlay(both, key, title) for key in trend_keys(run)], height="max(50vh, 17rem)"
        )
    elif section == "Tables":
        named = tables.fit_tables(fit)
        show.table(
            named[
                controls.picked(
                    "Table",
                    list(named),
                    f"fit table {fit.method}",
                    width=400,
                    label_visibility="collapsed",
                )
            ]
        )
    elif section in sections:
        _residuals(run, fit)
    else:
        (_appraisal if section == "Appraise an index" else _trials)(space, trial, run)
    show.notes(run.notes)


def offer_cpue(space: Workspace) -> None:
    if index := cpue_as_index(space.manual_model):
        stock = replace(space.stock, indices=(index,))
        st.button(
            "Use the CPUE as an index",
            type="primary",
            on_click=guarded(space.change_data),
            args=("Added the CPUE as an index", stock),
        )


def _residuals(run: Assessment, fit: FitResult) -> None:
    if groups := fit_charts.by_index(fit):
        figures = fit_charts.index_charts(
            groups[
                controls.picked(
                    "Index", list(groups), "fit index", width=400, label_visibility="collapsed"
                )
            ]
        )
    else:
        figures = fit_charts.own_charts(fit, run.last_year_f)
    show.charts("fit", figures, height="max(50vh, 17rem)")


def _appraisal(space: Workspace, trial: Trial, run: Assessment) -> None:
    model, options = model_of(run), trial.draft.value
    assert isinstance(options, LeastSquaresFit)
    names, accepted = [index.name for index in run.stock.indices], switched_on(model, options)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = controls.picked("Index, fitted alone", names, "appraised", width=300)
        others = [other for other in accepted if other != name]
        st.button(
            "Accept",
            disabled=name in accepted,
            on_click=partial(
                trial.draft.update, indices=tuple(n for n in names if n in (*others, name))
            ),
        )
        st.button(
            "Reject",
            disabled=name not in accepted or not others,
            on_click=partial(trial.draft.update, indices=tuple(others)),
            help="A fit needs at least one index",
        )
    with show.progress("Appraising") as progress:
        key = (space.stock, run.settings.updated({"fit.indices": None}), name)
        found = space.remember("appraisal", key, lambda: appraise(model, options, name, progress))
    m_name = "M" if model.m_key == "m" else "Multiplier on M"
    series = list(found.fit.series)
    last = (
        fit_charts.index_on_stock(series)
        if len(series) == 1
        else fit_charts.observed_and_fitted(series)
    )
    show.charts(
        "appraisal",
        [fit_charts.surface(found, m_name), fit_charts.residuals_over_time(series), last],
    )
    show.table(
        [
            [
                "Catch up to",
                "F_E",
                m_name,
                "Residual mean square",
                "With b estimated",
                "b",
                "Correlation",
                "Pr[ρ > 0]",
            ],
            [
                found.last_year,
                found.f,
                found.m,
                found.rms,
                found.rms_with_power,
                found.power,
                found.correlation,
                f"{found.probability_positive:.4f}",
            ],
        ]
    )
    show.message("info", " ".join([found.reading, *found.fit.warnings]))


def _trials(space: Workspace, trial: Trial, run: Assessment) -> None:
    model = model_of(run)
    present = tuple(model.partial_recruitment.tolist())
    draft = controls.Draft[list[tuple[float, ...]]]("pr trials", [present, (1.0,) * len(present)])
    vectors = {f"Trial {i}": vector for i, vector in enumerate(draft.value, 1)}
    controls.vector(
        "trials",
        run.stock.age_labels,
        vectors,
        lambda name, vector: draft.put(list((vectors | {name: vector}).values())),
    )
    st.button(
        "Add a trial",
        disabled=len(vectors) >= MOST_TRIALS,
        on_click=draft.put,
        args=([*draft.value, draft.value[-1]],),
    )
    with show.progress("Fitting each trial") as progress:
        key = (
            space.stock,
            run.settings.updated({"last_year.partial_recruitment": None}),
            draft.value,
        )
        found = space.remember(
            "trials",
            key,
            lambda: try_partial_recruitment(model, trial.draft.value, draft.value, progress),
        )
    show.table(tables.from_columns(found))
    best = min(range(len(vectors)), key=lambda i: float(str(found["Sum of squares"][i])))
    settings = run.settings.updated({"last_year.partial_recruitment": draft.value[best]})
    st.button(
        f"Use the fit with trial {best + 1}, the best",
        on_click=guarded(space.change),
        args=("Used the least-squares fit with the best trial of PR", settings),
    )
