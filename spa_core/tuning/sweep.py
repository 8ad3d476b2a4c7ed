"""What a slider's frames show, for a batch of runs."""

from dataclasses import dataclass

import numpy as np

from spa_core.numerics.arrays import Array
from spa_core.population_model import Model, Trials
from spa_core.results.summary import Summary, summarise
from spa_core.settings.steps import Relation
from spa_core.tuning.relations import Regression, Relations
from spa_core.vpa.cohorts import Cohorts


@dataclass(frozen=True)
class Sweep:
    summary: Summary
    regressions: dict[Relation, Regression]
    cohorts: Cohorts
    trials: Trials  # the settings in which the runs differ


def sweep(model: Model, key: str, values: Array) -> Sweep:
    """By hand: one setting at each of these values, and the others at rest."""
    with np.errstate(all="ignore"):  # the far end of a slider may be absurd for this stock
        return sweep_of(model, model.run({key: values}), {key: values})


def sweep_of(model: Model, cohorts: Cohorts, trials: Trials) -> Sweep:
    """The totals and regressions of a batch of runs, made by hand or by a fit."""
    with np.errstate(all="ignore"):
        summary = summarise(model, cohorts)
        return Sweep(summary, Relations(model).fit_all(cohorts, summary), cohorts, trials)
