"""PR from the SPA's own history, from gear and from a survey (O'Boyle 1981, 3.4.2 and 3.4.3)."""

from dataclasses import dataclass, field

import numpy as np

from spa_core.data.index import Index
from spa_core.errors import InputError, SettingError
from spa_core.numerics.arrays import (
    Array,
    Span,
    divide,
    known_mean,
    positions,
    scaled_to_one,
    span_of,
)
from spa_core.population_model import Model
from spa_core.results.abundance import observed
from spa_core.settings.steps import GearPR, HistoricalPR, LinearPR, SurveyPR
from spa_core.starting.outcome import Outcome
from spa_core.validation import check_inside
from spa_core.wording import ages_text, choices_text, span_text

CONVERGED = 2.0  # cumulative F above which an SPA has forgotten its start (Pope 1972)
FIRST_AGE_PR = 0.001
SURVEY_WARNING = (
    "This holds only if the survey catches all ages alike. Surveys often miss young fish, which "
    "makes their PR too high. O'Boyle strongly discourages the method until that has been checked."
)


@dataclass(frozen=True, kw_only=True)
class Pattern(Outcome):
    """`working` holds the curves by age that the PR was made from, under their names."""

    working: dict[str, Array] = field(default_factory=dict)

    @property
    def pr(self) -> Array:
        return self.model.partial_recruitment


def with_pattern(
    model: Model, pr: Array, action: str, working: dict[str, Array], *warnings: str
) -> Pattern:
    """Apply a PR. Ages above its last value repeat that one; other gaps stay as they are."""
    known = np.flatnonzero(pr > 0)
    if not known.size:
        raise InputError("This method gives no PR here: the cells that it needs are empty.")
    filled = np.where(pr > 0, pr, model.partial_recruitment)
    filled[known[-1] :] = pr[known[-1]]
    if kept := [model.stock.ages[a] for a in range(known[-1]) if not pr[a] > 0]:
        warnings += (
            f"The method gives nothing for {ages_text(kept)}, where the present PR is kept.",
        )
    changed = model.updated({"last_year.partial_recruitment": filled, "last_year.survivors": None})
    return Pattern(model=changed, action=action, warnings=warnings, working=working)


def cumulative_f(f: Array, oldest: int) -> Array:
    """F summed along each cohort, from each cell up to but not including its starting cell."""
    total = np.where(np.isnan(f), np.nan, 0.0)
    for age in reversed(range(oldest)):
        total[:-1, age] = f[:-1, age] + total[1:, age + 1]
    return total


