"""Starting values: Z, the iteration of F_B, the last year, and the whole procedure."""

from typing import Any

import streamlit as st

from spa_app.screens.tune.marks import tuned_relation
from spa_app.ui import controls, editors, show
from spa_app.views.charts import starting as working
from spa_app.views.charts.regressions import regression_chart
from spa_app.views.charts.runs import overlay
from spa_app.views.words import WEIGHTINGS, regression_title
from spa_app.work.workspace import Workspace
from spa_core import Cafsac, CatchCurve, IterateFB, MeanPattern, Paloheimo
from spa_core.number_formats import number_text
from spa_core.population_model import Model
from spa_core.results.summary import stock_size_key
from spa_core.run import run_model
from spa_core.settings.decisions import changed_settings
from spa_core.settings.steps import Step
from spa_core.starting.iterations import ages_below_oldest, usual_recent_years
from spa_core.starting.outcome import Outcome
from spa_core.starting.procedure import apply_step
from spa_core.starting.survivors import present_survivors
from spa_core.starting.total_mortality import usual_ages
from spa_io.tables.writing import Rows, column_rows

Z_METHODS = {
    "paloheimo": "Paloheimo's method (uses effort)",
    "year": "Catch curve of each year",
    "cohort": "Catch curve of each cohort",
}
CRITERIA = {"r_squared": "Highest R²", "prediction": "Last point on the line"}


def outcome_of(space: Workspace, step: Step) -> Any:
    """What a starting-value step would give, from the cache. Nothing is applied."""
    model = space.manual_model
    return space.cache.remember(
        f"step {step.method}", (space.stock, model.settings, step), lambda: apply_step(model, step)
    )


def apply_button(space: Workspace, outcome: Outcome) -> None:
    def apply() -> None:
        space.change(outcome.action, outcome.model.settings, outcome.decisions(space.manual_model))
        st.toast(show.plain(f"Applied: {outcome.action}."))

    applied = not changed_settings(outcome.model.settings, space.settings)
    controls.once("Apply", "Applied", applied, apply, key="apply")
    for warning in outcome.warnings:
        show.message("warning", warning)


def total_mortality(space: Workspace) -> None:
    model = space.manual_model
    draft = controls.Draft[Any](
        "z",
        ("paloheimo" if "f_effort" in space.run.regressions else "year", usual_ages(model, None)),
    )
    kind, ages = draft.value
    options, board = st.columns([1, 3], gap="medium")
    with options:
        controls.choice("Method", Z_METHODS, kind, lambda value: draft.put((value, ages)))
        controls.span("Ages", model.true_ages, ages, lambda value: draft.put((kind, value)))
        result = outcome_of(
            space, Paloheimo(ages=ages) if kind == "paloheimo" else CatchCurve(by=kind, ages=ages)
        )
        st.metric(show.plain(f"First F_E, for {model.stock.years[-1]}"), number_text(result.f[-1]))
        apply_button(space, result)
        show.aside(
            "Choose ages that are fully recruited: past the peak of the catch curve. "
            "Apply sets F_B for each year, and F_E.",
            "z",
        )
    with board:
        show.charts(
            "z",
            [
                working.mortality_working(result, kind == "paloheimo"),
                working.mortality_result(result),
            ],
            height=show.TALL,
        )
    with st.expander("Z and F by year"):
        show.table(column_rows("Year", model.stock.years, {"Z": result.z, "F": result.f}))


def iteration(space: Workspace) -> None:
    model = space.manual_model
    rule = model.settings.oldest_age
    ages = rule.ages or ages_below_oldest(model.stock, model.fully_recruited, model.true_ages[-1])
    ratio = rule.ratio or round(float(model.partial_recruitment[model.oldest]), 2) or 1.0
    draft = controls.Draft(
        "iteration",
        IterateFB(
            ratio=ratio, ages=ages, weighting="none" if rule.weighting == "none" else "numbers"
        ),
    )
    step = draft.value
    options, board = st.columns([1, 3], gap="medium")
    with options:
        controls.amount(
            "F at the oldest age ÷ mean F",
            step.ratio,
            draft.setter("ratio"),
            help="Usually the PR of the oldest age",
        )
        controls.span(
            "Ages of mean F", model.true_ages[:-1], step.ages or (0, 0), draft.setter("ages")
        )
        controls.choice(
            "That mean is",
            {k: WEIGHTINGS[k] for k in ("numbers", "none")},
            step.weighting,
            draft.setter("weighting"),
        )
        controls.switch(
            "Keep the rule, so that it follows later changes",
            step.keep_rule,
            draft.setter("keep_rule"),
        )
        result = outcome_of(space, step)
        apply_button(space, result)
        show.aside(
            "It starts from the run's own F_B, or from F_E in every year if the run has a rule.",
            "iteration",
        )
    with board:
        show.charts("iteration", [working.iteration_chart(result, by_year=True)])
        rows = list(enumerate(result.history.tolist()))
        show.table(
            [
                ["Run", *model.stock.years],
                *([f"{i}" if i else "Start", *row] for i, row in rows[:8] + rows[8:][-1:]),
            ]
        )


