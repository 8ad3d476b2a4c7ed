"""Every step of several sliders, each moved with the others at rest, in one batch."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from spa_core.advice.basis import advice_basis
from spa_core.advice.options import leading_catch
from spa_core.errors import InputError
from spa_core.model import Model
from spa_core.numerics.arrays import Array
from spa_core.results.summary import Summary, summarise
from spa_core.settings.analyses import AdviceSettings
from spa_core.settings.steps import Relation
from spa_core.tuning.relations import Regression, Relations


@dataclass(frozen=True)
class Sweep:
    """Row 0 is the model as it stands. The steps of each setting follow, from its `first_row`."""

    first_row: dict[str, int]
    summary: Summary
    regressions: dict[Relation, Regression]
    leading_catch: Array | None


def sweep(model: Model, steps: Mapping[str, Array]) -> Sweep:
    edges = np.cumsum([1, *map(len, steps.values())]).tolist()
    trials = {"last_year.f": np.full(edges[-1], model.settings.last_year.f)}
    for (key, values), first in zip(steps.items(), edges, strict=False):
        trials[key] = np.full(edges[-1], model.settings.get(key), dtype=float)
        trials[key][first : first + len(values)] = values
    with np.errstate(all="ignore"):  # the far end of a slider may be absurd for this stock
        cohorts = model.run(trials)
        summary = summarise(model, cohorts)
        options = model.settings.advice or AdviceSettings()
        try:
            catch = leading_catch(advice_basis(model, cohorts, options), options)
        except InputError:
            catch = None  # there are no weights; the Advice screen says so
        regressions = Relations(model).fit_all(cohorts, summary)
    return Sweep(dict(zip(steps, edges, strict=False)), summary, regressions, catch)
