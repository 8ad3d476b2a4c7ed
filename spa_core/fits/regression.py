"""Automatic tuning of F_E on a regression (O'Boyle 1981, section 3.3)."""

from dataclasses import dataclass, field
from functools import partial
from typing import Literal, Self

import numpy as np

from spa_core.declaration import setting
from spa_core.errors import SettingError
from spa_core.fits.method import Method
from spa_core.fits.result import Curve, Estimate, FitResult, Fitted, Followed, Refits, Status
from spa_core.numerics.arrays import Array
from spa_core.numerics.line import fit_line
from spa_core.numerics.progress import Progress
from spa_core.population_model import Model, Trials, some_of
from spa_core.settings.steps import Criterion, Relation
from spa_core.tuning.relations import RELATION_TITLES, Relations
from spa_core.tuning.search import USUAL_BOUNDS, Search, tune_each, tune_last_year_f
from spa_core.validation import MAX_F
from spa_core.wording import Phrase

CRITERION_TABLE = "Criterion along F_E"


@dataclass(frozen=True, kw_only=True)
class RegressionFit(Method):
    """Tune F_E automatically on one of the regressions (O'Boyle 1981, section 3.3).

    Parameters
    ----------
    relation
        "f_effort", "cpue_biomass" or "survey_numbers".
    criterion
        What it seeks: the highest "r_squared", or the best "prediction" of the last point.
    bounds
        The lowest and the highest F_E that are tried.

    Examples
    --------
    >>> from spa_core import Settings, RegressionFit, assess, simulate
    >>> assess(simulate(), Settings(fit=RegressionFit())).fit.method
    'regression'
    """

    method: Literal["regression"] = field(default="regression", init=False)
    relation: Relation = setting("The regression that is tuned", "f_effort")
    criterion: Criterion = setting("The criterion of the tuning", "r_squared")
    bounds: tuple[float, float] = setting("The bounds on F_E", USUAL_BOUNDS, high=MAX_F)

    title = "Automatic tuning"
    in_a_sentence = Phrase("a sequential population analysis, tuned by regression")
    objective_title = "1 − R²"
    holds_pr = True
    most_refits = 10  # they are searched one by one

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.bounds) != 2 or self.bounds[0] >= self.bounds[1]:
            raise SettingError(
                "{0} must be the lowest and the highest F_E, in that order.", "fit.bounds"
            )

    @classmethod
    def contestants(cls, model: Model) -> dict[str, Self]:
        return {"F on effort": cls(), "CPUE on biomass": cls(relation="cpue_biomass")}

    @property
    def tuned_relation(self) -> Relation:
        return self.relation

    def solve(self, model: Model, progress: Progress) -> Fitted:
        return _fit(model, Search(self.relation, self.criterion, self.bounds), self.method)

    def describe(self, model: Model, result: FitResult) -> str:
        aim = {
            "r_squared": "the highest R²",
            "prediction": "the last point on the line through the others",
        }[self.criterion]
        return (
            f"F_E was tuned to give {aim}, "
            f"in the regression of {RELATION_TITLES[self.relation]} (O'Boyle 1981)."
        )


def _fit(model: Model, search: Search, method: str) -> Fitted:
    tuning = tune_last_year_f(model, search)
    by_hand = model.updated({"last_year.f": tuning.f, "fit": None})
    cohorts = by_hand.run()
    points = Relations(model).fit(search.relation, cohorts)
    heading = "R²" if search.criterion == "r_squared" else "Last residual ÷ mean"
    status: Status = "converged"
    if not tuning.converged:
        status = "at a bound"
    elif tuning.warnings:
        status = "poorly determined"
    return Fitted(
        by_hand=by_hand,
        cohorts=cohorts,
        start=by_hand.start(),
        last_year_f=tuning.f,
        result=FitResult(
            method=method,
            status=status,
            warnings=tuning.warnings,
            objective=1 - points.r_squared,
            observations=int(points.line.points),
            degrees_of_freedom=int(points.line.points) - 2,
            estimates=(Estimate("F_E", tuning.f),),
            tables={
                CRITERION_TABLE: {
                    "F_E": tuning.trials.tolist(),
                    heading: tuning.curve.tolist(),
                }
            },
            curves=(Curve(CRITERION_TABLE, CRITERION_TABLE, tuning.f),),
        ),
        refit=partial(_refit, by_hand, search),
        follow=partial(_follow, by_hand, search),
    )


def _follow(model: Model, search: Search, trials: Trials, starts: Array | None) -> Followed:
    """Tune F_E again for each of a slider's `trials`. `starts` are logs of F_E, (trial, 1)."""
    f, inside = tune_each(model, search, trials, None if starts is None else np.exp(starts[:, 0]))
    cohorts = model.run({**trials, "last_year.f": f})
    r_squared = Relations(model).fit(search.relation, cohorts).line.r_squared
    return Followed(
        state=np.log(f)[:, None],
        cohorts=cohorts,
        settings={"last_year.f": f},
        objective=1 - r_squared,
        converged=np.isfinite(r_squared),
        at_bound=~inside,
    )


def _refit(
    model: Model, search: Search, rng: np.random.Generator, count: int, data: Trials
) -> Refits:
    """The noise is in the effort, CPUE or survey, so that side is resampled, in logs."""
    cohorts = model.run()
    points = Relations(model).fit(search.relation, cohorts, include_last_year=True)
    observed, from_run = (
        (points.x, points.y) if search.relation == "f_effort" else (points.y, points.x)
    )
    expected = fit_line(from_run, observed, points.used).at(from_run)
    if not (expected[points.used] > 0).all():
        expected = from_run * observed[points.used].sum() / from_run[points.used].sum()
    pool = np.log(observed[points.used] / expected[points.used])
    pool = (pool - pool.mean()) * np.sqrt(len(pool) / max(len(pool) - 3, 1))
    found, trouble = [], []
    for i in range(count):
        series = np.where(
            np.isnan(observed), np.nan, expected * np.exp(rng.choice(pool, len(observed)))
        )
        tuning = tune_last_year_f(model, search, some_of(data, i), series, zooms=2)
        found.append(tuning.f)
        trouble.append("" if tuning.converged else "ran to a bound")
    return Refits(model.run({**data, "last_year.f": found}), np.array(found), trouble)
