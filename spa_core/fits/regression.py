"""Automatic tuning of F_E on a regression (O'Boyle 1981, section 3.3)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spa_core.arrays import Array, divide
from spa_core.errors import InputError
from spa_core.fit_settings import RegressionFit
from spa_core.fits.result import Estimate, FitResult, Fitted, Progress, Refits, no_progress
from spa_core.line import FEWEST_POINTS, fit_line
from spa_core.model import Model, Trials
from spa_core.relations import RELATION_TITLES, Relations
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


def fit_regression(
    model: Model, options: RegressionFit, progress: Progress = no_progress
) -> Fitted:
    tuning = tune_last_year_f(model, options)
    by_hand = model.updated({"last_year.f": tuning.f, "fit": None})
    cohorts = by_hand.run()
    points = Relations(model).fit(options.relation, cohorts, summarise(model, cohorts))
    heading = "R²" if options.criterion == "r_squared" else "Last residual ÷ mean"
    return Fitted(
        by_hand=by_hand,
        cohorts=cohorts,
        start=by_hand.start(),
        last_year_f=tuning.f,
        result=FitResult(
            method=options.method,
            status="at a bound"
            if not tuning.converged
            else "poorly determined"
            if tuning.warnings
            else "converged",
            warnings=tuning.warnings,
            objective=1 - points.r_squared,
            observations=int(points.line.points),
            degrees_of_freedom=int(points.line.points) - 2,
            estimates=(Estimate("F_E", tuning.f),),
            tables={
                "Criterion along F_E": {
                    "F_E": tuning.trials.tolist(),
                    heading: tuning.curve.tolist(),
                }
            },
        ),
        refit=partial(_refit, by_hand, options),
    )


def tune_last_year_f(
    model: Model,
    fit: RegressionFit,
    data: Trials | None = None,
    series: Array | None = None,
    zooms: int = ZOOMS,
) -> Tuning:
    """Search the whole of the bounds, so that the answer does not depend on a starting F_E.

    A bootstrap gives other `data`, and another `series` for the observed side of the regression.
    """
    title = RELATION_TITLES[fit.relation]
    if model.starts_from_survivors:
        raise InputError("F_E cannot be tuned while assumed survivors start the last year.")
    relations, by_prediction = Relations(model), fit.criterion == "prediction"
    include = model.settings.regression.include_last_year and not by_prediction

    def measure(f_e: Array) -> tuple[Array, Array]:
        cohorts = model.run({**(data or {}), "last_year.f": f_e})
        points = relations.fit(fit.relation, cohorts, summarise(model, cohorts), include)
        if series is not None:
            x, y = (series, points.y) if fit.relation == "f_effort" else (points.x, series)
            points = replace(points, x=x, y=y, line=fit_line(x, y, points.used))
        mean = divide(np.where(points.used, points.y, 0).sum(-1), points.line.points)
        signed = np.sign(points.line.slope) * points.line.r_squared
        return signed, divide(points.residuals[..., -1], mean)

    def zoom(best: int, merit: Callable[[Array], Array]) -> float:
        """The top of `merit` between the neighbours of `best`, by ever finer batches."""
        near = trials
        for _ in range(zooms):
            near = np.linspace(near[max(best - 1, 0)], near[: best + 2][-1], ZOOM_STEPS)
            best = int(np.nanargmax(merit(near)))
        return float(f"{near[best]:.6g}")

    trials = np.geomspace(*fit.bounds, COARSE_STEPS)
    r_squared, residual = measure(trials)
    if np.isnan(r_squared).all():
        raise InputError(f"{title} has no line to tune on: it needs {FEWEST_POINTS} years in use.")
    if by_prediction:
        if np.isnan(residual).all():
            raise InputError(f"{title} has no point in {model.stock.years[-1]} to put on the line.")
        nearest, warnings = _on_the_line(trials, residual, r_squared)
        f = zoom(nearest, lambda f_e: -np.abs(measure(f_e)[1]))
        criterion = "the last point on the line through the others"
    else:
        nearest = int(np.nanargmax(r_squared))
        f = zoom(nearest, lambda f_e: measure(f_e)[0])
        around = r_squared[(trials >= f / 2) & (trials <= f * 2)]
        flat = f"the curve is flat: R² changes by under {FLAT} from half to twice this F_E"
        warnings = [flat] * bool(np.nanmax(around) - np.nanmin(around) < FLAT)
        criterion = f"highest R², last year {'in' if include else 'out'}"
    if not r_squared[nearest] > 0:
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


def _refit(
    model: Model, options: RegressionFit, rng: np.random.Generator, count: int, data: Trials
) -> Refits:
    """The noise is in the effort, CPUE or survey, so that side is resampled, in logs."""
    cohorts = model.run()
    points = Relations(model).fit(options.relation, cohorts, summarise(model, cohorts), True)
    seen, spa = (points.x, points.y) if options.relation == "f_effort" else (points.y, points.x)
    expected = fit_line(spa, seen, points.used).at(spa)
    if not (expected[points.used] > 0).all():
        expected = spa * seen[points.used].sum() / spa[points.used].sum()
    pool = np.log(seen[points.used] / expected[points.used])
    pool = (pool - pool.mean()) * np.sqrt(len(pool) / max(len(pool) - 3, 1))
    found, trouble = [], []
    for i in range(count):
        series = np.where(np.isnan(seen), np.nan, expected * np.exp(rng.choice(pool, len(seen))))
        tuning = tune_last_year_f(
            model, options, {k: np.asarray(v)[i] for k, v in data.items()}, series, zooms=2
        )
        found.append(tuning.f)
        trouble.append("" if tuning.converged else "ran to a bound")
    return Refits(model.run({**data, "last_year.f": found}), np.array(found), trouble)


def _on_the_line(trials: Array, curve: Array, r_squared: Array) -> tuple[int, list[str]]:
    """The trial nearest the line. Of several crossings, that with the best line."""
    crossings = _crossings(curve)
    if not crossings.size:
        nearest = int(np.nanargmin(np.abs(curve)))
        warnings = ["no F_E within the bounds puts the point on the line; this one comes nearest"]
    else:
        nearest = int(crossings[np.argmax(r_squared[crossings])])
        others = ", ".join(f"{trials[i]:.2g}" for i in crossings if i != nearest)
        warnings = [f"the point is also on the line near F_E = {others}"] if others else []
    return nearest, warnings


def _crossings(curve: Array) -> np.ndarray:
    return np.flatnonzero(curve[:-1] * curve[1:] <= 0)
