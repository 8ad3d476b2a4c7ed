"""Every fitting method, by its name in the settings."""

from collections.abc import Callable
from typing import Any

from spa_core.fit_settings import Fit
from spa_core.fits.adapt import fit_adapt
from spa_core.fits.least_squares import fit_least_squares
from spa_core.fits.regression import fit_regression
from spa_core.fits.result import Fitted, Progress, no_progress
from spa_core.fits.separable import fit_separable
from spa_core.fits.xsa import fit_xsa
from spa_core.model import Model

METHODS: dict[str, Callable[[Model, Any, Progress], Fitted]] = {
    "regression": fit_regression,
    "least_squares": fit_least_squares,
    "adapt": fit_adapt,
    "xsa": fit_xsa,
    "separable": fit_separable,
}


def fit_model(model: Model, options: Fit, progress: Progress = no_progress) -> Fitted:
    return METHODS[options.method](model, options, progress)
