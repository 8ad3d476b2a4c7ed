"""A first F_E and PR, tuned to the indices; or, without any, to effort or CPUE.

It is ADAPT with each series weighted by how well it fits, and two loose expectations that decide
only where the data say little: that last-year F has the pattern and level of the years before.
"""

from dataclasses import replace

import numpy as np

from spa_core.data.index import Index
from spa_core.errors import InputError
from spa_core.fits.observations import Observations, Series, find_series
from spa_core.fits.peel import latest_years
from spa_core.numerics.arrays import Array, known_mean, positive
from spa_core.numerics.line import FEWEST_POINTS
from spa_core.numerics.solver import best_start, minimise
from spa_core.population_model import Model
from spa_core.results.abundance import estimated_cells, lacking_for
from spa_core.results.by_hand import with_last_year_f
from spa_core.tuning.relations import cpue_as_index
from spa_core.validation import MAX_RATIO, not_none
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import rounded

YEARS = 40  # older values say little of today's q
PAST_YEARS = 4
PATTERN_SD, THIN_PATTERN_SD, LEVEL_SD = 0.8, 0.25, 1.0  # in logs
STARTS = (0.15, 0.8)
MOST_VALUES = 20_000
LEAST_VARIANCE = 1e-3  # no survey is better, so a fit beyond that proves nothing
LOWEST_F, HIGHEST_F = 1e-6, 3.0


def tuned_last_year(
    model: Model, hold_pr: bool, steady_above: float = np.inf, again: bool = False
) -> tuple[Model, list[str]]:
    """The model with its last year tuned, and the names of what it was tuned to, if any.

    At ages above `steady_above`, PR keeps closer to its past pattern. With `again`, the search
    starts from the model's last year, and not from the usual values.
    """
    whole = model
    model, series = tuning_series(model)
    if not series:
        return whole, []
    problem = TuningProblem(model, Observations(model, series), hold_pr, steady_above)
    if (f := problem.solve(again)) is None:
        return whole, []
    if hold_pr:
        tuned = whole.updated(
            {"last_year.f": rounded(f.max() / whole.partial_recruitment.max(), 3)}
        )
    else:
        tuned = at_its_mean_f(with_last_year_f(whole, f))
    return tuned, list(dict.fromkeys(each.source for each in series))


def index_misfit(model: Model) -> float:
    """−2 ln likelihood of the series that tuning uses, less a constant. NaN without any."""
    model, series = tuning_series(model)
    if not series:
        return np.nan
    observations = Observations(model, series)
    squares = observations.totals(
        TuningProblem(model, observations, False, np.inf).misfit(model.run()) ** 2
    )
    sizes = np.diff(observations.edges)
    return float(sizes @ np.log(squares / sizes + LEAST_VARIANCE))


def tuning_series(model: Model) -> tuple[Model, list[Series]]:
    """The years that tuning looks at, and the series that it uses."""
    model = latest_years(model, YEARS)
    in_use = [index for index in model.stock.indices if index.used]
    return model, _series(model, in_use) or _series(model, _catch_rates(model))


def at_its_mean_f(model: Model) -> Model:
    """The same F at age, split so that F_E is the mean F that the run shows for the last year."""
    level = not_none(model.settings.last_year.f)
    f = level * model.partial_recruitment
    if (mean := float(model.mean_f(model.run())[-1])) > 1.01 * f.max() / MAX_RATIO:
        level = mean
    pr = tuple(rounded(share, 3) for share in f / level)
    return model.updated({"last_year.f": rounded(level, 3), "last_year.partial_recruitment": pr})


def _catch_rates(model: Model) -> list[Index]:
    """Each series of CPUE; or, with none, the catch over each series of effort."""
    stock = model.stock
    key, names = ("cpue", stock.cpue) if stock.cpue else ("effort", stock.effort)
    return [
        replace(not_none(cpue_as_index(model.updated({f"regression.{key}": name}))), name=name)
        for name in names
    ]


def _series(model: Model, indices: list[Index]) -> list[Series]:
    """The series that are long enough and bear on the last year's cohorts, latest first."""
    try:
        usable = [index for index in indices if not lacking_for(model.stock, index.unit)]
        found = find_series(model, usable, (), estimated_cells(model, model.run()))[0]
    except InputError:
        return []
    last = len(model.stock.years) - 1
    informative = [
        series
        for series in found
        if len(series.rows) > FEWEST_POINTS
        and last - series.rows[-1] <= max(model.oldest - series.columns.start, 2)
    ]
    informative.sort(key=lambda series: -series.rows[-1])
    return informative[
        : np.searchsorted(np.cumsum([len(series.rows) for series in informative]), MOST_VALUES) + 1
    ]


