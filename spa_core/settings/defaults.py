"""Rough settings from the catch curve, for whatever the user has not chosen.

They are the defaults of the first release. starting/defaults.py improves on them.
"""

from typing import Any

import numpy as np

from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import Array, Span, known_mean, overlap, positions, positive
from spa_core.numerics.line import fit_line
from spa_core.settings.sections import Settings
from spa_core.validation import given
from spa_core.vpa.catch_equation import numbers_from_catch, pope_step
from spa_core.vpa.cohorts import oldest_true_column
from spa_core.wording import rounded, span_text

USUAL_M = 0.2
FALLBACK_F = 0.3  # when the catch curve has no falling limb
RECENT_YEARS = 10


def complete_settings(
    stock: Stock, settings: Settings, fixed_f_b: bool = False
) -> tuple[Settings, tuple[str, ...]]:
    """The settings with no gaps, for a stock already narrowed, and what was assumed."""
    assumed = []
    if settings.m is None and stock.natural_mortality is None:
        if settings.m_multiplier != 1:
            raise InputError("m_multiplier is set, but the stock has no table of M. Set m instead.")
        settings = settings.updated({"m": USUAL_M})
        assumed.append(f"M = {USUAL_M}, a convention, since the stock has no table of M")
    fit = settings.fit
    treatment = settings.oldest_age.treatment or ("plus_group" if stock.plus_group else "true_age")
    open_to_guess = stock.unmarked or (settings.defaults == 1 and not stock.plus_group)
    if settings.oldest_age.treatment is None and open_to_guess and _looks_lumped(stock):
        treatment = "plus_group"
        assumed.append(
            f"age {stock.ages[-1]} is a plus group, as its catch exceeds the age below's"
        )
    oldest = stock.ages[max(oldest_true_column(treatment, len(stock.ages)), 0)]
    changes: dict[str, Any] = {"oldest_age.treatment": treatment}
    changes["equation"] = settings.equation or (fit.usual_equation if fit else "exact")
    full = settings.fully_recruited
    if full is None:
        full = changes["fully_recruited"] = _fully_recruited(stock, oldest)
        assumed.append(f"fully recruited ages {span_text(full)}, from the peak of the catch curve")
    f_e = settings.last_year.f
    if f_e is None or settings.last_year.partial_recruitment is None:
        f_curve, pr = _from_catch_curve(stock, settings, full, oldest)
        if f_e is None:
            f_e = changes["last_year.f"] = f_curve
            if fit is None:
                assumed.append(f"F_E = {f_e}, from the slope of the recent catch curve")
        if settings.last_year.partial_recruitment is None:
            changes["last_year.partial_recruitment"] = pr
            if fit is None or fit.holds_pr:
                assumed.append("PR from the rising limb of the recent catch curve")
    if treatment != "linked_plus_group":
        if fixed_f_b:
            rule, how = _fixed_f_b(f_e)
        else:
            rule, how = _oldest_age_rule(stock, settings, full, oldest, f_e)
        changes |= rule
        if how and (fit is None or fit.holds_f_b):
            assumed.append(how)
    return settings.updated(changes), tuple(assumed)


def ages_below_oldest(stock: Stock, full: Span, oldest: int) -> Span | None:
    """The fully recruited ages that can set F_B, or else the age below the oldest."""
    below = (stock.ages[0], oldest - 1)
    return overlap(full, below) or overlap((oldest - 1, oldest - 1), below)


def _looks_lumped(stock: Stock) -> bool:
    """Past the peak of the catch curve, only a plus group holds more than the age below it."""
    total = np.nansum(stock.catch, axis=0)
    return len(total) > 3 and bool(total[-2] < min(total[-1], total[-3]))


def _fixed_f_b(f_e: float) -> tuple[dict[str, Any], str]:
    return {"oldest_age.f": f_e}, f"F_B = {f_e}"


def _oldest_age_rule(
    stock: Stock, settings: Settings, full: Span, oldest: int, f_e: float
) -> tuple[dict[str, Any], str]:
    """The settings that complete the rule, and what was assumed, if anything."""
    rule = settings.oldest_age
    if rule.f is not None or rule.survivors is not None:
        return {}, ""
    usual_ages = full if rule.ratio is not None else (oldest - 3, oldest - 1)
    ages = rule.ages or ages_below_oldest(stock, usual_ages, oldest)
    if ages is None:
        if rule.ratio is not None:
            raise InputError("oldest_age.ratio needs an age below the oldest. Give oldest_age.f.")
        return _fixed_f_b(f_e)
    usual = "numbers" if settings.mean_f_weighting == "numbers" else "none"
    changes = {
        "oldest_age.ratio": rule.ratio or 1.0,
        "oldest_age.ages": ages,
        "oldest_age.weighting": rule.weighting or usual,
    }
    return changes, f"F_B equal to mean F over ages {span_text(ages)}" if rule.ratio is None else ""


def _recent_catch_curve(stock: Stock) -> Array:
    return np.nan_to_num(known_mean(stock.catch[-RECENT_YEARS:], axis=0))


def _fully_recruited(stock: Stock, oldest: int) -> Span:
    """From one age past the peak of the catch curve, up to three ages, short of the oldest."""
    top = max(oldest - 1, stock.ages[0])
    peak = stock.ages[int(np.argmax(_recent_catch_curve(stock)[: top - stock.ages[0] + 1]))]
    return min(peak + 1, top), min(peak + 3, top)


def _from_catch_curve(
    stock: Stock, settings: Settings, full: Span, oldest: int
) -> tuple[float, tuple[float, ...]]:
    """F_E and PR from the recent mean catch, read as if it were one cohort."""
    curve = _recent_catch_curve(stock)
    table = (
        np.full(stock.catch.shape, settings.m)
        if settings.m is not None
        else stock.natural_mortality
    )
    m = np.nan_to_num(known_mean(given(table), axis=0) * settings.m_multiplier, nan=USUAL_M)
    first = min(max(full[0], stock.ages[0]), oldest)
    limb = positions(stock.ages, (first, oldest))
    if limb.stop - limb.start < 3:
        limb = slice(max(limb.stop - 3, 0), limb.stop)
    ages = np.array(stock.ages, dtype=float)
    z = -fit_line(ages[limb], np.log(positive(curve[limb]))).slope
    f_e = FALLBACK_F if np.isnan(z) else round(float(np.clip(z - m[limb].mean(), 0.1, 1.5)), 2)
    column = first - stock.ages[0]
    pr = np.ones(len(ages))
    n = numbers_from_catch(curve[column], np.array(f_e), m[column])
    for age in reversed(range(column) if n > 0 else []):
        n, f = pope_step(curve[age], n, m[age])
        pr[age] = np.clip(f / f_e, 1e-4, 1)
    return f_e, tuple(rounded(value, 2) for value in pr)
