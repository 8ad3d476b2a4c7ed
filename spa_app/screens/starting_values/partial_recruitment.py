"""Starting values: PR by each of O'Boyle's methods, overlaid."""

from typing import Any

import numpy as np
import streamlit as st

from spa_app.screens.starting_values.steps import apply_button, outcome_of
from spa_app.screens.tune.options import truth_switch
from spa_app.ui import controls, show
from spa_app.views.charts import starting as working
from spa_app.views.charts.base import Figure
from spa_app.work.workspace import Workspace
from spa_core import CohortPR, GearPR, HistoricalPR, InputError, LinearPR, RecruitmentPR, SurveyPR
from spa_core.data.year_classes import year_classes
from spa_core.numerics.arrays import scaled_to_one, span_of
from spa_core.population_model import Model
from spa_core.starting.cohort_method import CohortPattern
from spa_core.starting.patterns import Pattern, converged_years, history_ages, survey_at_age
from spa_core.starting.recruitment import RecruitmentPattern, recruit_ages

METHODS: dict[str, Any] = {
    "Historical averaging": HistoricalPR,
    "Adjusted for a change of gear": GearPR,
    "Cohort method": CohortPR,
    "Catch over survey": SurveyPR,
    "Survey recruitment": RecruitmentPR,
    "Straight line": LinearPR,
}


def partial_recruitment(space: Workspace) -> None:
    model = space.manual_model
    drafts = {title: controls.Draft(title, kind()) for title, kind in METHODS.items()}
    results: dict[str, Pattern | InputError] = {}
    for title, draft in drafts.items():
        try:
            results[title] = outcome_of(space, draft.value)
        except InputError as error:
            results[title] = error
    options, board, beside = st.columns([2, 3, 3], gap="medium")
    with options:
        title = controls.picked("Method", list(METHODS), "pr method")
        result = results[title]
        _options(model, drafts[title], result)
        if isinstance(result, InputError):
            show.message("info", result)
        else:
            apply_button(space, result)
        truth = (
            scaled_to_one(model.stock.true_f[-1])
            if truth_switch(space) and model.stock.true_f is not None
            else None
        )
    with board:
        curves = {
            name: each.pr if isinstance(each, Pattern) else np.empty(0)
            for name, each in results.items()
        }
        overlaid = working.patterns(
            model.stock, curves, model.partial_recruitment, truth, bold=title
        )
        show.charts("pr", [overlaid], height="max(76vh, 22rem)")
    with beside:
        figures = _working(space, result, drafts[title].value)
        show.charts("pr-working", figures, columns=1, height="max(38vh, 14rem)")


def _working(space: Workspace, result: Pattern | InputError, step: object) -> list[Figure]:
    if isinstance(result, InputError) or not result.working:
        return []
    figures = [working.pattern_working(result)]
    if isinstance(result, CohortPattern):
        figures.append(working.length_curves(result))
    if isinstance(result, RecruitmentPattern):
        figures.append(working.year_class_strength(result))
    if isinstance(step, HistoricalPR | GearPR):
        figures.append(working.convergence_map(space.run))
    return figures


def _options(model: Model, draft: controls.Draft[Any], result: Pattern | InputError) -> None:
    step, stock = draft.value, model.stock
    surveys = [index.name for index in stock.indices if index.by_age and index.unit == "numbers"]
    if isinstance(step, SurveyPR | RecruitmentPR):
        if not surveys:
            return
        index = survey_at_age(model, step.index)
        controls.choice("Survey", surveys, index.name, draft.setter("index"))
    if isinstance(step, HistoricalPR | GearPR | RecruitmentPR):
        controls.span(
            "Historical years",
            stock.years,
            converged_years(model, step.years),
            draft.setter("years"),
            help="Where the SPA has converged",
        )
    if isinstance(step, HistoricalPR | GearPR):
        controls.span(
            "Ages",
            model.ages_used,
            history_ages(model, step.ages),
            draft.setter("ages"),
            key="pr ages",
            help="Older ages take the PR of the last of these",
        )
    if isinstance(step, HistoricalPR):
        controls.switch("Smooth", step.smooth, draft.setter("smooth"))
    elif isinstance(step, GearPR):
        controls.span(
            "Years of the recent gears",
            stock.years,
            step.recent_years or span_of(stock.years[-1:]),
            draft.setter("recent_years"),
        )
    elif isinstance(step, SurveyPR):
        controls.span(
            "Years", stock.years, step.years or span_of(stock.years[-1:]), draft.setter("years")
        )
    elif isinstance(step, RecruitmentPR):
        controls.span(
            "Ages that show year-class strength",
            model.true_ages,
            step.ages or recruit_ages(model, index),
            draft.setter("ages"),
        )
        controls.switch("Normalise each age", step.normalised, draft.setter("normalised"))
        controls.switch(
            "Smooth the survey by a running median", step.smooth, draft.setter("smooth")
        )
    elif isinstance(step, LinearPR):
        controls.amount(
            "Fully recruited at age",
            model.fully_recruited[0] if step.age is None else step.age,
            draft.setter("age"),
            whole=True,
        )
    elif stock.age_length:
        used = (
            sorted(curve.year_class for curve in result.curves)
            if isinstance(result, CohortPattern)
            else year_classes(stock)
        )
        controls.span(
            "Year classes",
            year_classes(stock),
            step.birth_years or (used[0], used[-1]),
            draft.setter("birth_years"),
        )
