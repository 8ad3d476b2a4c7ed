"""One frame for every step of a slider: what the browser shows during a drag."""

import base64
import math
from typing import Any

import numpy as np

from spa_app.screens.tune.indices import misfit_along, packed
from spa_app.screens.tune.sliders import Slider
from spa_app.views.charts.base import values
from spa_app.views.charts.regressions import COLOURS, line_ends, statistics
from spa_core import Assessment
from spa_core.advice.options import has_rule
from spa_core.assessment import indices_of, leading_catches, manual_model_of
from spa_core.diagnostics.evidence import Evidence
from spa_core.fits.along_slider import follow_along
from spa_core.fits.method import method_of
from spa_core.number_formats import number_text
from spa_core.numerics.arrays import Array
from spa_core.population_model import Model
from spa_core.results.summary import stock_size_key
from spa_core.settings.steps import Relation
from spa_core.tuning.sweep import Sweep, sweep, sweep_of
from spa_core.validation import not_none

LINE, LAST = -2, -1  # the traces that move, counted from the end of a chart's list


def model_on_show(run: Assessment) -> Model:
    """The run by hand, with the survey that a fit may have chosen."""
    model, survey = manual_model_of(run), run.regressions.get("survey_numbers")
    return model.updated({"regression.survey": survey.series}) if survey else model


def frames_by_hand(
    run: Assessment, slider: Slider, evidence: Evidence | None = None
) -> dict[str, Any]:
    """The frames of a run by hand: the slider at each step, and all else as it is."""
    model = model_on_show(run)
    batch = sweep(model, slider.key, slider.steps)
    frames = _frames(run, batch, leading_catches(model, batch), evidence)
    if evidence:
        return frames | misfit_along(evidence, slider.steps, batch.cohorts)
    curves = [
        {"colour": COLOURS[relation], "values": values(points.line.r_squared.round(4))}
        for relation, points in batch.regressions.items()
    ]
    return frames | {"curves": curves, "measure": "R²", "least_span": 0.05}


def fitted_frames(
    run: Assessment, slider: Slider, evidence: Evidence | None = None
) -> dict[str, Any]:
    """The frames of a fit, which is repeated at each step of the slider."""
    method = not_none(method_of(run.settings))
    fits = follow_along(not_none(run.follow), slider.key, slider.steps)
    model = model_on_show(run)
    batch = sweep_of(model, fits.cohorts, fits.settings | {slider.key: slider.steps})
    frames = _frames(run, batch, leading_catches(model, batch, indices_of(run)), evidence)
    if evidence:
        frames["residuals"] = packed(evidence.residuals(fits.cohorts))
    for step in np.flatnonzero(~fits.converged) if frames["advice"] else ():
        frames["advice"][step] = "no fit"
    doubts = np.select(
        [~fits.converged, fits.at_bound],
        [
            f"{method.title} has not converged at this value. Let go to run it in full.",
            f"{method.title} stops at a bound here: the data do not set this answer.",
        ],
        "",
    )
    objective = not_none(run.fit).objective
    # An absurd end of the slider must not flatten the rest of the curve.
    highest = 1.5 * np.median([objective, *fits.objective[fits.converged]])
    return frames | {
        "curves": [
            {
                "colour": "currentColor",
                "values": values(np.where(fits.objective > highest, np.nan, fits.objective)),
            }
        ],
        "measure": method.objective_title,
        "least_span": 0.01 * objective,
        "moved": {
            key: values(moved.round(4)) for key, moved in fits.settings.items() if key != slider.key
        },
        "doubts": doubts.tolist(),
    }


def catch_texts(run: Assessment, catches: Array) -> list[str]:
    year = run.stock.years[-1] + 1
    lacking = f"too few fish in {year}" if has_rule(run.settings.advice) else "no F0.1"
    return [
        f"{number_text(catch)} {run.stock.units.biomass}".strip()
        if math.isfinite(catch)
        else lacking
        for catch in catches.ravel().tolist()
    ]


def relations_on_show(run: Assessment, evidence: Evidence | None) -> list[Relation]:
    """The cards of all the indices take the place of the one survey's regression."""
    return [key for key in run.regressions if not (evidence and key == "survey_numbers")]


def _frames(
    run: Assessment, batch: Sweep, catches: Array | None, evidence: Evidence | None
) -> dict[str, Any]:
    charts: dict[str, Any] = {}
    for relation in relations_on_show(run, evidence):
        points = batch.regressions[relation]
        x, y = line_ends(points)
        moves = {"y": _packed(points.y)} if relation == "f_effort" else {"x": _packed(points.x)}
        charts[relation] = {
            "series": {LINE: {"x": _packed(x), "y": _packed(y)}, LAST: moves},
            "statistics": statistics(points, run.stock.years[-1]),
        }
    for key in ("mean_f", stock_size_key(run.summary)):
        charts[key] = {"series": {LAST: {"y": _packed(getattr(batch.summary, key))}}}
    return {
        "charts": charts,
        "advice": None if catches is None else catch_texts(run, catches),
    }


def _packed(rows: Array) -> str:
    """As base64 of single-precision numbers, which are finer than a pixel."""
    with np.errstate(over="ignore"):
        return base64.b64encode(rows.astype("<f4").tobytes()).decode()
