"""Tune: the choices below the live panel."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from spa_app.screens.tune.corrections import corrections
from spa_app.screens.tune.indices import VIEW, VIEWS, usual_view
from spa_app.screens.tune.marks import RULES, answers, apply_rule, tuned_relation
from spa_app.ui import controls, editors, show
from spa_app.views.charts.fits import curve
from spa_app.views.tables.run import regression_table, residual_table
from spa_app.views.words import EQUATIONS, SURVEY_TIMINGS, TREATMENTS, WEIGHTINGS, regression_title
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.number_formats import f_text, rounded
from spa_core.numerics.arrays import known_mean
from spa_core.results.by_hand import starting_f, with_oldest_f
from spa_core.settings.carrying import adapt_settings
from spa_core.tuning.relations import Relations, usable_surveys
from spa_core.validation import not_none

F_B_RULES = {
    "oldest_age.ratio": "A multiple of that year's mean F",
    "oldest_age.f": "One value",
    "oldest_age.multiplier": "One value a year",
}


def setter(space: Workspace, key: str, what: str) -> Callable[[Any], None]:
    return lambda value: space.adjust(f"Set {what}", {key: value})


def truth_switch(space: Workspace) -> bool:
    if space.stock.true_n is None or space.stock.true_f is None:
        return False
    return st.toggle("Show the true stock", key="truth", persist_state="session")


def view_choice(space: Workspace) -> None:
    if space.stock.indices:
        controls.choice(
            "Tune on",
            VIEWS,
            space.screen.choices.get(VIEW, usual_view(space.run)),
            lambda view: space.screen.choices.update({VIEW: view}),
            label_visibility="collapsed",
            width=300,
        )


def model_options(space: Workspace) -> None:
    model = space.manual_model
    settings, stock = model.settings, model.stock
    equations, means, oldest = st.columns(3, gap="large")
    with equations:
        _equation_choice(space)
        if stock.natural_mortality is not None:
            level = round(float(known_mean(stock.natural_mortality.ravel())), 2) or 0.2
            sources = {True: "The stock's table, times a multiplier", False: "One value"}
            controls.choice(
                "M, natural mortality",
                sources,
                settings.m is None,
                lambda table: space.adjust(
                    "Chose the source of M", {"m": None if table else level, "m_multiplier": 1.0}
                ),
            )
    with means:
        controls.span(
            "Fully recruited ages, which give mean F",
            model.ages_used,
            model.fully_recruited,
            setter(space, "fully_recruited", "the fully recruited ages"),
        )
        controls.choice(
            "Mean F",
            WEIGHTINGS,
            settings.mean_f_weighting,
            setter(space, "mean_f_weighting", "the weighting of mean F"),
        )
    with oldest:
        controls.choice(
            f"Age {stock.ages[-1]} is",
            TREATMENTS,
            model.treatment,
            partial(_treat_oldest, space),
            key="treatment",
        )
        if model.treatment != "linked_plus_group":
            controls.choice(
                "F at the oldest true age is",
                F_B_RULES,
                model.f_b_key,
                partial(_choose_rule, space),
            )
        if model.f_b_key == "oldest_age.ratio":
            rule = settings.oldest_age
            controls.span(
                "Ages of that mean",
                model.true_ages[:-1],
                not_none(rule.ages),
                setter(space, "oldest_age.ages", "the ages that give F_B"),
            )
            controls.choice(
                "That mean is",
                {k: WEIGHTINGS[k] for k in ("numbers", "none")}
                | {"heinke": "Pooled, by Heinke's method"},
                rule.weighting,
                setter(space, "oldest_age.weighting", "the weighting that gives F_B"),
            )
            controls.choice(
                f"In {stock.years[-1]}, that F is",
                {"rule": "That multiple too", "partial_recruitment": "Fully recruited F × PR"},
                rule.last_year or "rule",
                setter(space, "oldest_age.last_year", "the last year's rule for F_B"),
            )
        if settings.oldest_age.plus_factors:
            controls.button(
                "Remove the yearly factors on the plus group's F",
                space.adjust,
                "Removed the factors on the plus group's F",
                {"oldest_age.plus_factors": None},
            )
    corrections(space)


def _equation_choice(space: Workspace) -> None:
    """A fit is kept, and repeated with the other equation."""
    settings = space.run.settings
    titles = {
        k: title
        for k, title in EQUATIONS.items()
        if k != "by_season" or space.stock.season_catch is not None
    }

    def choose(equation: str, timing: float = 0.5) -> None:
        changes = {"equation": equation, "catch_timing": timing if equation == "seasonal" else None}
        space.change("Set the catch equation", settings.updated(changes))

    controls.choice("Catch equation", titles, settings.equation, choose)
    if settings.catch_timing is not None:
        controls.scale(
            "k, when the catch is taken, as a fraction of the year",
            0.0,
            1.0,
            0.01,
            float(settings.catch_timing),
            partial(choose, "seasonal"),
        )


def _treat_oldest(space: Workspace, treatment: str) -> None:
    change = {"oldest_age.treatment": treatment}
    settings = space.settings_for(change).updated(change)
    if treatment == "linked_plus_group":
        settings = settings.updated({"oldest_age": settings.oldest_age.with_rule()})
    space.change(
        "Set the treatment of the oldest age", adapt_settings(settings, space.stock, space.stock)
    )


def _choose_rule(space: Workspace, key: str) -> None:
    """Each rule starts from the F_B that the run has now."""
    model = space.manual_model
    yearly = with_oldest_f(
        model, starting_f(model, model.run())[:, model.oldest]
    ).settings.oldest_age.f
    rules: dict[str, dict[str, Any]] = {
        "oldest_age.ratio": {"ratio": 1.0},
        "oldest_age.f": {"f": rounded(float(np.mean(not_none(yearly))), 2)},
        "oldest_age.multiplier": {"f": yearly},
    }
    space.adjust(
        "Set the rule for F_B", {"oldest_age": model.settings.oldest_age.with_rule(**rules[key])}
    )


def exact_values(space: Workspace) -> None:
    model = space.manual_model
    editors.vector(
        "pr",
        model.stock.age_labels,
        {"PR": model.partial_recruitment.tolist()},
        lambda _, pr: setter(space, "last_year.partial_recruitment", "PR")(pr),
    )
    if isinstance(f_b := model.settings.oldest_age.f, tuple):
        editors.vector(
            "f_b",
            model.stock.years,
            {f"F at age {model.true_ages[-1]}": f_b},
            lambda _, f: setter(space, "oldest_age.f", "the yearly F_B")(f),
        )
    show.aside(
        "At the oldest true age F_B, not PR, sets F in the last year too.",
        "values",
    )


def regression_options(space: Workspace) -> None:
    run, model = space.run, space.manual_model
    if not run.regressions:
        st.info("Add effort, CPUE or a survey on the Data screen to get a regression.")
        return
    choice, relations = run.settings.regression, Relations(model)

    def put(name: str, **more: Any) -> Callable[[Any], None]:
        others = {f"regression.{key}": value for key, value in more.items()}
        return lambda value: space.adjust(
            "Changed the regressions", {f"regression.{name}": value, **others}
        )

    years, series, survey = st.columns(3, gap="large")
    with years:
        controls.switch(
            f"{run.stock.years[-1]} helps to fit the lines",
            choice.include_last_year,
            put("include_last_year"),
            key="last year",
        )
        controls.several(
            "Years left out", run.stock.years, choice.excluded_years, put("excluded_years")
        )
    with series:
        for label, name, used in (
            ("Effort", "effort", relations.effort),
            ("CPUE", "cpue", relations.cpue),
        ):
            if used and not used.derived:
                controls.choice(label, list(getattr(run.stock, name)), used.name, put(name))
    with survey:
        if index := relations.survey:
            controls.choice(
                "Survey",
                [each.name for each in usable_surveys(model)],
                index.name,
                put("survey", survey_ages=None),
            )
            controls.choice(
                "Compared with", SURVEY_TIMINGS, choice.survey_timing, put("survey_timing")
            )
            if index.by_age:
                ages = [age for age in index.ages if age in model.ages_used]
                controls.span(
                    "Survey ages",
                    ages,
                    not_none(relations.survey_ages),
                    put("survey_ages", survey=index.name),
                )
    show.table(regression_table(run))
    with st.expander("Residuals"):
        show.table(residual_table(run))


def automatic_tuning(space: Workspace) -> None:
    relation = tuned_relation(space)
    if relation is None:
        st.info("Add effort, CPUE or a survey on the Data screen to tune automatically.")
        return
    titles = {key: regression_title(fit) for key, fit in space.run.regressions.items()}
    controls.choice(
        "Tune on",
        titles,
        relation,
        lambda key: space.screen.choices.update(relation=key),
        width=400,
    )
    for column, (name, answer) in zip(st.columns(len(RULES)), answers(space).items(), strict=True):
        with column:
            if isinstance(answer, InputError):
                show.message("info", answer)
                continue
            measure = "R²" if RULES[name].criterion == "r_squared" else "Last residual ÷ mean"
            show.charts(
                f"rule-{name}",
                [
                    curve(
                        RULES[name].title,
                        {"F_E": answer.trials.tolist(), measure: answer.curve.tolist()},
                        answer.f,
                    )
                ],
                height="15rem",
            )
            controls.button(
                show.plain(f"Apply F_E = {f_text(answer.f)}"),
                apply_rule,
                space,
                name,
                key=f"apply-{name}",
            )
            for warning in answer.warnings:
                show.message("warning", warning)
