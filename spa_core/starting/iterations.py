"""Starting values that the SPA itself improves, run after run."""

from dataclasses import dataclass

import numpy as np

from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Span, known_mean, overlap, positions, positive, span_of
from spa_core.population_model import Model
from spa_core.results.by_hand import with_last_year_f
from spa_core.settings.steps import IterateFB, MeanPattern
from spa_core.starting.outcome import Outcome
from spa_core.validation import MAX_F, check_inside, not_none
from spa_core.wording import span_text

MAX_RUNS = 400
RECENT_YEARS = 3
LOWEST_F = 1e-6


@dataclass(frozen=True, kw_only=True)
class Iteration(Outcome):
    """`history` has the values that went into each run, and last those that came out."""

    history: Array


def next_oldest_f(model: Model, step: IterateFB) -> Array:
    """`ratio` × this run's mean F in each year (O'Boyle 1981, section 4.3.2)."""
    rule, cohorts = _rule(model, step).settings.oldest_age, model.run()
    mean = model.mean_over(not_none(rule.ages), step.weighting).of(cohorts.n, cohorts.f)
    years = np.flatnonzero(mean > 0)
    if not years.size:
        raise InputError("The ages that set F_B have no F above 0 in any year. Choose other ages.")
    mean = np.interp(np.arange(len(mean)), years, mean[years])
    return np.minimum(not_none(rule.ratio) * mean, MAX_F)


def iterate_oldest_f(model: Model, step: IterateFB) -> Iteration:
    """Run again with the new F_B until no year's value moves by more than the tolerance."""
    rule = _rule(model, step)
    first = model.start().f_b
    if first is None:  # a rule is already in force, so there are no values: begin from F_E
        first = np.full(len(model.stock.years), model.settings.last_year.f)
    history, current = [first], _with_rule(model, f=first)
    while len(history) < MAX_RUNS:
        history.append(next_oldest_f(current, step))
        current = _with_rule(model, f=history[-1])
        if not (np.abs(history[-1] - history[-2]) > step.tolerance).any():
            break
    ratio, ages = rule.settings.oldest_age.ratio, not_none(rule.settings.oldest_age.ages)
    return Iteration(
        model=rule if step.keep_rule else current,
        action=f"F_B iterated to {ratio:.3g} × mean F at ages {span_text(ages)}",
        history=np.array(history),
    )


def usual_recent_years(model: Model) -> Span:
    return span_of(model.stock.years[:-1][-RECENT_YEARS:])


def mean_pattern(model: Model, step: MeanPattern) -> Iteration:
    """Last-year F as recent mean F × the mean pattern, until stable (Stefansson 2016)."""
    years = model.stock.years
    span = step.years or usual_recent_years(model)
    check_inside("steps.years", span, years[:-1], "years before the last")
    rows, over = positions(years, span), model.mean_over(model.fully_recruited, "none")
    cohorts = model.run()
    history, settled = [cohorts.f[-1]], False
    while len(history) < MAX_RUNS and not settled:
        level = positive(over.of(cohorts.n, cohorts.f)[rows])
        pattern = known_mean(cohorts.f[rows] / level[:, None], axis=0)
        history.append(np.clip(positive(known_mean(level) * pattern), LOWEST_F, MAX_F))
        model = with_last_year_f(model, history[-1])
        cohorts = model.run()
        settled = not (np.abs(history[-1] - history[-2]) > 1e-7 * history[-1]).any()
    settled &= not (history[-1] == LOWEST_F).any()
    warning = "F drifts away and does not settle: the catches alone do not hold it in place."
    return Iteration(
        model=model,
        action=f"Last-year F as the mean F × the mean pattern of {span_text(span)}",
        warnings=() if settled else (warning,),
        history=np.array(history),
    )


def _rule(model: Model, step: IterateFB) -> Model:
    """The model with the ratio rule that the iteration converges to."""
    if model.treatment == "linked_plus_group":
        raise InputError(
            "A linked plus group sets F at the oldest age itself: there is no F_B to iterate."
        )
    ages = step.ages or ages_below_oldest(model.stock, model.fully_recruited, model.true_ages[-1])
    if ages is None:
        raise InputError("The iteration needs an age below the oldest.")
    check_inside("steps.ages", ages, model.true_ages[:-1], "ages below the oldest")
    ratio = step.ratio or float(model.partial_recruitment[model.oldest]) or 1.0
    return _with_rule(model, ratio=ratio, ages=ages, weighting=step.weighting)


def _with_rule(model: Model, **rule: object) -> Model:
    """The model with this rule for F_B in place of its present one."""
    return model.updated({"oldest_age": model.settings.oldest_age.with_rule(**rule)})


def ages_below_oldest(stock: Stock, full: Span, oldest: int) -> Span | None:
    """The fully recruited ages that can set F_B, or else the age below the oldest."""
    below = (stock.ages[0], oldest - 1)
    return overlap(full, below) or overlap((oldest - 1, oldest - 1), below)
