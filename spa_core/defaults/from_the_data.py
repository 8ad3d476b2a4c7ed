"""The settings that a run has when nobody chose them. They are the same for every method."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spa_core.data.stock import Stock
from spa_core.defaults.filled import Filled, Reason
from spa_core.defaults.first_guess import drains_away, first_guess
from spa_core.defaults.first_tuning import at_its_mean_f, tuned_last_year
from spa_core.defaults.policy import Policy
from spa_core.defaults.recruited import (
    ages_for_f_b,
    first_recruited,
    fished_ages,
    past_pattern,
    recruited_ages,
    with_neutral_oldest_age,
)
from spa_core.numerics.arrays import divide, known_mean, labels_of
from spa_core.population_model import Model
from spa_core.results.notes import IMPLAUSIBLY_LOW_F
from spa_core.settings.origin import with_origin
from spa_core.settings.sections import OldestAge, Settings, StartingF
from spa_core.tuning.series import best_series
from spa_core.validation import MAX_RATIO, not_none
from spa_core.wording import ages_text, choices_text, rounded, span_text

DRAINED = 0.15  # a mean F below this share of the catch curve's F has run towards zero


def from_the_data(stock: Stock, asked: Settings, policy: Policy) -> Filled:
    """Fill the gaps from a tuned run. Nothing made here depends on the user's F_E."""
    chosen, reasons, start = _tuned(stock, asked, policy) if _has_gaps(asked) else ({}, [], None)
    model, guesses = first_guess(stock, asked.updated(chosen))
    series = best_series(model)
    silent = [
        Reason(tuple(series), "the series that best follows the run", False),
        Reason(("oldest_age",), "the rule that was asked for, completed", False),
    ]
    filled = Filled(model, (*silent, *guesses, *reasons))
    settings = model.settings.updated(series)
    settings = with_origin(asked, settings, model.stock.years[-1], filled.by_key, start)
    return Filled(Model(model.stock, settings), filled.reasons)


def _has_gaps(settings: Settings) -> bool:
    last, rule = settings.last_year, settings.oldest_age
    return None in (settings.fully_recruited, last.f, last.partial_recruitment) or _lacks_rule(rule)


def _lacks_rule(rule: OldestAge) -> bool:
    unset = rule.f is None and rule.ratio is None and rule.survivors is None
    return unset and rule.treatment != "linked_plus_group"


def _tuned(
    stock: Stock, settings: Settings, policy: Policy
) -> tuple[dict[str, Any], list[Reason], StartingF]:
    """The settings chosen, the reasons, and how the last year's F was found."""
    asked, fit = settings.last_year, settings.fit
    unfitted = settings.updated({"last_year.f": None, "fit": None, "steps": ()})
    if fit and settings.equation == fit.usual_equation:
        # Completed settings name the method's equation, and must give the same start if reloaded.
        unfitted = replace(unfitted, equation=None)
    rough, open_rule = first_guess(stock, unfitted).model, _lacks_rule(settings.oldest_age)
    chosen: dict[str, Any] = {}
    if settings.fully_recruited:
        first = settings.fully_recruited[0]
    else:
        first = first_recruited(with_neutral_oldest_age(rough) if open_rule else rough)
        chosen["fully_recruited"] = recruited_ages(rough, first)
    needs_start = None in (asked.f, asked.partial_recruitment) and asked.survivors is None
    is_tuned = needs_start and policy.tunes_start_of(fit)
    hold_pr, sources = asked.partial_recruitment is not None, list[str]()
    steady_above = policy.steady_above(rough.removed)

    def tune(model: Model, again: bool = False) -> Model:
        if is_tuned:
            model, sources[:] = tuned_last_year(model, hold_pr, steady_above, again)
        return model

    rules: Iterable[OldestAge] = [settings.oldest_age]
    if open_rule:
        rules = map(policy.weighted_rule, _rules(rough, settings, first))
    for rule in rules:
        model = tune(first_guess(stock, unfitted.updated(chosen | {"oldest_age": rule})).model)
        if not _drains(model, not_none(rough.settings.last_year.f)):
            break
    evidence, why_those_ages = "", "from the past pattern of F"
    if open_rule and rule.ratio == 1:
        model, evidence = policy.with_dome(model, partial(tune, again=True))
        rule = replace(rule, ratio=model.settings.oldest_age.ratio)
    if not settings.fully_recruited and (better_ages := policy.ages_of_mean_f(model)):
        chosen["fully_recruited"], why_those_ages = better_ages
        model = model.updated({"fully_recruited": chosen["fully_recruited"]})
        model = model if hold_pr else at_its_mean_f(model)
    reasons = []
    if span := chosen.get("fully_recruited"):
        why = f"fully recruited ages {span_text(span)}, {why_those_ages}"
        reasons.append(Reason(("fully_recruited",), why))
    chosen["oldest_age"], made = rule, model.settings.last_year
    if open_rule:
        why = f"{_in_words(rule)} ({evidence})" if evidence else _in_words(rule)
        reasons.append(Reason(("oldest_age",), why, fit is None or fit.holds_f_b))
    names = choices_text(sources) if len(sources) < 4 else f"{len(sources)} series"
    how = f"tuned to {names}" if sources else "guessed from the recent catch curve"
    noted_titles = []
    for name, title, used in (
        ("f", f"F_E = {made.f:g}", fit is None),
        ("partial_recruitment", "PR", fit is None or fit.holds_pr),
    ):
        if getattr(asked, name) is None:
            chosen[f"last_year.{name}"] = getattr(made, name)
            reasons.append(Reason((f"last_year.{name}",), how, False))
            if used:
                noted_titles.append(title)
    if noted_titles:
        reasons.append(Reason((), f"{' and '.join(noted_titles)}, {how}"))
    return chosen, reasons, "tuned" if sources else "guessed"


def _rules(rough: Model, settings: Settings, first: int) -> Iterator[OldestAge]:
    """Rules for the oldest age, best first.

    A later one serves if F drains away under an earlier.
    """
    asked = settings.oldest_age
    if ages := asked.ages or ages_for_f_b(rough, first):
        yield replace(asked, ratio=1.0, ages=ages)
    if rough.has_plus_group and asked.treatment is None:
        yield replace(asked, treatment="linked_plus_group")
    if not ages and (below := fished_ages(rough)[-1:]):
        pattern = past_pattern(with_neutral_oldest_age(rough))
        share = divide(pattern[-1], pattern[below[0] - rough.stock.ages[0]])
        ratio = rounded(np.clip(np.nan_to_num(share, nan=1), 0.1, MAX_RATIO), 2)
        yield replace(asked, ratio=ratio, ages=(below[0], below[0]))
    yield replace(asked, f=rough.settings.last_year.f)


def _drains(model: Model, guess: float) -> bool:
    """Whether F runs towards zero, and the stock towards infinity, in the past or in all years."""
    mean_f = model.mean_f(model.run())
    return drains_away(model) or bool(
        known_mean(mean_f) < DRAINED * guess or 0 < mean_f[-1] < IMPLAUSIBLY_LOW_F
    )


def _in_words(rule: OldestAge) -> str:
    if rule.f is not None:
        return f"F_B = {rule.f} in every year, from the catch curve"
    if rule.ratio is None:
        return "a linked plus group, with the F of the age below"
    ages = ages_text(labels_of(not_none(rule.ages)))
    if rule.ratio == 1:
        return f"F_B equal to mean F over {ages}"
    return f"F_B = {rule.ratio:g} × mean F over {ages}"
