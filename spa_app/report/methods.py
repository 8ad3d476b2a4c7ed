"""The methods section, in plain sentences written from the settings."""

from spa_app.words import SURVEY_TIMINGS, regression_title
from spa_core import AdaptFit, Assessment, LeastSquaresFit, RegressionFit, SeparableFit, XsaFit
from spa_core.advice.options import Advice
from spa_core.arrays import span_of
from spa_core.assessment import manual_model_of, model_of
from spa_core.decisions import value_text
from spa_core.relations import RELATION_TITLES
from spa_core.settings import given
from spa_core.wording import choices_text, count_text, runs_text, span_text

WEIGHTED = {
    "numbers": "weighted by numbers",
    "none": "unweighted",
    "partial_recruitment": "as ΣF ÷ ΣPR",
}


def methods(run: Assessment) -> list[str]:
    """Paragraphs."""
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
    }[given(settings.equation)]
    how = "by the separable model" if isinstance(run.settings.fit, SeparableFit) else equation
    table = "the stock's table" + (settings.m_multiplier != 1) * f" × {settings.m_multiplier:.3g}"
    sentences = [
        f"The stock was rebuilt from its catch in {span_text(span_of(stock.years))}, at ages "
        f"{stock.ages[0]}–{stock.age_labels[-1]}, {how}.",
        f"Natural mortality was {table if settings.m is None else f'{settings.m:.4g} a year'}.",
    ]
    for values, text in (
        (settings.m_age_factors, "It was multiplied, by age, by"),
        (settings.m_year_factors, "It was multiplied, by year, by"),
        (settings.emigration, "Emigration was added to it, by age:"),
    ):
        sentences += [f"{text} {value_text(values)}."] if values else []
    if settings.second_area:
        sentences.append(
            f"A second area receives the emigrants; its last-year F is {settings.second_area.f:g}."
        )
    ages = span_text(given(settings.fully_recruited))
    return [*sentences, f"Mean F is over ages {ages}, {WEIGHTED[settings.mean_f_weighting]}."]


def _starts(run: Assessment) -> list[str]:
    model, settings, fit = manual_model_of(run), run.settings, run.settings.fit
    year, age, rule = run.stock.years[-1], model.true_ages[-1], settings.oldest_age
    sentences = []
    if fit is None and model_of(run).starts_from_survivors:
        sentences.append(
            f"The cohorts of {year} start from assumed survivors: "
            f"{value_text(settings.last_year.survivors)}."
        )
    elif fit is None or isinstance(fit, RegressionFit | LeastSquaresFit):
        pr = value_text(settings.last_year.partial_recruitment)
        sentences.append(
            f"F in {year} is F_E = {run.last_year_f:.4g} times the partial recruitment, "
            f"which from age {run.stock.ages[0]} is {pr}."
        )
    if model.treatment == "linked_plus_group":
        return [
            *sentences,
            f"The plus group is fed by its own survivors and those of age {age}, "
            f"and its F is {rule.plus_ratio:g} times that age's.",
        ]
    if not isinstance(fit, XsaFit | SeparableFit):
        if rule.ratio is not None:
            how = (
                f"{rule.ratio:.4g} times that year's mean F over ages "
                f"{span_text(given(rule.ages))}, {WEIGHTED[given(rule.weighting)]}"
            )
        elif rule.f is not None:
            how = (
                value_text(rule.f)
                + isinstance(rule.f, tuple) * ", by year"
                + (rule.multiplier != 1) * f", times {rule.multiplier:g}"
            )
        else:
            how = f"what leaves {value_text(rule.survivors)} survivors"
        sentences.append(f"F_B, the F at age {age}, is {how}.")
    ending = {
        "fishing_complete": "The catch at that age is taken to hold all later catches of the "
        "cohort.",
        "dropped": "The last column of the catch is dropped.",
        "plus_group": f"The plus group is used once, at the F of age {age}.",
    }
    return sentences + ([ending[model.treatment]] if model.treatment in ending else [])


