"""PR of the young ages, from survey against SPA year-class strength (O'Boyle 1981, 3.4.4)."""

from dataclasses import dataclass

import numpy as np

from spa_core.data.index import Index
from spa_core.data.year_classes import along_cohorts, year_classes
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Span, known_mean, positions, positive
from spa_core.numerics.line import FEWEST_POINTS, fit_line
from spa_core.numerics.solver import minimise
from spa_core.population_model import Model
from spa_core.results.abundance import observed
from spa_core.settings.steps import RecruitmentPR
from spa_core.starting.patterns import (
    Pattern,
    converged_years,
    history_ages,
    survey_at_age,
    yearly_patterns,
)
from spa_core.validation import check_inside
from spa_core.wording import ages_text, span_text


@dataclass(frozen=True, kw_only=True)
class RecruitmentPattern(Pattern):
    """Year-class strength in the survey, and in the SPA before and after the adjustment."""

    year_classes: tuple[int, ...]
    survey: Array
    before: Array
    after: Array


def running_median(values: Array) -> Array:
    """The median of each year and its two neighbours; the ends and gaps stay as they are."""
    smooth = values.copy()
    middle = np.median([values[:-2], values[1:-1], values[2:]], axis=0)
    smooth[1:-1] = np.where(np.isnan(middle), values[1:-1], middle)
    return smooth


def recruit_ages(model: Model, index: Index) -> Span:
    """The first two ages that the survey and the run share."""
    first = min(max(index.ages[0], model.stock.ages[0]), model.true_ages[-1])
    return first, max(min(first + 1, index.ages[-1], model.true_ages[-1]), first)


def recruitment_pr(model: Model, step: RecruitmentPR) -> RecruitmentPattern:
    """Adjust the young ages' PR so that the SPA's year classes best follow a survey's.

    Each PR stays within its historical range.
    """
    model = model.updated({"last_year.survivors": None})
    stock, index = model.stock, survey_at_age(model, step.index)
    ages = step.ages or recruit_ages(model, index)
    check_inside("steps.ages", ages, model.true_ages, "true ages")
    years = converged_years(model, step.years)
    columns, base = positions(stock.ages, ages), positions(stock.years, years)
    survey = observed(stock, index)
    survey = running_median(survey) if step.smooth else survey

    def strength(table: Array) -> Array:
        """The sum over a cohort's ages; or the mean of its shares of each age's usual value."""
        table = np.where(np.isnan(survey), np.nan, table)[..., columns]
        if step.normalised:
            table = table / known_mean(table[..., base, :], axis=-2)[..., None, :]
        cohorts = along_cohorts(table)
        return known_mean(cohorts) if step.normalised else cohorts.sum(-1)

    born = year_classes(stock)[len(stock.ages) - columns.stop :][: len(strength(survey))]
    seen, before = strength(survey), strength(model.run().n)
    points = np.isfinite(seen + before)
    if points.sum() <= FEWEST_POINTS:
        if step.normalised:
            raise InputError(
                f"Index '{index.name}' gives too few year classes at ages {span_text(ages)}, or "
                f"has no values in {span_text(years)} to normalise by."
            )
        raise InputError(
            f"Index '{index.name}' gives too few year classes at ages {span_text(ages)}."
        )
    lowest, highest = _historical_range(model, years)
    free = _adjustable(model, ages, set(np.compress(points, born).tolist()), lowest)
    if not free:
        raise InputError(
            f"Index '{index.name}' has not seen the young cohorts of {stock.years[-1]}."
        )

    def pattern(theta: Array) -> Array:
        pr = np.broadcast_to(model.partial_recruitment, (*theta.shape[:-1], len(stock.ages))).copy()
        pr[..., free] = np.exp(theta)
        return pr

    def misfit(theta: Array, _: np.ndarray) -> Array:
        """Residuals of the survey on the SPA, scaled so that their squares add up to 1 − R²."""
        spa = strength(model.run({"last_year.partial_recruitment": pattern(theta)}).n)[..., points]
        in_survey = seen[points]
        return (in_survey - fit_line(spa, in_survey).at(spa)) / (
            in_survey.std() * np.sqrt(len(in_survey))
        )

    bounds = np.log(lowest[free]), np.log(highest[free])
    solution = minimise(misfit, np.mean(bounds, axis=0)[None], bounds, stock.catch.size)
    adjusted = model.updated({"last_year.partial_recruitment": pattern(solution.theta[0])})
    held = [stock.ages[column] for column in np.compress(solution.at_bound[0], free)]
    warning = (
        f"PR at {ages_text(held)} is held at the edge of its range in {span_text(years)}; "
        "the survey asks for more."
    )
    options = ["normalised" if step.normalised else "unnormalised"]
    if step.smooth:
        options.append("smoothed")
    return RecruitmentPattern(
        model=adjusted,
        action=f"PR at {ages_text(stock.ages[column] for column in free)} "
        f"from recruitment in '{index.name}', ages {span_text(ages)}, {', '.join(options)}",
        warnings=(warning,) if held else (),
        working={"Historical lowest": lowest, "Historical highest": highest},
        year_classes=born,
        survey=seen,
        before=before,
        after=strength(adjusted.run().n),
    )


def _historical_range(model: Model, years: Span) -> tuple[Array, Array]:
    """The lowest and highest PR at each age, on the scale of the present one."""
    patterns = yearly_patterns(model, years, history_ages(model, None))
    history = positive(patterns * model.partial_recruitment.max())
    return np.fmin.reduce(history), np.fmax.reduce(history)


def _adjustable(model: Model, ages: Span, plotted: set[int], lowest: Array) -> list[int]:
    """The columns of the young ages whose PR may be adjusted.

    Each has a historical range, and its last-year cohort is among the year classes `plotted`.
    """
    first, year = model.stock.ages[0], model.stock.years[-1]
    last = min(max(model.fully_recruited[0] - 1, ages[1]), model.true_ages[-1] - 1)
    young = range(ages[0], last + 1)
    return [age - first for age in young if year - age in plotted and lowest[age - first] > 0]
