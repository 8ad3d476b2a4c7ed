"""All the indices that the first tuning uses, set against any batch of runs."""

from dataclasses import replace

import numpy as np

from spa_core.defaults.first_tuning import TuningProblem, tuning_series
from spa_core.fits.observations import Observations
from spa_core.numerics.arrays import Array
from spa_core.population_model import Model
from spa_core.results.old_fish import bulk_of_the_catch
from spa_core.vpa.cohorts import Cohorts


class Evidence:
    """`sources` names the index of each observation, and `names` each index once."""

    def __init__(self, observations: Observations) -> None:
        self.observations, self.model = observations, observations.model
        self._of_series = np.array([series.source for series in observations.series])
        self.sources = self._of_series[observations.owner]
        self.names: list[str] = list(dict.fromkeys(self._of_series.tolist()))
        thin_above = bulk_of_the_catch(self.model.removed)[1]
        self._problem = TuningProblem(self.model, observations, False, thin_above)

    def residuals(self, cohorts: Cohorts) -> Array:
        """In logs, with each q at its best."""
        with np.errstate(all="ignore"):  # the far end of a slider may be absurd for this stock
            return self.observations.log_residuals(self._recent(cohorts))

    def misfits(self, cohorts: Cohorts, residuals: Array) -> tuple[Array, dict[str, Array]]:
        """−2 ln likelihood less a constant: what the tuning minimises, and each index's, by run."""
        observations, problem, recent = self.observations, self._problem, self._recent(cohorts)
        squares, sizes = (
            observations.totals((residuals * problem.root_weights) ** 2),
            np.diff(observations.edges),
        )
        variances = problem.variances(squares, problem.ages)
        # The tuning holds the pooled part of each variance fixed, so it is that of the best run.
        best = np.nan_to_num(np.log(variances) @ (sizes + 3), nan=np.inf).argmin()
        whole = np.log(variances[best] + (squares - squares[best]) / (sizes + 3)) @ (sizes + 3)
        priors = problem.priors(recent, recent.f[..., problem.last, :])
        by_series = sizes * np.log(squares / sizes + 1e-6)
        parts = {name: by_series[..., self._of_series == name].sum(-1) for name in self.names}
        return whole + (priors**2).sum(-1), parts

    def _recent(self, cohorts: Cohorts) -> Cohorts:
        rows = slice(-len(self.model.stock.years), None)
        tables = {
            key: table[..., rows, :]
            for key in ("n", "f", "m", "timing", "season_shares")
            if (table := getattr(cohorts, key)) is not None and table.ndim > 1
        }
        return replace(cohorts, **tables)


def evidence_for(model: Model) -> Evidence | None:
    """Of the indices that are switched on. None if none of them tells anything."""
    stock = model.stock
    recent, series = tuning_series(Model(replace(stock, effort={}, cpue={}), model.settings))
    order = [index.name for index in stock.indices]
    series.sort(key=lambda each: (order.index(each.source), each.columns.start))
    return Evidence(Observations(recent, series)) if series else None


def lowest_at(steps: Array, misfit: Array) -> float:
    """Between the steps, by a parabola. An end, if the misfit is still falling there."""
    best = int(np.nan_to_num(misfit, nan=np.inf).argmin())
    if not 0 < best < len(steps) - 1 or np.isnan(misfit[best - 1 : best + 2]).any():
        return np.nan if np.isnan(misfit[best]) else float(steps[best])
    before, at, after = misfit[best - 1 : best + 2]
    return float(
        steps[best] + (steps[1] - steps[0]) * (before - after) / (2 * (before - 2 * at + after))
    )
