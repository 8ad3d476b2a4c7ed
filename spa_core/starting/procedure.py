"""Apply any starting-value method, or the five steps of O'Boyle (1981, section 4.1) in turn."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from spa_core.errors import InputError
from spa_core.population_model import Model
from spa_core.settings.decisions import Decision
from spa_core.settings.origin import remade_keys, with_origin
from spa_core.settings.sections import StartingF
from spa_core.settings.steps import (
    Cafsac,
    CatchCurve,
    HistoricalPR,
    IterateFB,
    LinearPR,
    Paloheimo,
    Step,
)
from spa_core.starting.cohort_method import cohort_pr
from spa_core.starting.iterations import iterate_oldest_f, mean_pattern
from spa_core.starting.outcome import Outcome
from spa_core.starting.patterns import converged_years, gear_pr, historical_pr, linear_pr, survey_pr
from spa_core.starting.recruitment import recruitment_pr
from spa_core.starting.total_mortality import catch_curve, paloheimo
from spa_core.tuning.relations import Relations
from spa_core.tuning.search import Search, tune_last_year_f


@dataclass(frozen=True, kw_only=True)
class Procedure(Outcome):
    """`stages` are the methods applied, each with the number of the step that it belongs to."""

    stages: tuple[tuple[int, Outcome], ...]

    def decisions(self, before: Model) -> list[Decision]:
        decisions = []
        for number, stage in self.stages:
            action = f"Step {number}: {stage.action}"
            decisions.append(Decision.between(action, before.settings, stage.model.settings))
            before = stage.model
        return decisions


def cafsac(model: Model, step: Cafsac) -> Procedure:
    """O'Boyle's five steps: first values, historical PR, tuning, F_B, and PR and tuning again."""
    available = Relations(model).available
    if not available:
        raise InputError(
            "The procedure tunes F_E on effort, CPUE or a survey. Add one on the Data screen."
        )
    search = Search(step.relation or available[0], step.criterion)
    stages: list[tuple[int, Outcome]] = []

    def current() -> Model:
        return stages[-1][1].model if stages else model

    def apply(number: int, method: Step) -> None:
        if not (isinstance(method, IterateFB) and model.treatment == "linked_plus_group"):
            stages.append((number, STEPS[method.method](current(), method)))

    def tune(number: int) -> None:
        tuning = tune_last_year_f(current(), search)
        tuned = current().updated({"last_year.f": tuning.f})
        stages.append(
            (number, Outcome(model=tuned, action=tuning.description, warnings=tuning.warnings))
        )

    apply(1, LinearPR())
    apply(1, Paloheimo() if "f_effort" in available else CatchCurve())
    history = HistoricalPR(
        years=converged_years(current(), step.years), ages=step.ages, older_pr=step.older_pr
    )
    apply(2, history)
    apply(2, IterateFB(tolerance=0.01, keep_rule=False))
    tune(3)
    apply(4, IterateFB())
    apply(5, history)
    tune(5)
    return Procedure(
        model=current(),
        action="The five steps of the CAFSAC procedure",
        warnings=stages[-1][1].warnings,
        stages=tuple(stages),
    )


STEPS: dict[str, Callable[[Model, Any], Outcome]] = {
    "catch_curve": catch_curve,
    "paloheimo": paloheimo,
    "iterate_f_b": iterate_oldest_f,
    "mean_pattern": mean_pattern,
    "linear_pr": linear_pr,
    "cohort_pr": cohort_pr,
    "historical_pr": historical_pr,
    "gear_pr": gear_pr,
    "survey_pr": survey_pr,
    "recruitment_pr": recruitment_pr,
    "cafsac": cafsac,
}


def apply_step(model: Model, step: Step) -> Outcome:
    """Apply one step. The outcome's settings record it, so that other data can repeat it."""
    outcome = STEPS[step.method](model.updated({"fit": None}), step)
    start: StartingF = "tuned" if isinstance(step, Cafsac) else "guessed"
    made = replace(outcome.model.settings, fit=model.settings.fit)
    reasons = dict.fromkeys(remade_keys(made), f"set by the step {step.method}")
    settings = with_origin(model.settings, made, model.stock.years[-1], reasons, start, step)
    return replace(outcome, model=Model(model.stock, settings))
