"""O'Boyle's (1981) hypothetical assessment, section 4, each step fed from the one before."""

from dataclasses import dataclass

import numpy as np

from spa_core.data.stock import Stock
from spa_core.model import prepare
from spa_core.numerics.arrays import Array
from spa_core.population_model import Model
from spa_core.settings.sections import OldestAge, Settings
from spa_core.settings.steps import HistoricalPR, IterateFB, LinearPR, Paloheimo
from spa_core.starting.iterations import iterate_oldest_f, next_oldest_f
from spa_core.starting.patterns import Pattern, historical_pr, linear_pr
from spa_core.starting.total_mortality import Mortality, paloheimo
from spa_core.validation import not_none

M = 0.2
SETTINGS = Settings(
    equation="pope", m=M, fully_recruited=(5, 7), oldest_age=OldestAge(treatment="true_age")
)
COHORT_FIRST_AGE = 2  # the cohort of age 1 has no catch in the first year
# O'Boyle leaves ages 11 and 12 out of the average, and reads their PR off the plot by eye.
HISTORY = HistoricalPR(years=(1979, 1983), ages=(1, 10), older_pr=(0.65, 0.6))
ITERATION = IterateFB(ratio=0.6, ages=(5, 7), keep_rule=False)
LATER_TRIALS = (0.4, 0.3)


@dataclass(frozen=True)
class Trial:
    """One set of iterations of F_B, at one F_E."""

    history: Array
    model: Model


@dataclass(frozen=True)
class WorkedExample:
    first_pr: Pattern
    mortality: Mortality
    historical: Pattern
    trials: tuple[Trial, ...]
    final: Pattern


@dataclass(frozen=True)
class Cohort:
    """One diagonal of the catch table, from its first year to its last."""

    years: tuple[int, ...]
    ages: tuple[int, ...]
    m: float
    catch: Array
    n: Array
    f: Array
    true_n: Array

    @property
    def error(self) -> Array:
        """The error in N, as a share of the true N."""
        return self.n / self.true_n - 1


def follow_cohort(stock: Stock, starting_f: float) -> Cohort:
    """The cohort that is caught in every year of the table, worked back from F in the last."""
    flat = {"last_year.f": starting_f, "last_year.partial_recruitment": np.ones(len(stock.ages))}
    run = prepare(stock, SETTINGS).updated(flat).run()
    first = stock.ages.index(COHORT_FIRST_AGE)
    catch, n, f, true_n = (
        table.diagonal(first) for table in (stock.catch, run.n, run.f, not_none(stock.true_n))
    )
    return Cohort(stock.years, stock.ages[first : first + len(n)], M, catch, n, f, true_n)


def work_example(stock: Stock) -> WorkedExample:
    first_pr = linear_pr(prepare(stock, SETTINGS), LinearPR(age=5))
    mortality = paloheimo(first_pr.model, Paloheimo(ages=(5, 9)))
    historical = historical_pr(mortality.model, HISTORY)
    model = historical.model.updated({"oldest_age.f": next_oldest_f(mortality.model, ITERATION)})
    trials = [trial(model, float(mortality.f[-1]))]
    for f_e in LATER_TRIALS:
        trials.append(trial(trials[-1].model, f_e))
    return WorkedExample(
        first_pr, mortality, historical, tuple(trials), historical_pr(trials[-1].model, HISTORY)
    )


def trial(model: Model, f_e: float) -> Trial:
    iteration = iterate_oldest_f(model.updated({"last_year.f": f_e}), ITERATION)
    return Trial(np.array(iteration.history), iteration.model)
