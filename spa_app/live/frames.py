"""The panel's charts, with one frame for every step of every slider."""

import base64
import math
from typing import Any

import numpy as np

from spa_app.charts.base import values
from spa_app.charts.regressions import COLOURS, line_ends, regression_chart, statistics
from spa_app.charts.runs import trend
from spa_app.live.sliders import Slider, sliders
from spa_app.words import number
from spa_core import AdviceSettings, Assessment
from spa_core.advice.basis import advice_basis
from spa_core.advice.options import leading_catch
from spa_core.assessment import UNTUNED, cohorts_of, indices_of, kind_of, manual_model_of
from spa_core.numerics.arrays import Array
from spa_core.results.summary import stock_size_key
from spa_core.tuning.sweep import Sweep, sweep


def panel_data(
    run: Assessment, truth: bool, base: tuple[str, Assessment] | None, moving: bool = True
) -> dict[str, Any]:
    """Row 0 of every list of frames is the run itself, and the rest go on from it by hand."""
    model, stock = manual_model_of(run), run.stock
    if (survey := run.regressions.get("survey_numbers")) is not None:
        model = model.updated({"regression.survey": survey.series})
    controls = sliders(model)
    frames = sweep(model, {slider.key: slider.steps for slider in controls} if moving else {})
    charts: list[dict[str, Any]] = []
    for relation in run.regressions:
        batch = frames.regressions[relation]
        x, y = line_ends(batch)
        moves = {"y": _packed(batch.y)} if relation == "f_effort" else {"x": _packed(batch.x)}
        charts.append(
            {
                "name": relation,
                "row": 0,
                "figure": regression_chart(stock, run.regressions[relation], live=True),
                "series": {0: {"x": _packed(x), "y": _packed(y)}, 1: moves},
                "scaled": ["x", "y"],
                "unscaled": [0],
                "years": stock.years,
                "statistics": [
                    *statistics(run.regressions[relation], stock.years[-1]),
                    *statistics(batch, stock.years[-1])[1:],
                ],
            }
        )
    for key in ("mean_f", stock_size_key(run.summary)):
        figure = trend(run, key, truth, base)
        series = {len(figure["data"]) - 1: {"y": _packed(getattr(frames.summary, key))}}
        charts.append(
            {
                "name": key,
                "row": 1,
                "figure": figure,
                "series": series,
                "scaled": ["y"],
                "unscaled": [],
            }
        )
    pr = model.partial_recruitment[: model.oldest + 2 * (model.treatment == "linked_plus_group")]
    return {
        "sliders": [_slider(slider, frames) for slider in controls],
        "pattern": {
            "ages": stock.age_labels[: len(pr)],
            "values": values(pr),
            "top": max(1.0, float(np.ceil(pr.max(initial=0) * 10) / 10)),
        },
        "charts": charts,
        "advice": _advice(run, frames),
    }


def _slider(slider: Slider, frames: Sweep) -> dict[str, Any]:
    first, steps = frames.first_row.get(slider.key, 0), slider.steps
    curves = [
        {
            "colour": COLOURS[relation],
            "values": values(batch.line.r_squared[first : first + len(steps)].round(4)),
        }
        for relation, batch in frames.regressions.items()
        if first
    ]
    return vars(slider) | {
        "steps": None,
        "low": steps[0],
        "high": steps[-1],
        "step": round(steps[1] - steps[0], 6),
        "count": len(steps),
        "first_row": first,
        "curves": curves,
        "marks": [],
    }


def _advice(run: Assessment, frames: Sweep) -> dict[str, Any] | None:
    if frames.leading_catch is None:
        return None
    unit, catches = run.stock.units.biomass, frames.leading_catch.copy()
    options, year = run.settings.advice or AdviceSettings(), run.stock.years[-1] + 1
    if run.settings != run.manual_settings:
        basis = advice_basis(manual_model_of(run), cohorts_of(run), options, indices_of(run))
        catches[0] = leading_catch(basis, options)
    label, lacking = f"Catch at F0.1 in {year}", "no F0.1"
    if options.sheet and options.sheet.f_target:
        label, lacking = f"Advised catch in {year + 1}", f"too few fish in {year}"
    texts = [
        f"{number(catch)} {unit}".strip() if math.isfinite(catch) else lacking
        for catch in catches.tolist()
    ]
    return {"label": label + ", untuned" * (kind_of(run) == UNTUNED), "values": texts}


def _packed(rows: Array) -> str:
    """Single precision is finer than a pixel; after a drag, the exact run is shown."""
    with np.errstate(over="ignore"):
        return base64.b64encode(rows.astype("<f4").tobytes()).decode()
