"""Advice: catch options, reference points, the projection and its assumptions."""

from dataclasses import replace
from typing import Any

import streamlit as st

from spa_app.reports.methods import advice_sentences
from spa_app.ui import controls, editors, show
from spa_app.views.charts import advice as charts
from spa_app.views.charts.status import status_charts
from spa_app.views.setting_words import without_keys
from spa_app.views.tables import advice as advice_tables
from spa_app.views.words import guess_warning, with_unit
from spa_app.work.analyses import full_run
from spa_app.work.workspace import Workspace
from spa_core import AdviceSettings, Assessment, InputError
from spa_core.advice.options import Advice
from spa_core.advice.stock_recruit import CURVE_TITLES
from spa_core.assess import advise, failure_of
from spa_core.assessment import rho_of
from spa_core.facts import RunFacts
from spa_core.number_formats import estimate_text, rho_text, rounded
from spa_core.numerics.arrays import Span
from spa_core.results.summary import size_name
from spa_core.settings.analyses import MAX_HORIZON
from spa_core.settings.sections import advice_settings
from spa_core.validation import not_none
from spa_core.wording import has_code, span_text

BASES = {
    "f_multiplier": "A multiple of current F",
    "mean_f": "A mean F",
    "f": "An F at the most selected age",
    "catch": "A catch each year",
}
IN_THE_HEADLINE = ("rho_adjusted",)  # and on Status, so it needs no message above every section
BY_AGE = {
    "Selectivity": "selectivity",
    "Catch weight": "catch_weight",
    "Stock weight": "stock_weight",
}


def advised_run(space: Workspace) -> tuple[Assessment, Advice]:
    """From the first look at this screen, the advice is part of the run and of its report."""
    if space.settings.advice is None:
        advise(space.run, AdviceSettings())  # raises, with the reason, if no advice is possible
        space.ask_for(advice=AdviceSettings())
    run = full_run(space)
    if run.advice:
        return run, run.advice
    return _with_usual_advice(space, run, not_none(space.settings.advice))


def _with_usual_advice(
    space: Workspace, run: Assessment, options: AdviceSettings
) -> tuple[Assessment, Advice]:
    """Advice to show when the run cannot meet the user's assumptions, with the reason.

    It leaves out the sheet, or else all the assumptions. The settings themselves stay as they are.
    """
    cause = without_keys(str(failure_of(run, "advice")))
    try:
        advice, without = advise(run, replace(options, sheet=None)), "the advice sheet"
    except InputError:
        advice, without = advise(run, AdviceSettings()), "your assumptions and any sheet"
        controls.button(
            "Go back to the usual assumptions",
            space.adjust,
            "Went back to the usual assumptions of the advice",
            {"advice": AdviceSettings(sheet=options.sheet)},
        )
    show.message("error", f"{cause} Until you change that, this screen does without {without}.")
    return run, advice


def assume(space: Workspace, run: Assessment, **changes: Any) -> None:
    """Change the assumptions of the advice, unless that would make the advice fail."""
    options = replace(advice_settings(space.settings), **changes)
    if run.advice:  # without advice, the user may need several changes to mend the settings
        advise(run, options)  # refuses a catch that cannot be taken
    space.change("Changed the assumptions of the advice", replace(space.settings, advice=options))


def catch_options(run: Assessment, advice: Advice) -> None:
    table, chart = st.columns([6, 5], gap="medium")
    with table:
        show.table(advice_tables.catch_options(run, advice))
        year = advice.projection.years[0]
        st.caption(
            f"Current F is the mean of {span_text(advice.basis.years)}, and not the last year's "
            f"alone. These catches are for {year}, the year after the data. If its catch is "
            f"settled already, the advice sheet takes that first and advises for {year + 1}."
        )
    with chart:
        figure = (
            charts.risk_chart(run, replace(advice, sheet=None))
            or charts.per_recruit_charts(run, advice)[0]
        )
        show.charts("options", [figure], height=show.TALL)
        if advice.risk is None:
            show.aside("Run a bootstrap on Diagnostics to see the risk of each catch here.", "risk")


