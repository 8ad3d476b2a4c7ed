"""The settings that a run has when nobody chose them. They are the same for every method."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.data.gaps import with_catch_bridged
from spa_core.data.stock import Stock
from spa_core.data.subset import narrow
from spa_core.fits.method import method_of
from spa_core.model import Model, drains_away, passes_over_blanks, prepare
from spa_core.numerics.arrays import divide, known_mean, labels_of
from spa_core.results.notes import IMPLAUSIBLY_LOW_F
from spa_core.settings.origin import as_asked, recorded
from spa_core.settings.sections import LastYear, OldestAge, Settings, StartingF
from spa_core.starting.first_tuning import tuned_last_year
from spa_core.starting.recruited import (
    ages_for_f_b,
    first_recruited,
    fished_ages,
    least_assuming,
    past_pattern,
    recruited_ages,
)
from spa_core.tuning.series import best_series, usual_series
from spa_core.validation import MAX_RATIO, given
from spa_core.wording import ages_text, choices_text, rounded, span_text

DRAINED = 0.15  # of the catch curve's F


def with_defaults(stock: Stock, settings: Settings) -> Model:
    """The model with no gaps, and what was assumed. Nothing made here depends on the user's F_E."""
    last = (settings.subset.years or stock.years)[-1]
    if settings.origin and settings.origin.year != last:
        settings = as_asked(settings)
    if passes_over_blanks(stock, settings):
        model = with_defaults(with_catch_bridged(stock), settings)
        return replace(model, stock=narrow(stock, settings.subset))
    if settings.defaults == 1:
        return _as_in_the_first_release(stock, settings)
    chosen, assumed, start = (
        _from_the_data(stock, settings) if _has_gaps(settings) else ({}, [], None)
    )
    model = prepare(stock, settings.updated(chosen))
    complete = model.settings.updated(best_series(model))
    return Model(model.stock, recorded(settings, complete, last, start), (*model.assumed, *assumed))


def _has_gaps(settings: Settings) -> bool:
    last, rule = settings.last_year, settings.oldest_age
    return None in (settings.fully_recruited, last.f, last.partial_recruitment) or _lacks_rule(rule)


def _lacks_rule(rule: OldestAge) -> bool:
    unset = rule.f is None and rule.ratio is None and rule.survivors is None
    return unset and rule.treatment != "linked_plus_group"


def _from_the_data(stock: Stock, settings: Settings) -> tuple[dict[str, Any], list[str], StartingF]:
    """The settings chosen, what was assumed in words, and how the last year's F was found."""
    asked, fit = settings.last_year, settings.fit
    plain = settings.updated({"last_year.f": None, "fit": None, "steps": ()})
    rough, open_rule = prepare(stock, plain), _lacks_rule(settings.oldest_age)
    chosen: dict[str, Any] = {}
    assumed = []
    if settings.fully_recruited:
        first = settings.fully_recruited[0]
    else:
        first = first_recruited(least_assuming(rough) if open_rule else rough)
        chosen["fully_recruited"] = recruited_ages(rough, first)
        span = span_text(chosen["fully_recruited"])
        assumed.append(f"fully recruited ages {span}, from the past pattern of F")
    tune = None in (asked.f, asked.partial_recruitment) and asked.survivors is None
    tune &= fit is None or fit.needs_whole_catch  # else no VPA starts from them
    for rule in _rules(rough, settings, first) if open_rule else [settings.oldest_age]:
        model = prepare(stock, plain.updated(chosen | {"oldest_age": rule}))
        sources: list[str] = []
        if tune:
            model, sources = tuned_last_year(model, hold_pr=asked.partial_recruitment is not None)
        if not _drains(model, given(rough.settings.last_year.f)):
            break
    chosen["oldest_age"], made = rule, model.settings.last_year
    if open_rule and (fit is None or fit.holds_f_b):
        assumed.append(_in_words(rule))
    told = []
    if asked.f is None:
        chosen["last_year.f"] = made.f
        if fit is None:
            told.append(f"F_E = {made.f:g}")
    if asked.partial_recruitment is None:
        chosen["last_year.partial_recruitment"] = made.partial_recruitment
        if fit is None or fit.holds_pr:
            told.append("PR")
    if told:
        names = choices_text(sources) if len(sources) < 4 else f"{len(sources)} series"
        how = f"tuned to {names}" if sources else "guessed from the recent catch curve"
        assumed.append(f"{' and '.join(told)}, {how}")
    return chosen, assumed, "tuned" if sources else "guessed"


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
        pattern = past_pattern(least_assuming(rough))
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
    times = "equal to" if rule.ratio == 1 else f"= {rule.ratio:g} ×"
    return f"F_B {times} mean F over {ages_text(labels_of(given(rule.ages)))}"


def _as_in_the_first_release(stock: Stock, settings: Settings) -> Model:
    """Everything that was left open is written out, so that today's defaults never fill it."""
    model = prepare(stock, settings)
    method = method_of(settings)
    fit = method and method.completed(model)
    as_read = (
        i if stock.index(i.name).by_age else stock.index(i.name) for i in model.stock.indices
    )
    series = usual_series(Model(replace(model.stock, indices=tuple(as_read)), model.settings))
    complete = model.settings.updated(series | {"defaults": None, "fit": fit})
    guess = prepare(stock, complete.updated({"last_year": LastYear()})).settings.last_year
    if guess == complete.last_year:
        unset = complete.updated({"last_year.f": None})
        complete = recorded(unset, complete, model.stock.years[-1], "guessed")
    return replace(model, settings=complete)
