"""What a slider's frames show, for a batch of runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spa_core.advice.assumptions import advice_basis
from spa_core.advice.options import leading_catch
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array
from spa_core.population_model import Model
from spa_core.results.summary import Summary, summarise
from spa_core.settings.sections import advice_settings
from spa_core.settings.steps import Relation
from spa_core.tuning.relations import Regression, Relations
from spa_core.vpa.cohorts import Cohorts


@dataclass(frozen=True)
class Sweep:
    summary: Summary
    regressions: dict[Relation, Regression]
    leading_catch: Array | None
    cohorts: Cohorts


def sweep(model: Model, key: str, values: Array) -> Sweep:
    """By hand: one setting at each of these values, and the others at rest."""
    with np.errstate(all="ignore"):  # the far end of a slider may be absurd for this stock
        return sweep_of(model, model.run({key: values}))


def sweep_of(model: Model, cohorts: Cohorts, indices: Sequence[str] | None = None) -> Sweep:
    """`indices` are those that a fit names."""
    options = advice_settings(model.settings)
    with np.errstate(all="ignore"):
        summary = summarise(model, cohorts)
        try:
            catch = leading_catch(advice_basis(model, cohorts, options, indices, summary), options)
        except InputError:
            catch = None  # there are no weights; the Advice screen says so
        return Sweep(summary, Relations(model).fit_all(cohorts, summary), catch, cohorts)
