"""Which of several effort series, catch rates and surveys the regressions show."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from spa_core.errors import InputError
from spa_core.numerics.line import fit_line
from spa_core.population_model import Model
from spa_core.settings.steps import Relation
from spa_core.tuning.relations import Regression, Relations, surveys_in_use

FAIR = 0.55  # a correlation of 0.5, as `merit` scales it
KEYS: dict[str, Relation] = {
    "effort": "f_effort",
    "cpue": "cpue_biomass",
    "survey": "survey_numbers",
}


def merit(points: Regression) -> tuple[bool, float]:
    """A key by which to rank regressions, the best highest.

    It is whether the line rises and has a point in the last year; and then Fisher's z of the
    correlation, less one standard error. One huge year class makes any line look good, so the
    correlation is the lower of those with and without the point of largest x.
    """
    farthest = np.argmax(np.where(points.used, np.nan_to_num(points.x), -np.inf))
    others = fit_line(points.x, points.y, points.used & (np.arange(len(points.x)) != farthest))
    r = np.fmin(
        *(np.sign(line.slope) * np.sqrt(line.r_squared) for line in (points.line, others))
    ) * (1 - 1e-12)
    bound = np.arctanh(r) - max(int(points.line.points) - 3, 0.25) ** -0.5
    if np.isnan(bound):
        return False, -np.inf
    return bool(np.isfinite(points.x[-1] + points.y[-1]) and r > 0), float(bound)


def best_relation(regressions: Mapping[Relation, Regression]) -> Relation | None:
    """The one to tune on. A series derived from the catch flatters its line, so it comes last."""
    return max(
        regressions,
        key=lambda key: (not regressions[key].derived, merit(regressions[key])),
        default=None,
    )


def best_series(model: Model) -> dict[str, Any]:
    """For each choice that is open, the series that best follows the run."""
    if not (choices := _open_choices(model)):
        return {}
    cohorts = model.run()

    def score(key: str, name: str) -> tuple[bool, bool, bool, float]:
        try:
            points = Relations(model.updated({f"regression.{key}": name})).fit(KEYS[key], cohorts)
        except InputError:  # it lacks the ages that were asked for
            return False, False, False, -np.inf
        current, bound = merit(points)
        if key != "survey":
            return current, True, True, bound
        # A survey of recruits follows the year classes well, and says little about F_E.
        sees_recruited_ages = model.stock.index(name).ages[-1] >= model.fully_recruited[0]
        return current, name not in model.stock.effort, sees_recruited_ages and bound > FAIR, bound

    return {
        f"regression.{key}": max(names, key=partial(score, key)) for key, names in choices.items()
    }


def usual_series(model: Model) -> dict[str, Any]:
    """The same choices, made by length alone."""
    method = model.settings.fit
    relations = Relations(model, method.index_names if method else None)
    return {f"regression.{key}": getattr(relations, key).name for key in _open_choices(model)}


def _open_choices(model: Model) -> dict[str, list[str]]:
    """For each kind of series that the settings do not name, its candidates if it has several."""
    stock, choice, fit = model.stock, model.settings.regression, model.settings.fit
    surveys = [i.name for i in surveys_in_use(model, fit.index_names if fit else None)]
    names = {"effort": list(stock.effort), "cpue": list(stock.cpue), "survey": surveys}
    if choice.effort in stock.cpue:  # the user's fleet brings its own catch rate
        del names["cpue"]
    return {
        key: candidates
        for key, candidates in names.items()
        if getattr(choice, key) is None and len(candidates) > 1
    }
