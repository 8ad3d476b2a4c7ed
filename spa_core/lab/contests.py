"""Fitting methods tried on many simulated stocks."""

from dataclasses import dataclass, replace

import numpy as np

from spa_core.errors import InputError
from spa_core.fits.registry import METHODS
from spa_core.fits.separable.equations import Separable
from spa_core.lab.simulation import Simulation, simulate
from spa_core.model import prepare
from spa_core.numerics.arrays import Array
from spa_core.numerics.noise import lognormal
from spa_core.numerics.progress import Progress, no_progress
from spa_core.run import assess_alone
from spa_core.settings.sections import LastYear, OldestAge, Settings
from spa_core.settings.steps import MeanPattern
from spa_core.validation import not_none

# Pope 1974, Table 2. The paper gives no year classes, so ours are simulated.
POPE_F = (0.23, 0.22, 0.20, 0.27, 0.39, 0.43, 0.45, 0.46, 0.48, 0.41)
POPE_SELECTION = (0.01, 0.08, 0.41, 0.67, 1.0, 1.0, 1.0, 1.0)


@dataclass(frozen=True)
class PopeExperiment:
    """F at age 5, the first fully recruited, by (run, year), and each run's sum of squares."""

    f: Array
    objective: Array
    degrees_of_freedom: int

    @property
    def bias(self) -> Array:
        return self.f.mean(axis=0) / POPE_F - 1

    @property
    def cv(self) -> Array:
        return self.f.std(axis=0, ddof=1) / self.f.mean(axis=0)

    @property
    def percentiles(self) -> Array:
        return np.percentile(self.f, (5, 50, 95), axis=0)


def pope_experiment(catch_cv: float, runs: int = 200, seed: int = 1) -> PopeExperiment:
    """Pope (1974), section 4: the separable fit to catches with lognormal error."""
    stock = simulate(
        Simulation(years=10, ages=8, plus_group=False, f=POPE_F, partial_recruitment=POPE_SELECTION)
    )
    model = prepare(stock, Settings(last_year=LastYear(partial_recruitment=POPE_SELECTION)))
    problem = Separable(model, None, {}, {8: 1.0})
    rng = np.random.default_rng(seed)
    catch = stock.catch * lognormal(rng, catch_cv, (runs, *stock.catch.shape))
    solution = problem.solve(problem.starts(np.full(runs, 0.3)), {"catch": catch}, 1e-5)
    return PopeExperiment(
        problem.f(solution.theta)[..., 4], solution.objective, problem.degrees_of_freedom
    )


def contest(plan: Simulation, stocks: int, progress: Progress = no_progress) -> dict[str, Array]:
    """Each method's relative error in last-year SSB, stock by stock; NaN where it failed.

    All are told the true M and fully recruited ages, and take their PR from the catch curve.
    """
    full = (plan.ages // 2 + 1, plan.ages - 2)
    base = Settings(equation="pope", fully_recruited=full, oldest_age=OldestAge(ratio=1.0))
    model = prepare(simulate(plan), base)
    entrants = {"Recent mean F": replace(base, steps=(MeanPattern(),))}
    for method in METHODS:
        entrants |= {
            name: replace(base, fit=fit) for name, fit in method.contestants(model).items()
        }
    errors = {name: np.full(stocks, np.nan) for name in entrants}
    for i in range(stocks):
        progress(i / stocks)
        stock = simulate(replace(plan, seed=plan.seed + i))
        spawners = not_none(stock.true_n) * not_none(stock.stock_weight) * not_none(stock.maturity)
        true_ssb = spawners[-1].sum()
        for name, settings in entrants.items():
            try:
                run = assess_alone(stock, settings)
            except InputError:
                continue
            if run.converged:
                errors[name][i] = not_none(run.summary.ssb)[-1] / true_ssb - 1
    return errors
