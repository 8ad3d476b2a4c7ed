"""From a run and the advice's settings to the basis of its projections."""

from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.advice.basis import ForecastBasis
from spa_core.advice.biology import Biology
from spa_core.advice.stock_recruit import fit_curve, stock_and_recruits
from spa_core.data.checks import closed_years
from spa_core.data.discards import RECENT_YEARS
from spa_core.data.stock import Stock
from spa_core.errors import InputError
from spa_core.numerics.arrays import (
    Span,
    divide,
    known_mean,
    positions,
    positive,
    span_of,
)
from spa_core.results.assessed import AssessedStock
from spa_core.results.recruits import next_recruits, recent_rows, recruit_surveys
from spa_core.settings.analyses import AdviceSettings, SheetSettings
from spa_core.validation import check_inside, not_none
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import Phrase, span_text


def advice_basis(assessed: AssessedStock, options: AdviceSettings) -> ForecastBasis:
    """The assumptions of the forecast.

    Recruitment follows the fit's model of it, if there is one and the options ask for no other.
    """
    assessed = with_agreed_mean_f(assessed, options.sheet)
    basis = _basis(assessed, options, len(assessed.ages_used))
    options_set_recruitment = (
        options.recruitment_years or options.recruits_from_curve or options.recruitment is not None
    )
    if (fitted := assessed.fitted_recruitment) and not options_set_recruitment:
        basis = replace(basis, recruitment_sd=fitted.sd, curve=fitted.curve, recruits_fitted=True)
        if fitted.level is not None:
            basis = replace(basis, recruitment=fitted.level, recruitment_years=fitted.years)
    if assessed.drops_last_age:
        return replace(basis, whole_life=_whole_life_basis(assessed, options))
    return basis


def _whole_life_basis(assessed: AssessedStock, options: AdviceSettings) -> ForecastBasis:
    """With the dropped age too. It takes the F of the age below, and its M if it has none."""
    cohorts, stock = assessed.cohorts, assessed.stock
    f, m = assessed.by_age(cohorts.f[..., :-1]), assessed.m_ahead
    m = np.where(np.isnan(m), assessed.by_age(m[..., :-1]), m)
    all_ages = replace(assessed, cohorts=replace(cohorts, f=f), m_ahead=m)
    basis = _basis(all_ages, options, len(stock.ages))
    return replace(basis, plus_group=stock.plus_group)


def with_agreed_mean_f(assessed: AssessedStock, sheet: SheetSettings | None) -> AssessedStock:
    """With mean F as the advice sheet defines it, if it does."""
    if sheet is None or not (sheet.f_ages or sheet.f_weighting):
        return assessed
    ages = sheet.f_ages or assessed.mean_f.ages
    if not set(ages) <= set(assessed.ages_used):
        raise InputError(
            Phrase(
                "The agreed F is for ages {ages}, but the ages in use are {in_use}. Change its "
                "ages (advice.sheet.f_ages = [first, last]).",
                ages=span_text(ages),
                in_use=span_text(span_of(assessed.ages_used)),
            )
        )
    return assessed.with_mean_f(ages, sheet.f_weighting or "none")


