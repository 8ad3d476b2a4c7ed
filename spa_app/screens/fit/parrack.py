"""Fit: Parrack's appraisal of one index, and his trials of PR."""

from functools import partial

import streamlit as st

from spa_app.ui import controls, editors, show
from spa_app.views.charts import fits as fit_charts
from spa_app.views.tables.cells import from_columns
from spa_app.work.indices import switch_index
from spa_app.work.workspace import Workspace
from spa_core import Assessment, LeastSquaresFit
from spa_core.assessment import model_of
from spa_core.fits.appraisal import SUM_OF_SQUARES, appraise, try_partial_recruitment

MOST_TRIALS = 20


def appraisal(space: Workspace, fit: controls.Draft[LeastSquaresFit], run: Assessment) -> None:
    model, options = model_of(run), fit.value
    names, accepted = [index.name for index in run.stock.indices], options.chosen_names(model)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = controls.picked("Index, fitted alone", names, "appraised", width=300)
        others = [other for other in accepted if other != name]
        controls.button(
            "Accept",
            partial(switch_index, space, name, True),
            disabled=name in accepted,
        )
        controls.button(
            "Reject",
            partial(switch_index, space, name, False),
            disabled=name not in accepted or not others,
            help="A fit needs at least one index",
        )
    key = (space.stock, run.settings, name)
    found = space.cache.remember_long("appraisal", key, partial(appraise, model, options, name))
    m_name = "M" if model.m_key == "m" else "Multiplier on M"
    series = list(found.fit.series)
    values, residuals = fit_charts.index_charts(run.stock, series)
    figures = [fit_charts.surface(found, m_name), residuals]
    if len(series) == 1:
        figures.append(fit_charts.index_on_stock(series[0]))
    show.charts("appraisal", figures)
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
    if len(series) > 1:
        show.charts("appraised ages", [values], height=show.TALL)


def trials_of_pr(space: Workspace, fit: controls.Draft[LeastSquaresFit], run: Assessment) -> None:
    model = model_of(run)
    present = tuple(model.partial_recruitment.tolist())
    draft = controls.Draft[list[tuple[float, ...]]]("pr trials", [present, (1.0,) * len(present)])
    vectors = {f"Trial {i}": vector for i, vector in enumerate(draft.value, 1)}

    def put(name: str, vector: tuple[float, ...]) -> None:
        vectors[name] = vector
        draft.put(list(vectors.values()))

    editors.vector("trials", run.stock.age_labels, vectors, put)
    controls.button(
        "Add a trial",
        draft.put,
        [*draft.value, draft.value[-1]],
        disabled=len(vectors) >= MOST_TRIALS,
    )
    key = (space.stock, run.settings.updated({"last_year.partial_recruitment": None}), draft.value)
    found = space.cache.remember_long(
        "trials", key, partial(try_partial_recruitment, model, fit.value, draft.value)
    )
    show.table(from_columns(found))
    best = min(range(len(vectors)), key=lambda i: float(str(found[SUM_OF_SQUARES][i])))
    settings = run.settings.updated({"last_year.partial_recruitment": draft.value[best]})
    controls.button(
        f"Use the fit with trial {best + 1}, the best",
        space.change,
        "Used the least-squares fit with the best trial of PR",
        settings,
    )