class TuningProblem:
    """θ is log F in the last year: at each age that F_E × PR starts, or with PR held, F_E alone."""

    def __init__(
        self, model: Model, observations: Observations, hold_pr: bool, steady_above: float
    ) -> None:
        self.model, self.observations, self.hold_pr = model, observations, hold_pr
        self.linked = model.treatment == "linked_plus_group"
        self.ages = model.oldest + self.linked  # the number of ages that F_E × PR starts
        is_thin = np.array(model.stock.ages[: self.ages]) > steady_above
        self.pattern_sd = np.where(is_thin, THIN_PATTERN_SD, PATTERN_SD)
        mean_weights = observations.totals(observations.weights) / np.diff(observations.edges)
        self.root_weights = np.sqrt(observations.weights / mean_weights[observations.owner])
        self.error = np.full(len(observations.series), 0.4)
        # In a closed year, F_E and PR start the cohorts in the last year that was fished.
        self.last = int(np.flatnonzero((model.stock.catch > 0).any(-1))[-1])
        self.past = slice(max(self.last - PAST_YEARS, 0), self.last)

    def f(self, theta: Array) -> Array:
        """Last-year F, (..., age), from θ, (..., parameter)."""
        if self.hold_pr:
            return np.exp(theta) * self.model.partial_recruitment
        f = np.exp(theta[..., np.minimum(np.arange(len(self.model.stock.ages)), self.ages - 1)])
        if self.linked:
            f[..., -1] *= self.model.last_plus_ratio
        return f

    def run(self, theta: Array) -> Cohorts:
        f = self.f(theta)
        level = f[..., self.model.mean_over(self.model.fully_recruited, "none").columns].mean(-1)
        return self.model.run(
            {"last_year.f": level, "last_year.partial_recruitment": f / level[..., None]}
        )

    def misfit(self, cohorts: Cohorts) -> Array:
        """The weighted log residuals of the indices, (..., observation)."""
        return self.observations.log_residuals(cohorts) * self.root_weights

    def priors(self, cohorts: Cohorts, last_f: Array) -> Array:
        """How far last-year F is from the years before, in pattern and level, as residuals."""
        before = np.log(known_mean(positive(cohorts.f[..., self.past, : self.ages]), axis=-2))
        change = np.log(positive(last_f[..., : self.ages])) - before
        weights = self.model.removed.catch[self.past, : self.ages].sum(0) ** 0.5
        level = np.nan_to_num(known_mean(change, weights))[..., None]
        pattern = np.zeros_like(change) if self.hold_pr else np.nan_to_num(change - level)
        return np.concatenate([pattern / self.pattern_sd, level / LEVEL_SD], -1)

    def residuals(self, theta: Array, _: np.ndarray) -> Array:
        cohorts = self.run(theta)
        misfit = self.misfit(cohorts) / self.error[self.observations.owner]
        return np.concatenate([misfit, self.priors(cohorts, self.f(theta))], -1)

    def variances(self, squares: Array, parameters: int) -> Array:
        """Each series' variance, shrunk to the pooled one, as a short series may fit by chance."""
        sizes = np.diff(self.observations.edges)
        pooled = squares.sum(-1, keepdims=True) / max((sizes - 1).sum() - parameters, 1)
        return (squares + 4 * pooled) / (sizes + 3) + 1e-6

    def solve(self, again: bool) -> Array | None:
        """Last-year F by age, or None if no start gives a fit. Series are reweighted as it goes."""
        observations = self.observations
        shape = (
            np.ones(1)
            if self.hold_pr
            else np.maximum(self.model.partial_recruitment[: self.ages], 1e-4)
        )
        theta = np.log(
            np.outer([not_none(self.model.settings.last_year.f)] if again else STARTS, shape)
        )
        bounds = np.log(np.array(LOWEST_F)), np.log(np.array(HIGHEST_F))
        if again:
            self._weigh_series(theta[0])
        for _ in range(2 if again else 3):
            solution = minimise(
                self.residuals,
                theta,
                bounds,
                self.model.stock.catch.size + len(observations.values),
                1e-3,
            )
            if np.isnan(solution.objective).all():
                return None
            theta = solution.theta[best_start(solution)][None]
            self._weigh_series(theta[0])
        return self.f(theta[0])

    def _weigh_series(self, theta: Array) -> None:
        squares = self.observations.totals(self.misfit(self.run(theta)) ** 2)
        self.error = np.sqrt(self.variances(squares, len(theta)))