def _fit(run: Assessment) -> list[str]:
    fit, result = run.settings.fit, run.fit
    if fit is None or result is None:
        return ["The inputs were chosen by hand; the decision log shows how."]
    indices = choices_text(dict.fromkeys(series.index for series in result.series))
    if isinstance(fit, RegressionFit):
        aim = (
            "the highest R²"
            if fit.criterion == "r_squared"
            else "the last point on the line through the others"
        )
        text = (
            f"F_E was tuned to give {aim}, "
            f"in the regression of {RELATION_TITLES[fit.relation]} (O'Boyle 1981)."
        )
    elif isinstance(fit, LeastSquaresFit):
        errors = "additive" if fit.errors == "normal" else "log"
        names = ", ".join(estimate.name for estimate in result.estimates)
        text = (
            f"Least squares with {errors} errors (Parrack 1986) estimated {names}, and each q, "
            f"from {indices}."
        )
    elif isinstance(fit, AdaptFit):
        text = (
            f"ADAPT estimated last-year F at {count_text(len(result.estimates), 'age')} "
            f"from {indices}, with log errors"
        )
        text += f" and a ridge penalty of {fit.ridge:g}." if fit.ridge else "."
    elif isinstance(fit, XsaFit):
        text = _xsa(run, fit, indices)
    else:
        window = span_text(fit.years or span_of(run.stock.years))
        fixed = [f"F in {y} at {f:g}" for y, f in fit.fixed_f.items()] + [
            f"selection at age {a} at {s:g}" for a, s in fit.fixed_selectivity.items()
        ]
        text = (
            "F was fitted as a year effect times an age effect to the log catch ratios of "
            f"{window} (Pope 1974), "
        )
        text += f"holding {', '.join(fixed) or 'selection at the first fully recruited age at 1'}."
    return [text, f"The fit's status is: {result.status}."]


def _xsa(run: Assessment, fit: XsaFit, indices: str) -> str:
    parts = [
        f"a power model up to age {fit.rage}"
        if fit.rage >= run.stock.ages[0]
        else "proportional catchability",
        "no q plateau" if fit.qage is None else f"constant q from age {fit.qage}",
        f"a taper of power {fit.taper_power:g} over {fit.taper_range} years"
        if fit.taper_range
        else "no taper",
        f"a minimum standard error of {fit.min_se:g}",
        f"shrinkage (s.e. {fit.f_shrinkage_se:g}) to the mean F of {fit.f_shrinkage_years} years "
        f"and {fit.f_shrinkage_ages} ages"
        if fit.f_shrinkage
        else "no F shrinkage",
        f"{'' if fit.population_shrinkage else 'no '}shrinkage to the population mean",
    ]
    stop = f"for at most {fit.iterations} iterations" if fit.iterations else "to convergence"
    return f"XSA was run {stop} on {indices}, with {'; '.join(parts)}."


def _regressions(run: Assessment) -> list[str]:
    if not run.regressions:
        return []
    choice, year = run.settings.regression, run.stock.years[-1]
    names = "; ".join(f"{regression_title(r)} ('{r.series}')" for r in run.regressions.values())
    sentences = [
        f"The tuning regressions are {names}.",
        f"The point for {year} {'helps' if choice.include_last_year else 'does not help'} to fit "
        "the lines.",
    ]
    if choice.excluded_years:
        sentences.append(f"Left out by choice: {runs_text(choice.excluded_years)}.")
    if "survey_numbers" in run.regressions:
        sentences.append(f"The survey is compared thus: {SURVEY_TIMINGS[choice.survey_timing]}.")
    return sentences


def _uncertainty(run: Assessment) -> list[str]:
    sentences = []
    if run.retrospective:
        sentences.append(
            "The retrospective repeats the fit with up to "
            f"{given(run.settings.retrospective).peels} years removed."
        )
    if run.bootstrap and (options := run.settings.bootstrap):
        sentences.append(
            f"The bootstrap resamples the residuals {options.replicates} times (seed "
            f"{options.seed}), with a CV "
            f"of {options.catch_cv:g} on each catch and of {options.m_cv:g} on M."
        )
    return sentences + (advice_sentences(run, run.advice) if run.advice else [])


def advice_sentences(run: Assessment, advice: Advice) -> list[str]:
    basis, options = advice.basis, given(run.settings.advice)
    source = (
        f"the geometric mean of {span_text(basis.recruitment_years)}"
        if basis.recruitment_years
        else "as given"
    )
    own = [
        key.replace("_", " ")
        for key in ("selectivity", "catch_weight", "stock_weight")
        if getattr(options, key)
    ]
    return [
        f"The advice takes selection, weights and M as their means in {span_text(basis.years)}"
        + (f", except for the {' and '.join(own)} given." if own else "."),
        f"Future recruitment is assumed to be {value_text(float(basis.recruitment))}, {source}.",
        "Its F is that of the most selected age.",
    ]
