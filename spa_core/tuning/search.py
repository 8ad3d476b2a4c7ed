"""The search for the F_E that a regression favours (O'Boyle 1981, section 3.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Mask, divide
from spa_core.numerics.line import FEWEST_POINTS, fit_line
from spa_core.population_model import Model, Trials, batch_size, rows_of, some_of
from spa_core.settings.steps import Criterion, Relation
from spa_core.tuning.relations import RELATION_TITLES, Relations
from spa_core.wording import rounded

USUAL_BOUNDS = (0.01, 3.0)
COARSE_STEPS = 81
ZOOM_STEPS, ZOOMS = 41, 4  # each zoom narrows the interval twenty times
# The search within a factor of a neighbour's F_E. Each zoom narrows the interval three times.
LOCAL_FACTOR, LOCAL_STEPS, LOCAL_ZOOMS = 1.1, 7, 6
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
    criteria = _Criteria(model, search.relation, rules, series)
    trials = np.geomspace(*search.bounds, COARSE_STEPS)
    r_squared, residual = criteria.measure(trials[None], data or {})
    nearest = criteria.best_of_all(r_squared, residual)
    grid = np.tile(trials, (len(rules), 1))
    found = criteria.zoom(grid, nearest, data or {}, ZOOM_STEPS, zooms).tolist()
    return [
        _judge(
            model,
            replace(search, criterion=criterion),
            include,
            trials,
            rounded(found[i], 6),
            nearest[i],
            r_squared[i],
            residual[i],
        )
        for i, (criterion, include) in enumerate(rules)
    ]


def tune_each(
    model: Model, search: Search, trials: Trials, neighbour_f: Array | None
) -> tuple[Array, Mask]:
    """F_E for each of a batch of settings, and whether it lies within the bounds.

    The search starts around `neighbour_f`, and covers all the bounds if the best is not there.
    """
    rule = (search.criterion, model.settings.regression.include_last_year)
    criteria, data = _Criteria(model, search.relation, [rule]), rows_of(trials, slice(None))
    if neighbour_f is None:
        grid = np.tile(np.geomspace(*search.bounds, COARSE_STEPS), (batch_size(trials), 1))
        best = criteria.best_of_all(*criteria.measure(grid, data))
    else:
        low, high = np.clip(
            [neighbour_f / LOCAL_FACTOR, neighbour_f * LOCAL_FACTOR], *search.bounds
        )
        grid = np.geomspace(low, high, LOCAL_STEPS, axis=-1)
        best = criteria.best_of(*criteria.measure(grid, data))
    f = criteria.zoom(grid, best, data, LOCAL_STEPS, LOCAL_ZOOMS)
    at_bound = _at_bound(search, f)
    if neighbour_f is not None and (lost := np.isin(best, (0, LOCAL_STEPS - 1)) & ~at_bound).any():
        lost_trials = some_of(trials, lost)
        f[lost] = tune_each(model, search, lost_trials, None)[0]
    inside = ~_at_bound(search, f)
    if search.criterion == "prediction":
        inside &= np.abs(criteria.measure(f[:, None], data)[1][:, 0]) < 1e-3
    return f, inside


class _Criteria:
    """Judges grids of F_E, as (row, step).

    A rule is a criterion, and whether the last year is in the regression. There is one rule for
    each row, or one for all rows.
    """

    def __init__(
        self,
        model: Model,
        relation: Relation,
        rules: Sequence[tuple[Criterion, bool]],
        series: Array | None = None,
    ) -> None:
        self.relations, self.relation, self.series = Relations(model), relation, series
        self.by_prediction = np.array([[criterion == "prediction"] for criterion, _ in rules])
        self.chosen = np.ones((len(rules), 1, len(model.stock.years)), dtype=bool)
        self.chosen[..., -1] = np.array([[include] for _, include in rules]) & ~self.by_prediction

    def measure(self, f_e: Array, data: Trials) -> tuple[Array, Array]:
        """Signed R², and the last residual as a share of mean y."""
        cohorts = self.relations.model.run({**data, "last_year.f": f_e})
        points = self.relations.fit(self.relation, cohorts, include_last_year=True)
        x, y, used = points.x, points.y, points.used & self.chosen
        if self.series is not None:
            x, y = (self.series, y) if self.relation == "f_effort" else (x, self.series)
        line = fit_line(x, y, used)
        mean = divide(np.where(used, y, 0).sum(-1), line.points)
        return np.sign(line.slope) * line.r_squared, divide((y - line.at(x))[..., -1], mean)

    def best_of(self, r_squared: Array, residual: Array) -> np.ndarray:
        """The position of the best step in each row."""
        merit = np.where(self.by_prediction, -np.abs(residual), r_squared)
        return np.where(np.isnan(merit), -np.inf, merit).argmax(-1)

    def best_of_all(self, r_squared: Array, residual: Array) -> np.ndarray:
        """Where the point crosses the line more than once, the crossing with the best line."""
        best = self.best_of(r_squared, residual)
        for row in np.flatnonzero(np.broadcast_to(self.by_prediction[:, 0], best.shape)):
            if (crossings := _crossings(residual[row])).size:
                best[row] = crossings[np.argmax(r_squared[row, crossings])]
        return best

    def zoom(self, grid: Array, best: np.ndarray, data: Trials, steps: int, zooms: int) -> Array:
        """Each row's best F_E, after searching ever finer grids around its `best` step."""
        rows = np.arange(len(grid))
        for _ in range(zooms):
            low, high = (grid[rows, np.clip(best + side, 0, grid.shape[1] - 1)] for side in (-1, 1))
            grid = np.linspace(low, high, steps, axis=-1)
            best = self.best_of(*self.measure(grid, data))
        return grid[rows, best]


def _at_bound(search: Search, f: Array | float) -> Mask:
    return np.asarray(np.isclose(np.asarray(f)[..., None], search.bounds, rtol=1e-4).any(-1))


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
        warnings = [flat] if np.nanmax(around) - np.nanmin(around) < FLAT else []
        criterion = f"highest R², last year {'in' if include else 'out'}"
    if not r_squared[nearest] > 0:
        warnings.append("the line slopes down there, so the relation is not to be trusted")
    at_bound = bool(_at_bound(search, f))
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
    """The positions after which the curve changes sign."""
    return np.flatnonzero(curve[:-1] * curve[1:] <= 0)
