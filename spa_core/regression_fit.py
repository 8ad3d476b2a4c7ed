"""Automatic tuning of F_E on a regression (O'Boyle 1981, section 3.3)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spa_core.arrays import Array, divide
from spa_core.errors import InputError
from spa_core.line import FEWEST_POINTS
from spa_core.model import Model
from spa_core.relations import RELATION_TITLES, Relations
from spa_core.settings import RegressionFit
from spa_core.summary import summarise

COARSE_STEPS = 81
ZOOM_STEPS, ZOOMS = 41, 4  # each zoom narrows the interval twenty times
FLAT = 0.01  # R² that changes less than this between half and twice the best F_E decides nothing


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The F_E that a criterion picks, and that criterion's `curve` over the `trials` of F_E.

    The curve is R², negative where the line slopes down; or the last year's residual as a share
    of the regression's mean y.
    """

    f: float
    trials: Array
    curve: Array
    converged: bool
    description: str
    warnings: tuple[str, ...]


def tune_last_year_f(model: Model, fit: RegressionFit) -> Tuning:
    """Search the whole of the bounds, so that the answer does not depend on a starting F_E."""
    title = RELATION_TITLES[fit.relation]
    if model.settings.last_year.survivors:
        raise InputError("F_E cannot be tuned while assumed survivors start the last year.")
    relations, by_prediction = Relations(model), fit.criterion == "prediction"
    include = model.settings.regression.include_last_year and not by_prediction

    def measure(f_e: Array) -> tuple[Array, Array]:
        cohorts = model.run({"last_year.f": f_e})
        points = relations.fit(fit.relation, cohorts, summarise(model, cohorts), include)
        mean = divide(np.where(points.used, points.y, 0).sum(-1), points.line.points)
        signed = np.sign(points.line.slope) * points.line.r_squared
        return signed, divide(points.residuals[..., -1], mean)

    trials = np.geomspace(*fit.bounds, COARSE_STEPS)
    r_squared, residual = measure(trials)
    if np.isnan(r_squared).all():
        raise InputError(f"{title} has no line to tune on: it needs {FEWEST_POINTS} years in use.")
    if by_prediction:
        if np.isnan(residual).all():
            raise InputError(f"{title} has no point in {model.stock.years[-1]} to put on the line.")
        f, warnings = _on_the_line(trials, residual, r_squared, lambda f_e: measure(f_e)[1])
        criterion = "the last point on the line through the others"
    else:
        f, warnings = _highest(trials, r_squared, lambda f_e: measure(f_e)[0])
        criterion = f"highest R², last year {'in' if include else 'out'}"
    if not measure(np.array(f))[0] > 0:
        warnings.append("the line slopes down there, so the relation is not to be trusted")
    at_bound = bool(np.isclose(f, fit.bounds, rtol=1e-4).any())
    if at_bound:
        warnings.insert(0, f"F_E = {f:g} is at a bound of the search, so the data do not set it")
    return Tuning(
        f=f,
        trials=trials,
        curve=residual if by_prediction else r_squared,
        converged=not at_bound and not (by_prediction and not _crossings(residual).size),
        description=f"Tuned F_E by {title}: {criterion}",
        warnings=tuple(f"{title}, {criterion}: {warning}." for warning in warnings),
    )


def _highest(
    trials: Array, curve: Array, r_squared: Callable[[Array], Array]
) -> tuple[float, list[str]]:
    f = _zoom(trials, int(np.nanargmax(curve)), r_squared)
    near = curve[(trials >= f / 2) & (trials <= f * 2)]
    if np.nanmax(near) - np.nanmin(near) < FLAT:
        return f, [f"the curve is flat: R² changes by under {FLAT} from half to twice this F_E"]
    return f, []


def _on_the_line(
    trials: Array, curve: Array, r_squared: Array, residual: Callable[[Array], Array]
) -> tuple[float, list[str]]:
    crossings = _crossings(curve)
    if not crossings.size:
        nearest = int(np.nanargmin(np.abs(curve)))
        warnings = ["no F_E within the bounds puts the point on the line; this one comes nearest"]
    else:
        nearest = int(crossings[np.argmax(r_squared[crossings])])
        others = ", ".join(f"{trials[i]:.2g}" for i in crossings if i != nearest)
        warnings = [f"the point is also on the line near F_E = {others}"] if others else []
    return _zoom(trials, nearest, lambda f_e: -np.abs(residual(f_e))), warnings


def _crossings(curve: Array) -> np.ndarray:
    return np.flatnonzero(curve[:-1] * curve[1:] <= 0)


def _zoom(trials: Array, best: int, merit: Callable[[Array], Array]) -> float:
    """The top of `merit` between the neighbours of `best`, by ever finer batches."""
    for _ in range(ZOOMS):
        trials = np.linspace(trials[max(best - 1, 0)], trials[: best + 2][-1], ZOOM_STEPS)
        best = int(np.nanargmax(merit(trials)))
    return float(f"{trials[best]:.6g}")