def converged_years(model: Model, years: Span | None = None) -> Span:
    """The years asked for; or the last ten in which the first fully recruited age has converged."""
    all_years = model.stock.years
    if years is not None:
        check_inside("steps.years", years, all_years, "years of the run")
        return years
    column = model.fully_recruited[0] - model.stock.ages[0]
    done = np.flatnonzero(cumulative_f(model.run().f, model.oldest)[:, column] >= CONVERGED)
    last = max(done.max(initial=0), (len(all_years) - 1) // 2)
    return all_years[max(last - 9, 0)], all_years[last]


def history_ages(model: Model, ages: Span | None) -> Span:
    """The ages to average: by default all but the two oldest true ones, which F_B decides."""
    if ages is None:
        first, oldest = span_of(model.true_ages)
        return first, min(max(oldest - 2, model.fully_recruited[1]), oldest)
    check_inside("steps.ages", ages, model.ages_used, "ages in use")
    return ages


def yearly_patterns(model: Model, years: Span, ages: Span) -> Array:
    """Each year's F over its largest, with NaN outside `ages`."""
    stock = model.stock
    f = np.full_like(stock.catch, np.nan)
    f[:, positions(stock.ages, ages)] = model.run().f[:, positions(stock.ages, ages)]
    return scaled_to_one(f[positions(stock.years, years)])


def linear_pr(model: Model, step: LinearPR) -> Pattern:
    """PR that rises in a straight line from the first age to the first fully recruited one."""
    ages = model.stock.ages
    full = model.fully_recruited[0] if step.age is None else step.age
    check_inside("steps.age", (full, full), ages, "ages of the run")
    pr = np.interp(ages, [ages[0], full], [0, 1]) if full > ages[0] else np.ones(len(ages))
    return with_pattern(
        model, np.maximum(pr, FIRST_AGE_PR), f"PR rising in a straight line to age {full}", {}
    )


def historical_pr(model: Model, step: HistoricalPR) -> Pattern:
    """PR as the mean pattern of F at age, over years in which the SPA has converged."""
    years, ages = converged_years(model, step.years), history_ages(model, step.ages)
    patterns = yearly_patterns(model, years, ages)
    mean = known_mean(patterns, axis=0)
    if step.smooth:
        inner = (mean[:-2] + 2 * mean[1:-1] + mean[2:]) / 4
        # On the rising limb, averaging would multiply the smallest values many times over.
        mean[1:-1] = np.where(np.isnan(inner) | (mean[1:-1] < 0.5), mean[1:-1], inner)
    pr = scaled_to_one(mean)
    if step.older_pr is not None:
        older = pr[positions(model.stock.ages, ages).stop :]
        if len(step.older_pr) != len(older):
            pattern = "{0} needs {count} values, one for each age above {age}."
            raise SettingError(pattern, "steps.older_pr", count=len(older), age=ages[1])
        older[:] = step.older_pr
    working = {str(year): row for year, row in enumerate(patterns, years[0])}
    action = f"PR by historical averaging of {span_text(years)}, ages {span_text(ages)}"
    return with_pattern(model, pr, f"{action}, smoothed" if step.smooth else action, working)


def gear_pr(model: Model, step: GearPR) -> Pattern:
    """Historical PR ÷ historical selection is availability; that × recent selection is the PR."""
    stock = model.stock
    gears = list(stock.gear_catch)
    if not gears or any(gear not in stock.gear_selection for gear in gears):
        raise InputError(
            "This method needs catch by gear (gear_catch.csv) and a selection curve for each of "
            "those gears (gear_selection.csv). Gears with a curve: "
            f"{choices_text(stock.gear_selection)}."
        )
    years = converged_years(model, step.years)
    recent = step.recent_years or span_of(stock.years[-1:])
    check_inside("steps.recent_years", recent, stock.years, "years of the run")

    def selection(span: Span) -> Array:
        rows = positions(stock.years, span)
        catches = [np.nansum(stock.gear_catch[gear][rows]) for gear in gears]
        if not sum(catches) > 0:
            raise InputError(f"There is no catch by gear in {span_text(span)}.")
        return scaled_to_one(np.array(catches) @ np.array([stock.gear_selection[g] for g in gears]))

    patterns = yearly_patterns(model, years, history_ages(model, step.ages))
    history = scaled_to_one(known_mean(patterns, axis=0))
    availability = divide(history, selection(years))
    working = {
        "Historical PR": history,
        "Historical selection": selection(years),
        "Availability": scaled_to_one(availability),
        "Recent selection": selection(recent),
    }
    action = f"PR of {span_text(years)}, adjusted to the gears of {span_text(recent)}"
    warning = (
        "This assumes that availability at age has not changed. "
        "Use it only when no other method will do."
    )
    return with_pattern(
        model, scaled_to_one(availability * selection(recent)), action, working, warning
    )


def survey_at_age(model: Model, name: str | None) -> Index:
    """The named index; or the one of numbers at age that covers most of the last years."""
    stock = model.stock
    suitable = [index for index in stock.indices if index.by_age and index.unit == "numbers"]
    if name is not None and stock.index(name) in suitable:
        return stock.index(name)
    if name is not None or not suitable:
        raise InputError(
            "This method needs a survey of numbers at age. Add one on the Data screen."
        )
    return max(
        suitable, key=lambda i: (i.name not in stock.effort, (observed(stock, i)[-3:] > 0).sum())
    )


def survey_pr(model: Model, step: SurveyPR) -> Pattern:
    """Catch over survey numbers is proportional to F (eq. 23)."""
    stock, index = model.stock, survey_at_age(model, step.index)
    years = step.years or span_of(stock.years[-1:])
    check_inside("steps.years", years, stock.years, "years of the run")
    ratios = scaled_to_one((model.catch() / observed(stock, index))[positions(stock.years, years)])
    if np.isnan(ratios).all():
        raise InputError(f"Index '{index.name}' has no values in {span_text(years)}.")
    working = {str(year): row for year, row in enumerate(ratios, years[0])}
    action = f"PR as catch over survey '{index.name}' in {span_text(years)}"
    return with_pattern(
        model, scaled_to_one(known_mean(ratios, axis=0)), action, working, SURVEY_WARNING
    )
