"""The methods section, in plain sentences written from the settings."""

from spa_app.reports.fit import shows_regressions
from spa_app.views.tables.advice import recruit_source
from spa_app.views.words import (
    SURVEY_TIMINGS,
    WEIGHTED,
    mean_f_text,
    method_title,
    regression_title,
    with_unit,
)
from spa_core import Assessment, OldestAge, Settings
from spa_core.advice.options import Advice, recruit_notes
from spa_core.assessment import manual_model_of, model_of
from spa_core.fits.method import method_of
from spa_core.number_formats import estimate_text, number_text, parameter_text
from spa_core.numerics.arrays import span_of
from spa_core.settings.decisions import value_text
from spa_core.settings.origin import asked_for, source_of_f
from spa_core.validation import not_none
from spa_core.wording import ranges_text, span_text

DROPPED = "The last column of the catch is dropped."


def methods(run: Assessment) -> list[str]:
    """The paragraphs of the methods section."""
    parts = [_model(run), _fit(run), _starts(run), _regressions(run), _uncertainty(run)]
    return [" ".join(sentences) for sentences in parts if sentences]


def _model(run: Assessment) -> list[str]:
    stock, settings = run.stock, run.manual_settings
    equation = {
        "exact": "with the exact catch equation (virtual population analysis)",
        "pope": "with Pope's approximation (cohort analysis), "
        "from starting cells by the Baranov equation",
        "seasonal": f"with the whole catch taken at {value_text(settings.catch_timing)} of the "
        "year (Ulltang 1977)",
        "by_season": "with the exact catch equation, season by season (Ulltang 1977)",
    }[not_none(settings.equation)]
    method = method_of(run.settings)
    how = f"by {method.model_name}" if method and method.model_name else equation
    sentences = [
        f"The stock was rebuilt from its catch in {span_text(span_of(stock.years))}, at ages "
        f"{stock.ages[0]}–{stock.age_labels[-1]}, {how}.",
        _natural_mortality(settings),
    ]
    for values, text in (
        (settings.m_age_factors, "It was multiplied, by age, by"),
        (settings.m_year_factors, "It was multiplied, by year, by"),
        (settings.emigration, "Emigration was added to it, by age:"),
    ):
        sentences += [f"{text} {value_text(values)}."] if values else []
    for block, asked in zip(settings.blocks, asked_for(run.settings).blocks, strict=True):
        how = "estimated" if asked.estimate else "given"
        sentences.append(f"A block sets {block.words} ({how}).")
    if settings.second_area:
        sentences.append(
            f"A second area receives the emigrants; its last-year F is {settings.second_area.f:g}."
        )
    ages = span_text(not_none(settings.fully_recruited))
    return [*sentences, f"Mean F is over ages {ages}, {WEIGHTED[settings.mean_f_weighting]}."]


def _natural_mortality(settings: Settings) -> str:
    if settings.m is not None:
        return f"Natural mortality was {parameter_text(settings.m)} a year."
    if settings.m_multiplier != 1:
        return f"Natural mortality was the stock's table × {settings.m_multiplier:.3g}."
    return "Natural mortality was the stock's table."


def _starts(run: Assessment) -> list[str]:
    """Sentences on how each cohort is started: in the last year, and at the oldest age."""
    model, settings, fit = manual_model_of(run), run.settings, run.settings.fit
    year, age, rule = run.stock.years[-1], model.true_ages[-1], settings.oldest_age
    sentences = []
    if fit is None and model_of(run).starts_from_survivors:
        sentences.append(
            f"The cohorts of {year} start from assumed survivors: "
            f"{value_text(settings.last_year.survivors)}."
        )
    elif fit is None or fit.holds_pr:
        pr = value_text(settings.last_year.partial_recruitment)
        sentences.append(
            f"F in {year} is F_E = {parameter_text(run.last_year_f)} times the partial "
            f"recruitment, which from age {run.stock.ages[0]} is {pr}."
        )
    if fit and not fit.needs_whole_catch:  # it does not work back from the oldest age
        return [DROPPED] if model.treatment == "dropped" else []
    if rule.plus_factors and model.has_plus_group:
        sentences.append(
            f"The plus group's F is multiplied, by year, by {value_text(rule.plus_factors)}."
        )
    if model.treatment == "linked_plus_group":
        return [
            *sentences,
            f"The plus group is fed by its own survivors and those of age {age}, "
            f"and its F is {rule.plus_ratio:g} times that age's.",
        ]
    if fit is None or fit.holds_f_b:
        sentences.append(_oldest_f(rule, age, year))
    ending = {
        "fishing_complete": "The catch at that age is taken to hold all later catches of the "
        "cohort.",
        "dropped": DROPPED,
        "plus_group": f"The plus group is used once, at the F of age {age}.",
    }
    return sentences + ([ending[model.treatment]] if model.treatment in ending else [])