def last_year(space: Workspace) -> None:
    model = space.manual_model
    draft = controls.Draft("mean pattern", MeanPattern(years=usual_recent_years(model)))
    options, board = st.columns([1, 3], gap="medium")
    with options:
        st.markdown(
            "Take F in the last year to be like that of the years before it, run again, "
            "and repeat until it is stable."
        )
        controls.span(
            "Years to average",
            model.stock.years[:-1],
            draft.value.years or (0, 0),
            draft.setter("years"),
        )
        result = outcome_of(space, draft.value)
        st.metric(
            show.plain(f"F_E, after {len(result.history) - 1} runs"),
            number_text(result.model.settings.last_year.f),
        )
        apply_button(space, result)
    with board:
        show.charts("last-year", [working.iteration_chart(result, by_year=False)], height=show.TALL)


def survivors(space: Workspace) -> None:
    model, year = space.manual_model, space.run.stock.years[-1]
    last, oldest = present_survivors(model)
    draft = controls.Draft[tuple[tuple[float, ...], float | None]]("survivors", (last, None))
    values, at_oldest = draft.value
    st.markdown(f"Assume how many fish of each age are left at the end of {year}, in place of F.")
    age_count = model.oldest + 2 if model.treatment == "linked_plus_group" else model.oldest
    editors.vector(
        "survivors",
        model.stock.age_labels[:age_count],
        {"Survivors": values},
        lambda _, new: draft.put((new, at_oldest)),
    )
    options, board = st.columns([1, 3], gap="medium")
    changes: dict[str, object] = {"last_year.survivors": values}
    with options:
        if model.treatment != "linked_plus_group":
            controls.switch(
                f"Assume survivors of age {model.true_ages[-1]} too",
                at_oldest is not None,
                lambda on: draft.put((values, oldest if on else None)),
                key="oldest survivors",
            )
        if at_oldest is not None:
            controls.amount(
                "Left at the end of each year",
                at_oldest,
                lambda count: draft.put((values, count)),
            )
            changes["oldest_age"] = model.settings.oldest_age.with_rule(survivors=at_oldest)
        outcome = Outcome(
            model=model.updated(changes), action="Started the cohorts from assumed survivors"
        )
        apply_button(space, outcome)
    with board:
        _before_and_after(space, outcome.model, "From survivors")


def procedure(space: Workspace) -> None:
    run = space.run
    draft = controls.Draft("cafsac", Cafsac(relation=tuned_relation(space)))
    options, board = st.columns([1, 3], gap="medium")
    with options:
        if run.regressions:
            titles = {key: regression_title(fit) for key, fit in run.regressions.items()}
            controls.choice(
                "Tune on",
                titles,
                draft.value.relation,
                draft.setter("relation"),
                key="procedure relation",
            )
            controls.choice("By", CRITERIA, draft.value.criterion, draft.setter("criterion"))
        result = outcome_of(space, draft.value)
        st.metric(show.plain("F_E at the end"), number_text(result.model.settings.last_year.f))
        apply_button(space, result)
        show.aside(
            "O'Boyle's five steps: first guesses; PR and F_B from the first run; "
            "F_E from the regression; F_B again; PR and F_E again.",
            "procedure",
        )
    with board:
        after = run_model(result.model)
        both = {"Current run": run, "After the procedure": after}
        chart = regression_chart(
            after.stock, after.regressions[draft.value.relation or next(iter(after.regressions))]
        )
        show.charts("procedure", [chart, overlay(both, "mean_f", "After the procedure")])
        stages: Rows = [
            [step, stage.action, stage.model.settings.last_year.f, " ".join(stage.warnings)]
            for step, stage in result.stages
        ]
        show.table([["Step", "What it did", "F_E after it", "Doubts"], *stages])


def _before_and_after(space: Workspace, model: Model, name: str) -> None:
    both = {"Current run": space.run, name: run_model(model)}
    show.charts(
        "before-after",
        [overlay(both, key, name) for key in ("mean_f", stock_size_key(space.run.summary))],
    )
