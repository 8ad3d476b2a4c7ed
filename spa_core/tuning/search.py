"""The search for the F_E that a regression favours (O'Boyle 1981, section 3.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spa_core.errors import InputError
from spa_core.model import Model, Trials
from spa_core.numerics.arrays import Array, divide
from spa_core.numerics.line import FEWEST_POINTS, fit_line
from spa_core.settings.steps import Criterion, Relation
from spa_core.tuning.relations import RELATION_TITLES, Relations

USUAL_BOUNDS = (0.01, 3.0)
COARSE_STEPS = 81

ZOOM_STEPS, ZOOMS = 41, 4  # each zoom narrows the interval twenty times

FLAT = 0.01  # R² that changes less than this between half and twice the best F_E decides nothing


@dataclass(frozen=True)
class Search:
    relation: Relation
    criterion: Criterion = "r_squared"
    bounds: tuple[float, float] = USUAL_BOUNDS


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


def tune_last_year_f(
    model: Model,
    search: Search,
    data: Trials | None = None,
    series: Array | None = None,
    zooms: int = ZOOMS,
) -> Tuning:
    """Search the whole of the bounds, so that the answer does not depend on a starting F_E.

    A bootstrap gives other `data`, and another `series` for the observed side of the regression.
    """
    rule = (search.criterion, model.settings.regression.include_last_year)
    (answer,) = tune_by_rules(model, search, [rule], data, series, zooms)
    if isinstance(answer, InputError):
        raise answer
    return answer


def tune_by_rules(
    model: Model,
    search: Search,
    rules: Sequence[tuple[Criterion, bool]],
    data: Trials | None = None,
    series: Array | None = None,
    zooms: int = ZOOMS,
) -> list[Tuning | InputError]:
    """An answer for each criterion and choice of the last year, from the same few batches."""
    if model.starts_from_survivors:
        raise InputError("F_E cannot be tuned while assumed survivors start the last year.")
    relations = Relations(model)
    by_prediction = np.array([[criterion == "prediction"] for criterion, _ in rules])
    chosen = np.ones((len(rules), 1, len(model.stock.years)), dtype=bool)
    chosen[..., -1] = np.array([[include] for _, include in rules]) & ~by_prediction

    def measure(f_e: Array) -> tuple[Array, Array]:
        """Signed R² and the last residual, with a row for each rule."""
        cohorts = model.run({**(data or {}), "last_year.f": f_e.ravel()})
        points = relations.fit(search.relation, cohorts, include_last_year=True)
        x, y = points.x.reshape(*f_e.shape, -1), points.y.reshape(*f_e.shape, -1)
        used = points.used.reshape(x.shape) & chosen
        if series is not None:
            x, y = (series, y) if search.relation == "f_effort" else (x, series)
        line = fit_line(x, y, used)
        mean = divide(np.where(used, y, 0).sum(-1), line.points)
        return np.sign(line.slope) * line.r_squared, divide((y - line.at(x))[..., -1], mean)

    def best_of(r_squared: Array, residual: Array) -> np.ndarray:
        merit = np.where(by_prediction, -np.abs(residual), r_squared)
        return np.where(np.isnan(merit), -np.inf, merit).argmax(-1)

    trials, rows = np.geomspace(*search.bounds, COARSE_STEPS), np.arange(len(rules))
    r_squared, residual = measure(trials)
    nearest = best_of(r_squared, residual)
    for row in rows[by_prediction[:, 0]]:
        if (crossings := _crossings(residual[row])).size:  # of several, that with the best line
            nearest[row] = crossings[np.argmax(r_squared[row, crossings])]
    near, best = np.tile(trials, (len(rules), 1)), nearest
    for _ in range(zooms):
        low, high = (near[rows, np.clip(best + side, 0, near.shape[1] - 1)] for side in (-1, 1))
        near = np.linspace(low, high, ZOOM_STEPS, axis=-1)
        best = best_of(*measure(near))
    found = [float(f"{f:.6g}") for f in near[rows, best]]
    return [
        _judge(
            model,
            replace(search, criterion=criterion),
            include,
            trials,
            found[i],
            nearest[i],
            r_squared[i],
            residual[i],
        )
        for i, (criterion, include) in enumerate(rules)
    ]


def _judge(
    model: Model,
    search: Search,
    include: bool,
    trials: Array,
    f: float,
    nearest: int,
    r_squared: Array,
    residual: Array,
) -> Tuning | InputError:
    """What to say of `f`, which was found beside the trial at `nearest`."""
    title, by_prediction = RELATION_TITLES[search.relation], search.criterion == "prediction"
    if np.isnan(r_squared).all():
        return InputError(f"{title} has no line to tune on: it needs {FEWEST_POINTS} years in use.")
    if by_prediction:
        if np.isnan(residual).all():
            last = model.stock.years[-1]
            return InputError(f"{title} has no point in {last} to put on the line.")
        warnings = _doubts_on_the_line(trials, residual, nearest)
        criterion = "the last point on the line through the others"
    else:
        around = r_squared[(trials >= f / 2) & (trials <= f * 2)]
        flat = f"the curve is flat: R² changes by under {FLAT} from half to twice this F_E"
        warnings = [flat] * bool(np.nanmax(around) - np.nanmin(around) < FLAT)
        criterion = f"highest R², last year {'in' if include else 'out'}"
    if not r_squared[nearest] > 0:
        warnings.append("the line slopes down there, so the relation is not to be trusted")
    at_bound = bool(np.isclose(f, search.bounds, rtol=1e-4).any())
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


def _doubts_on_the_line(trials: Array, curve: Array, nearest: int) -> list[str]:
    crossings = _crossings(curve)
    if not crossings.size:
        return ["no F_E within the bounds puts the point on the line; this one comes nearest"]
    others = ", ".join(f"{trials[i]:.2g}" for i in crossings if i != nearest)
    return [f"the point is also on the line near F_E = {others}"] if others else []


def _crossings(curve: Array) -> np.ndarray:
    return np.flatnonzero(curve[:-1] * curve[1:] <= 0)
