"""The panel while no slider is held: the run itself."""

from typing import Any

import numpy as np

from spa_app.screens.tune.frames import catch_texts, relations_on_show
from spa_app.screens.tune.indices import cards
from spa_app.screens.tune.sliders import is_set_by_fit, role_of
from spa_app.views.charts.base import values
from spa_app.views.charts.regressions import regression_chart, statistics
from spa_app.views.charts.runs import trend
from spa_app.views.words import catch_title
from spa_core import Assessment
from spa_core.assessment import (
    is_untuned,
    leading_catch_of,
    manual_model_of,
)
from spa_core.diagnostics.evidence import Evidence
from spa_core.results.summary import stock_size_key
from spa_core.settings.sections import advice_settings


def at_rest(
    run: Assessment,
    truth: bool,
    base: tuple[str, Assessment] | None,
    evidence: Evidence | None = None,
) -> dict[str, Any]:
    """The data that panel.js draws for a run: its PR, charts, cards of indices and catch."""
    model, stock = manual_model_of(run), run.stock
    regressions = [
        {
            "name": relation,
            "row": 0,
            "figure": regression_chart(stock, points, live=True),
            "scaled": ["x", "y"],
            "years": stock.years,
            "statistics": statistics(points, stock.years[-1])[0],
        }
        for relation, points in run.regressions.items()
        if relation in relations_on_show(run, evidence)
    ]
    trends = [
        {
            "name": key,
            "row": 1,
            "figure": trend(run, key, truth, base),
            "scaled": ["y"],
        }
        for key in ("mean_f", stock_size_key(run.summary))
    ]
    # F_B sets F at the oldest ages, unless the plus group is linked: then they too have a PR.
    age_count = model.oldest + 2 if model.treatment == "linked_plus_group" else model.oldest
    pr = model.partial_recruitment[:age_count]
    return {
        "pattern": {
            "ages": stock.age_labels[: len(pr)],
            "values": values(pr),
            "role": role_of(run, "last_year.partial_recruitment"),
            "set_by_fit": is_set_by_fit(run, "last_year.partial_recruitment"),
        },
        "charts": [*regressions, *trends],
        "indices": evidence and cards(run, evidence),
        "advice": _advice(run),
    }


def _advice(run: Assessment) -> dict[str, str] | None:
    options = advice_settings(run.settings)
    if run.stock.weight_in_catch is None and options.catch_weight is None:
        return None  # the Advice screen says what is lacking
    label = catch_title(run)
    return {
        "label": f"{label}, untuned" if is_untuned(run) else label,
        "value": catch_texts(run, np.array(leading_catch_of(run, options)))[0],
    }
