"""Many sets of data with one layout, to be fitted at once, each from what was last expected."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from spa_core.fits.index_fit import IndexFit
from spa_core.fits.observations import Observations
from spa_core.fits.result import FitResult
from spa_core.numerics.arrays import Array, Mask
from spa_core.population_model import Model, Trials
from spa_core.vpa.cohorts import Cohorts

LOWEST = 1e-9  # of an F here, since a rule may all but close the fishery
STEP, ITERATIONS = 2e-3, 60  # a fit ends with a step this short, in logs, or is given up


@dataclass(frozen=True, kw_only=True)
class Batch:
    """`model` has the layout: its stock has a value wherever any of the sets has one.

    `catch` is (run, year, age), and `indices` has each index's values with a leading axis of runs.
    `expected_n` is N as the last fit had it, with its forecast for the new last year. `state` is
    what that fit left.
    """

    model: Model
    catch: Array
    indices: Mapping[str, Array]
    expected_n: Array
    state: object = None

    def observed(self, observations: Observations) -> Array:
        """The sets' values of those observations, as (run, observation)."""
        stock, parts = self.model.stock, []
        for series in observations.series:
            index = stock.index(series.source)
            values = self.indices[index.name][:, series.rows + stock.years[0] - index.years[0]]
            age = stock.ages[series.columns.start]
            parts.append(values[..., age - index.ages[0]] if index.by_age else values)
        return np.concatenate(parts, axis=-1)

    @property
    def expected_f(self) -> Array:
        """The F that takes the last year's catch from the expected N, by Pope's step."""
        catch, m = self.model.catch({"catch": self.catch})[:, -1], self.model.m()[-1]
        share = np.nan_to_num(catch * np.exp(m / 2) / self.expected_n[:, -1], nan=0.2)
        return -np.log1p(-np.clip(share, 10 * LOWEST, 0.9))


@dataclass(frozen=True, kw_only=True)
class Refitted:
    """The fits of a batch. `trials` are the settings in which they differ from the `model`.

    `result` is there if the batch is one set, which was fitted in full.
    """

    model: Model
    cohorts: Cohorts
    converged: Mask
    state: object = None
    trials: Trials = field(default_factory=dict)
    result: FitResult | None = None


def refit_by_least_squares(fit: IndexFit, batch: Batch, first: Array) -> tuple[Array, Array, Mask]:
    """θ, the parameters' values, and which fits converged.

    `first` has starting values for the first parameters, which are the last year's. The others
    start from the last fit. One of the last year's that ends at its floor has run away.
    """
    count = first.shape[-1]
    floors = [
        replace(each, bounds=(min(LOWEST, each.bounds[0]), each.bounds[1]))
        for each in fit.parameters[:count]
    ]
    fit = replace(fit, parameters=[*floors, *fit.parameters[count:]])
    usual = [*(np.log(each.starts[0]) for each in fit.parameters), *np.ones(len(fit.powered))]
    starts = np.tile(usual, (len(first), 1))
    starts[:, :count] = np.log(first)
    if isinstance(batch.state, np.ndarray) and (others := len(usual) - count):
        before = np.atleast_2d(batch.state)[:, -others:]
        if before.shape[-1] == others:
            starts[:, count:] = np.where(np.isfinite(before), before, starts[:, count:])
    observed, data = batch.observed(fit.observations), {"catch": batch.catch}
    solution = fit.minimise(observed, data, starts, tolerance=STEP, iterations=ITERATIONS)
    has_run_away = (solution.theta[:, :count] <= np.log(LOWEST)).any(-1)
    return solution.theta, fit.values(solution.theta), solution.converged & ~has_run_away