def reference_points(run: Assessment, advice: Advice) -> None:
    show.charts(
        "reference",
        charts.per_recruit_charts(run, advice),
        height="max(48vh, 17rem)",
    )
    show.table(advice_tables.reference_points(advice))
    show.aside(
        "These come from the run. Enter agreed points under Advice sheet, "
        "or simulate them under Long term.",
        "agreed",
    )
    if advice.basis.maturity is None:
        show.aside(
            "Add maturity on the Data screen for spawners per recruit, "
            "Fmed and the stock-recruit plot.",
            "maturity",
        )


def recruitment(space: Workspace, run: Assessment, advice: Advice) -> None:
    options = advice_settings(space.settings)
    if advice.pairs is None or not advice_tables.fitted_curves(advice):
        st.info("A stock-recruit curve needs maturity and five year classes.")
        show.link("data", "Add them on Data")
        return
    choices, chart = st.columns([1, 3], gap="medium")
    with choices:
        controls.choice(
            "Curve for MSY",
            {"": "None", **{str(name): title for name, title in CURVE_TITLES.items()}},
            options.stock_recruit or "",
            lambda name: assume(
                space,
                run,
                stock_recruit=name or None,
                recruits_from_curve=options.recruits_from_curve if name else None,
            ),
        )
        controls.switch(
            "Project recruitment from it",
            bool(options.recruits_from_curve),
            lambda on: assume(space, run, recruits_from_curve=on or None, recruitment=None),
            disabled=options.stock_recruit is None,
        )
        if advice.basis.recruits_fitted:
            st.caption("Until then, the forecast has the state-space fit's own recruitment.")
        controls.several(
            "Year classes left out",
            advice.pairs.born,
            options.year_classes_left_out,
            lambda years: assume(space, run, year_classes_left_out=years),
        )
    with chart:
        show.charts("recruitment", [charts.stock_recruit(run, advice)], height="max(48vh, 17rem)")
    show.table(advice_tables.curves(run, advice))


def status(space: Workspace, run: Assessment, advice: Advice) -> None:
    _rho_adjustment(space, run)
    if figures := status_charts(run, advice):
        show.charts("status", figures, height="max(54vh, 19rem)")
    elif advice.pairs:
        st.info("Enter reference points under Advice sheet, or choose a curve under Recruitment.")
    else:
        st.info("Enter reference points under Advice sheet.")


def _rho_adjustment(space: Workspace, run: Assessment) -> None:
    facts, is_on = RunFacts(run), bool(advice_settings(space.settings).rho_adjusted)
    adjusted = facts.rho_adjusted(facts.size_key)
    if adjusted is None and not is_on:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        controls.switch(
            "Adjust the forecast for Mohn's rho",
            is_on,
            lambda on: assume(space, run, rho_adjusted=on or None),
            help="The survivors that start the forecast, and its risks, are divided by 1 + rho.",
        )
        if adjusted is not None:
            where = ""
            if facts.last_interval(facts.size_key):
                side = "outside" if facts.size_key in facts.outside_interval else "within"
                where = f", **{side} its 90% interval**"
            st.markdown(
                f"Rho is {rho_text(rho_of(run))}. Adjusted, {size_name(run.summary)} in "
                f"{facts.year} is {estimate_text(adjusted)}{where}."
            )