def _basis(assessed: AssessedStock, options: AdviceSettings, used: int) -> ForecastBasis:
    """Over the first `used` ages of the stock."""
    stock, cohorts, mean_f = assessed.stock, assessed.cohorts, assessed.mean_f
    years = options.years or span_of(stock.years[-RECENT_YEARS:])
    check_inside("advice.years", years, stock.years, "years of the run")
    biology = Biology(assessed, options, positions(stock.years, years), used)
    usual, recent_f = biology.usual(), biology.mean(cohorts.f)
    stated_selectivity = biology.stated("selectivity")
    fished = _years_with_fishing(stock, years)
    rows = positions(stock.years, fished)
    pattern = biology.mean(cohorts.f, rows) if stated_selectivity is None else stated_selectivity
    if not (pattern * usual["catch_weight"]).any():
        raise InputError(
            "No age has both a selectivity and a weight above 0, so there is no yield. Give "
            "others in advice.selectivity, or average other years with advice.years."
        )
    has_mean_f = pattern[..., positions(stock.ages, mean_f.ages)].any()
    if not has_mean_f and (options.sheet or options.mean_f):
        raise InputError(
            f"The selectivity is 0 at ages {span_text(mean_f.ages)}, so no fishing has a "
            "mean F. Change advice.selectivity, or the ages of mean F."
        )
    timing = assessed.catch_timing
    basis = ForecastBasis(
        years=years,
        selection_years=fished,
        taken_earlier=tuple(biology.taken_earlier),
        plus_group=assessed.has_plus_group,
        selectivity=divide(pattern, pattern.max(-1, keepdims=True)),
        current_f=recent_f.max(-1),
        m=biology.mean(assessed.m_ahead),
        catch_factor=None if assessed.catch_factor is None else assessed.catch_factor[..., :used],
        timing=timing if timing is None or not timing.ndim else biology.mean(timing, rows),
        first_age=stock.ages[0],
        past_ssb=assessed.summary.ssb,
        mean_f=mean_f,
        past_mean_f=mean_f.of(cohorts),
        later=biology.later(),
        **usual,
        **_recruits(assessed, options, used),
    )
    if stated_selectivity is None or not has_mean_f:
        return basis
    # Under the user's selectivity, current F is the F that gives the same mean F as of late.
    n = np.where(np.isnan(basis.survivors), cohorts.n[..., -1, :used], basis.survivors)
    recent = mean_f.of(Cohorts(n, recent_f, basis.m))
    return replace(basis, current_f=divide(recent, basis.mean_share(n)))


def _years_with_fishing(stock: Stock, years: Span) -> Span:
    """The years that give the selection pattern.

    They are `years`, unless the fishery was closed in them all. Then they are its last open years.
    """
    fished = np.compress(~closed_years(stock), stock.years).tolist()
    earlier = [year for year in fished if year <= years[1]]
    if not earlier or earlier[-1] >= years[0]:
        return years
    return span_of(tuple(earlier[-RECENT_YEARS:]))


def _recruits(assessed: AssessedStock, options: AdviceSettings, used: int) -> dict[str, Any]:
    """The basis's fields on the survivors, and on the recruits to come."""
    stock, cohorts = assessed.stock, assessed.cohorts
    recent, curve = recent_rows(stock), None
    if span := options.recruitment_years:
        check_inside("advice.recruitment_years", span, stock.years, "years of the run")
        recent = positions(stock.years, span)
    logs = np.log(positive(cohorts.n[..., recent, 0]))
    recruitment = np.exp(known_mean(logs))
    log_sd = np.sqrt(known_mean((logs - known_mean(logs)[..., None]) ** 2))
    if options.recruits_from_curve:
        pairs = stock_and_recruits(stock, assessed.summary, options.year_classes_left_out)
        curve = fit_curve(not_none(options.stock_recruit), pairs, options.breakpoint)
    is_stated = options.recruitment is not None
    surveys = []
    if not (is_stated or options.recruitment_by_year):
        surveys = recruit_surveys(stock, assessed.index_names)
    counted, counted_sd = next_recruits(stock, cohorts, surveys)
    survivors = assessed.survivors.copy()[..., :used]
    if options.rho_adjusted and assessed.rho is not None:
        survivors /= 1 + assessed.rho
    estimated_by_the_fit = bool(surveys) & (survivors[..., 0] > 0)
    survivors[..., 0] = np.where(estimated_by_the_fit, survivors[..., 0], counted)
    if is_stated:
        recruitment = np.full_like(recruitment, options.recruitment)
    return {
        "recruitment": np.nan_to_num(recruitment),
        "recruitment_years": None if is_stated else span_of(stock.years[recent]),
        "recruitment_by_year": options.recruitment_by_year or (),
        "recruitment_sd": curve.sd if curve else np.nan_to_num(log_sd),
        "curve": curve,
        "survivors": survivors,
        "recruits_seen_by": tuple(index.name for index in surveys),
        "counted_sd": counted_sd,
    }
