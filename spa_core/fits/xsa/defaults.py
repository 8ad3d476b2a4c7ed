"""The q plateau and the shrinkage, which between them hold XSA's oldest ages in place."""

from typing import Any

import numpy as np

from spa_core.data.subset import Subset
from spa_core.errors import InputError
from spa_core.fits.observations import Observations, find_series
from spa_core.fits.xsa.options import XsaOptions
from spa_core.model import Model, prepare
from spa_core.results.abundance import estimated_cells
from spa_core.settings.sections import LastYear

WEAK, FIRM = 1.5, 0.7  # standard errors of F shrinkage
PRECISE, NOISY = 0.15, 0.35  # standard deviations of log indices


def usual_options(model: Model, options: XsaOptions) -> dict[str, Any]:
    oldest, first = model.true_ages[-1], model.fully_recruited[0]
    if model.settings.defaults == 1:
        return {
            "qage": max(oldest, options.rage + 1),
            "f_shrinkage_se": WEAK,
            "f_shrinkage_ages": 3,
        }
    return {
        "qage": max(oldest - 1, options.rage + 1),
        "f_shrinkage_se": round(
            float(np.interp(_scatter(model, options), (PRECISE, NOISY), (WEAK, FIRM))), 1
        ),
        "f_shrinkage_ages": min(max(oldest - first, 1), 3),
    }


def _scatter(model: Model, options: XsaOptions) -> float:
    """Of the indices from year to year, which a wrong F_E hardly changes.

    Noisy ones cannot hold the oldest ages alone.
    """
    model = prepare(
        model.stock, model.settings.updated({"last_year": LastYear(), "subset": Subset()})
    )
    cohorts = model.run()
    try:
        series = find_series(model, options.chosen(model)[0], (), estimated_cells(model, cohorts))[
            0
        ]
    except InputError:
        return NOISY  # the fit will say what is lacking
    observations = Observations(model, series)
    steps = np.diff(observations.log_residuals(cohorts))[np.diff(observations.owner) == 0]
    return float(np.sqrt((steps**2).mean() / 2))
