"""The panel while no slider is held: the run itself."""

from typing import Any

import numpy as np

from spa_app.charts.base import values
from spa_app.charts.regressions import regression_chart, statistics
from spa_app.charts.runs import trend
from spa_app.live.frames import catch_texts
from spa_app.live.sliders import role_of
from spa_core import AdviceSettings, Assessment, InputError
from spa_core.advice.basis import advice_basis
from spa_core.advice.options import leading_catch
from spa_core.assessment import UNTUNED, cohorts_of, indices_of, kind_of, manual_model_of
from spa_core.results.summary import stock_size_key


def at_rest(run: Assessment, truth: bool, base: tuple[str, Assessment] | None) -> dict[str, Any]:
    model, stock = manual_model_of(run), run.stock
    regressions = [
        {
            "name": relation,
            "row": 0,
            "figure": regression_chart(stock, points, live=True),
            "scaled": ["x", "y"],
            "unscaled": [0],
            "years": stock.years,
            "statistics": statistics(points, stock.years[-1])[0],
        }
        for relation, points in run.regressions.items()
    ]
    trends = [
        {
            "name": key,
            "row": 1,
            "figure": trend(run, key, truth, base),
            "scaled": ["y"],
            "unscaled": [],
        }
        for key in ("mean_f", stock_size_key(run.summary))
    ]
    pr = model.partial_recruitment[: model.oldest + 2 * (model.treatment == "linked_plus_group")]
    return {
        "pattern": {
            "ages": stock.age_labels[: len(pr)],
            "values": values(pr),
            "role": role_of(run, "last_year.partial_recruitment"),
        },
        "charts": [*regressions, *trends],
        "advice": _advice(run),
    }


def _advice(run: Assessment) -> dict[str, str] | None:
    options, year = run.settings.advice or AdviceSettings(), run.stock.years[-1] + 1
    try:
        with np.errstate(all="ignore"):
            basis = advice_basis(
                manual_model_of(run), cohorts_of(run), options, indices_of(run), run.summary
            )
            catch = leading_catch(basis, options)
    except InputError:
        return None  # there are no weights; the Advice screen says so
    has_rule = options.sheet and options.sheet.f_target
    label = f"Advised catch in {year + 1}" if has_rule else f"Catch at F0.1 in {year}"
    return {
        "label": f"{label}, untuned" if kind_of(run) == UNTUNED else label,
        "value": catch_texts(run, catch)[0],
    }