def _oldest_f(rule: OldestAge, age: int, last_year: int) -> str:
    """The sentence on how F_B is set."""
    if rule.ratio is not None:
        definition = (
            f"{parameter_text(rule.ratio)} times that year's mean F over ages "
            f"{span_text(not_none(rule.ages))}, {WEIGHTED[not_none(rule.weighting)]}"
        )
        if rule.last_year == "partial_recruitment":
            definition += f"; in {last_year}, fully recruited F times its PR"
    elif rule.f is not None:
        definition = value_text(rule.f)
        if isinstance(rule.f, tuple):
            definition += ", by year"
        if rule.multiplier != 1:
            definition += f", times {rule.multiplier:g}"
    else:
        return f"F_B, the F at age {age}, is what leaves {value_text(rule.survivors)} survivors."
    return f"F_B, the F at age {age}, is {definition}."


def _fit(run: Assessment) -> list[str]:
    method, result = method_of(run.settings), run.fit
    if method is None or result is None:
        return [
            {
                "guessed": "F_E is an untuned guess from the catch.",
                "tuned": "F_E was tuned automatically, as a start for tuning by hand.",
                None: "The inputs were chosen by hand.",
            }[source_of_f(run.settings)]
        ]
    return [method.describe(model_of(run), result), f"The fit's status is: {result.status}."]


def _regressions(run: Assessment) -> list[str]:
    if not shows_regressions(run):
        return []
    choice, year = run.settings.regression, run.stock.years[-1]
    names = "; ".join(f"{regression_title(r)} ('{r.series}')" for r in run.regressions.values())
    sentences = [
        f"The tuning regressions are {names}.",
        f"The point for {year} helps to fit the lines."
        if choice.include_last_year
        else f"The point for {year} does not help to fit the lines.",
    ]
    if choice.excluded_years:
        sentences.append(f"Left out by choice: {ranges_text(choice.excluded_years)}.")
    if "survey_numbers" in run.regressions:
        sentences.append(f"The survey is compared thus: {SURVEY_TIMINGS[choice.survey_timing]}.")
    return sentences


def _uncertainty(run: Assessment) -> list[str]:
    sentences = []
    if peels := run.peels:
        count = len(peels.runs) + len(peels.failures)
        sentences.append(f"The retrospective repeats the fit with up to {count} years removed.")
        if peels.stand_in:
            sentences.append(
                f"A run by hand has no fit, so it is by {method_title(peels.stand_in)}."
            )
    if run.bootstrap and run.fit and run.fit.log_se:
        sentences.append("The bootstrap's replicates are draws from the fit's covariance.")
    elif run.bootstrap and (options := run.settings.bootstrap):
        sentences.append(
            f"The bootstrap resamples the residuals {options.replicates} times (seed "
            f"{options.seed}), with a CV of {options.catch_cv:g} on each catch and of "
            f"{options.m_cv:g} on M."
        )
    return sentences + (advice_sentences(run, run.advice) if run.advice else [])


def advice_sentences(run: Assessment, advice: Advice) -> list[str]:
    basis, options = advice.basis, not_none(run.settings.advice)
    source = recruit_source(advice, len(basis.recruitment_by_year) or 1)
    count = with_unit(estimate_text(float(basis.recruitment)), run.stock.units.catch)
    source = source[0].lower() + source[1:]
    recruits = source if basis.curve else f"{count}, {source}"
    entered = [
        key.replace("_", " ")
        for key in ("selectivity", "catch_weight", "stock_weight")
        if getattr(options, key)
    ]
    first, by_year = advice.projection.years[0], basis.recruitment_by_year
    years = span_text(basis.years)
    if entered:
        sentences = [
            f"The advice takes selection, weights and M as their means in {years}, "
            f"except for the {' and '.join(entered)} given."
        ]
    else:
        sentences = [f"The advice takes selection, weights and M as their means in {years}."]
    if by_year:
        sentences.append(f"Recruitment from {first} is given as {value_text(by_year)}.")
        sentences.append(f"Later recruitment is {recruits}.")
    else:
        sentences.append(f"Future recruitment is {recruits}.")
    sentences += recruit_notes(basis, first)
    if basis.later:
        sentences.append("Where the data give biology for a forecast year, that is used instead.")
    return [*sentences, f"F is mean F over {mean_f_text(advice)}."]


def headline(run: Assessment, advice: Advice) -> str | None:
    """The advice in a sentence, once there is a rule."""
    if not (advice.sheet and (row := advice.sheet.advised)):
        return None

    def amount(weight: float) -> str:
        return f"{number_text(weight)} {run.stock.units.biomass}".strip()

    catch = amount(row.catch)
    reason = f", {advice.sheet.overruling_reason}" if advice.sheet.overruled else ""
    f = f"a mean F of {number_text(row.f)} ({advice.basis.mean_f.ages_text})"
    text = f"Advised catch in {advice.sheet.year}: {catch}, at {f}{reason}."
    if advice.basis.catch_factor is not None and row.catch > 0:
        text += f" That is as reported: the true removals are {amount(row.removals)}."
    if advice.unadjusted:
        text += f" Without the rho adjustment: {amount(advice.unadjusted.catch)}."
    return text
