"""A first guess at each open setting, from the catch curve. from_the_data.py improves on it."""

from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.block_effects import under_blocks, with_true_catch
from spa_core.data.checks import require_complete_catch
from spa_core.data.gaps import with_catch_bridged
from spa_core.data.stock import Stock
from spa_core.data.subset import Subset, narrow
from spa_core.defaults.filled import Filled, Reason
from spa_core.errors import SettingError
from spa_core.numerics.arrays import Array, Span, known_mean, positions, positive
from spa_core.numerics.line import fit_line
from spa_core.population_model import Model
from spa_core.settings.sections import Settings
from spa_core.starting.iterations import ages_below_oldest
from spa_core.validation import not_none
from spa_core.vpa.catch_equation import numbers_from_catch, pope_step
from spa_core.vpa.cohorts import oldest_true_column
from spa_core.wording import rounded, span_text

USUAL_M = 0.2
FALLBACK_F = 0.3  # when the catch curve has no falling limb
RECENT_YEARS = 10


def first_guess(stock: Stock, settings: Settings, doubt_true_age: bool = False) -> Filled:
    """Narrow the stock, fill the gaps in the settings, and refuse what cannot be run."""
    used = narrow(stock, settings.subset)
    if passes_over_blanks(used, settings):
        whole = replace(settings, subset=Subset())
        model, reasons = first_guess(with_catch_bridged(used), whole, doubt_true_age)
        return Filled(Model(used, replace(model.settings, subset=settings.subset)), reasons)
    require_complete_catch(used, settings.oldest_age.treatment == "dropped")
    guess = _guessed(used, settings, doubt_true_age, fixed_f_b=False)
    unchosen = settings.oldest_age.with_rule() == settings.oldest_age
    if unchosen and guess.model.f_b_key == "oldest_age.ratio" and drains_away(guess.model):
        return _guessed(used, settings, doubt_true_age, fixed_f_b=True)
    return guess


def passes_over_blanks(stock: Stock, settings: Settings) -> bool:
    """Whether the catch has blanks, and the fitting method can do without those cells."""
    return bool(settings.fit and not settings.fit.needs_whole_catch and np.isnan(stock.catch).any())


def drains_away(model: Model) -> bool:
    """Whether mean F is under a tenth of the last year's in over 30% of the years.

    Where catch hardly falls with age, each year's F_B lowers the one before, towards zero.
    """
    mean_f = model.mean_f(model.run())
    return bool((mean_f < 0.1 * mean_f[-1]).mean() > 0.3)


def _guessed(stock: Stock, settings: Settings, doubt_true_age: bool, fixed_f_b: bool) -> Filled:
    """Fill each gap in turn. With `fixed_f_b`, F_B is F_E, and not a ratio to mean F."""
    fit, changes, reasons = settings.fit, dict[str, Any](), list[Reason]()
    removed = with_true_catch(stock, settings.blocks)

    def make(key: str, value: Any, why: str, noted: bool = True) -> Any:
        changes[key] = value
        reasons.append(Reason((key,), why, noted))
        return value

    if settings.m is None and stock.natural_mortality is None:
        if settings.m_multiplier != 1:
            raise SettingError(
                "{0} is set, but the stock has no table of M. Set {1} instead.", "m_multiplier", "m"
            )
        make("m", USUAL_M, f"M = {USUAL_M}, a convention, since the stock has no table of M")
    if settings.equation is None:
        make("equation", fit.usual_equation if fit else "exact", "the usual equation", False)
    if (treatment := settings.oldest_age.treatment) is None:
        open_to_guess = stock.unmarked or (doubt_true_age and not stock.plus_group)
        if open_to_guess and _looks_lumped(removed):
            why = f"age {stock.ages[-1]} is a plus group, as its catch exceeds the age below's"
            treatment = make("oldest_age.treatment", "plus_group", why)
        else:
            marked = "plus_group" if stock.plus_group else "true_age"
            treatment = make("oldest_age.treatment", marked, "as the data mark it", False)
    oldest = stock.ages[max(oldest_true_column(treatment, len(stock.ages)), 0)]
    if (full := settings.fully_recruited) is None:
        full = _fully_recruited(removed, oldest)
        why = f"fully recruited ages {span_text(full)}, from the peak of the catch curve"
        make("fully_recruited", full, why)
    f_e, pr = settings.last_year.f, settings.last_year.partial_recruitment
    if f_e is None or pr is None:
        f_curve, pr_curve = _from_catch_curve(removed, settings.updated(changes), full, oldest)
        if f_e is None:
            why = f"F_E = {f_curve}, from the slope of the recent catch curve"
            f_e = make("last_year.f", f_curve, why, fit is None)
        if pr is None:
            why = "PR from the rising limb of the recent catch curve"
            make("last_year.partial_recruitment", pr_curve, why, fit is None or fit.holds_pr)
    if treatment != "linked_plus_group":
        rule, why = (
            _fixed_f_b(f_e) if fixed_f_b else _oldest_age_rule(stock, settings, full, oldest, f_e)
        )
        changes |= rule
        if why:
            reasons.append(Reason(("oldest_age",), why, fit is None or fit.holds_f_b))
    return Filled(Model(stock, settings.updated(changes)), tuple(reasons))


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
            raise SettingError(
                "{0} needs an age below the oldest. Give {1}.", "oldest_age.ratio", "oldest_age.f"
            )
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
    m_table = (
        np.full(stock.catch.shape, settings.m)
        if settings.m is not None
        else stock.natural_mortality
    )
    m_table = under_blocks(not_none(m_table) * settings.m_multiplier, "m", settings.blocks, stock)
    m = np.nan_to_num(known_mean(m_table, axis=0), nan=USUAL_M)
    first = min(max(full[0], stock.ages[0]), oldest)
    falling_limb = positions(stock.ages, (first, oldest))
    if falling_limb.stop - falling_limb.start < 3:
        falling_limb = slice(max(falling_limb.stop - 3, 0), falling_limb.stop)
    ages = np.array(stock.ages, dtype=float)
    z = -fit_line(ages[falling_limb], np.log(positive(curve[falling_limb]))).slope
    f_e = (
        FALLBACK_F
        if np.isnan(z)
        else round(float(np.clip(z - m[falling_limb].mean(), 0.1, 1.5)), 2)
    )
    column = first - stock.ages[0]
    pr = np.ones(len(ages))
    n = numbers_from_catch(curve[column], np.array(f_e), m[column])
    for age in reversed(range(column) if n > 0 else []):
        n, f = pope_step(curve[age], n, m[age])
        pr[age] = np.clip(f / f_e, 1e-4, 1)
    return f_e, tuple(rounded(value, 2) for value in pr)