def projection(space: Workspace, run: Assessment, advice: Advice) -> None:
    options, ahead = advice_settings(space.settings), advice.projection
    kind = next((key for key in BASES if getattr(options, key) is not None), "f_multiplier")
    starts = {
        "f_multiplier": 1.0,
        "mean_f": rounded(ahead.mean_f[0], 3),
        "f": rounded(ahead.f[0], 3),
        "catch": rounded(ahead.catch.min(), 3),
    }
    value = starts[kind] if getattr(options, kind) is None else getattr(options, kind)
    label = {
        "f_multiplier": "Multiple",
        "mean_f": "Mean F",
        "f": "F",
        "catch": with_unit("Catch", run.stock.units.biomass),
    }[kind]
    with st.container(horizontal=True):
        controls.choice(
            "Fish at",
            {key: title for key, title in BASES.items() if key != "f" or kind == "f"},
            kind,
            lambda key: assume(space, run, **(dict.fromkeys(BASES) | {key: starts[key]})),
            width=260,
        )
        controls.amount(
            label,
            value,
            lambda new: assume(space, run, **{kind: new}),
            key=f"target {kind}",
            width=200,
        )
        controls.choice(
            "Years ahead",
            range(1, MAX_HORIZON + 1),
            options.horizon,
            lambda years: assume(space, run, horizon=years),
            width=140,
        )
    if advice.sheet:
        st.caption(
            f"This fishes every year alike, {ahead.years[0]} too. It takes no catch or rule from "
            "the advice sheet, so their figures can differ."
        )
    show.charts("projection", charts.projection_charts(run, advice))
    show.table(advice_tables.projection(run, advice))


def assumptions(space: Workspace, run: Assessment, advice: Advice) -> None:
    basis, options = advice.basis, advice_settings(space.settings)
    years, recruits, share = st.columns(3, gap="large")
    with years:
        controls.span(
            "Years averaged for selection and biology",
            run.stock.years,
            basis.years,
            lambda span: assume(space, run, years=span),
        )
        if basis.recruitment_years and not basis.curve:
            controls.span(
                "Years averaged for recruitment",
                run.stock.years,
                basis.recruitment_years,
                lambda span: assume(space, run, recruitment_years=span),
            )
    with recruits:
        controls.amount(
            with_unit("Recruitment each year", run.stock.units.catch),
            rounded(basis.recruitment, 5),
            lambda n: assume(space, run, recruitment=n, recruits_from_curve=None),
        )
        controls.numbers(
            f"Or year by year, from {advice.projection.years[0]}",
            options.recruitment_by_year or (),
            lambda values: assume(space, run, recruitment_by_year=values or None),
        )
    with share:
        controls.per_cent(
            "%SPR for the reference point", options.spr, lambda spr: assume(space, run, spr=spr)
        )
    vectors = {title: getattr(basis, key).tolist() for title, key in BY_AGE.items()}
    editors.vector(
        "assumed",
        run.stock.age_labels[: len(basis.m)],
        vectors,
        lambda title, values: assume(space, run, **{BY_AGE[title]: values}),
    )
    cleared = dict.fromkeys(
        ["years", "recruitment", "recruitment_years", "recruitment_by_year", *BY_AGE.values()]
    )
    controls.button(
        "Back to the run's own",
        lambda: assume(space, run, **cleared),
        disabled=all(getattr(options, key) is None for key in cleared),
    )
    show.table(advice_tables.assumptions(run, advice))


def cautions(space: Workspace, run: Assessment, advice: Advice) -> None:
    if warning := guess_warning(run):
        show.message("error", warning)
    for note in (note for note in advice.warnings if not has_code(note, *IN_THE_HEADLINE)):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            show.message("warning", without_keys(note))
            if has_code(note, "agreed_ages_unstated"):
                ages = advice.basis.f_ages
                controls.button(
                    f"It is the plain mean of {span_text(ages)}", _state_ages, space, run, ages
                )


def _state_ages(space: Workspace, run: Assessment, ages: Span) -> None:
    sheet = not_none(not_none(space.settings.advice).sheet)
    assume(space, run, sheet=replace(sheet, f_ages=ages, f_weighting=None))


def footnote(run: Assessment, advice: Advice) -> None:
    show.aside(" ".join(advice_sentences(run, advice)), "advice")
