"""What a reader of the advice must know: where it had to assume, and what it did not use."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from spa_core.advice.basis import ForecastBasis
from spa_core.advice.per_recruit import Msy, share_left_out
from spa_core.advice.point_doubts import range_warnings, simulated_for_other_ages
from spa_core.advice.sheet import Sheet, point_titles
from spa_core.advice.stock_recruit import CURVE_TITLES
from spa_core.data.weights import WEIGHT_JUMP, WEIGHTS, absurd_landed_weights, unit_mismatches
from spa_core.numerics.arrays import Span, known_median, latest_mean, positions, positive
from spa_core.results.assessed import AssessedStock
from spa_core.results.recruitment_curve import Curve, FittedRecruitment
from spa_core.settings.analyses import AdviceSettings, MeanFWeighting, SheetSettings
from spa_core.settings.mean_f import MeanF
from spa_core.settings.origin import made_keys
from spa_core.settings.sections import Settings
from spa_core.validation import not_none
from spa_core.wording import Phrase, ranges_text, rounded, span_text

MUCH_LEFT_OUT = 0.15


def f_ages_unstated(settings: Settings) -> bool:
    """Whether an agreed F is set against a mean F that the defaults chose."""
    return _f_ages_unstated(
        settings.advice.sheet if settings.advice else None,
        settings.fully_recruited,
        settings.mean_f_weighting,
        "fully_recruited" in made_keys(settings),
    )


def _f_ages_unstated(
    sheet: SheetSettings | None, ages: Span | None, weighting: MeanFWeighting, ages_by_default: bool
) -> bool:
    """`ages` and `weighting` are those of the run's mean F."""
    if not (sheet and sheet.lacks_f_ages):
        return False
    if not ages or ages_by_default:
        return True
    weighted_by_default = weighting == "numbers" and sheet.f_weighting is None
    return weighted_by_default and ages[0] < ages[1]


def cautions(assessed: AssessedStock, agreed: MeanF, options: AdviceSettings) -> Iterator[str]:
    """The warnings that are shown wherever the advised catch is. Each has a code."""
    mean_f, scale = assessed.mean_f, assessed.catch_scale
    if _f_ages_unstated(options.sheet, mean_f.ages, mean_f.weighting, assessed.f_ages_by_default):
        ages: str = span_text(agreed.ages)
        if agreed.weighting == "numbers":
            ages = Phrase("{ages}, weighted by numbers", ages=ages)
        yield Phrase(
            "The ages of the agreed F are not stated, so it is taken as the run's mean F, over "
            "ages {ages}. If it was agreed for others, the advised catch is wrong. State them with "
            "the points (advice.sheet.f_ages = [first, last]).",
            ages=ages,
        ).with_code("agreed_ages_unstated")
    if options.sheet:
        yield from simulated_for_other_ages(options.sheet, agreed)
    if not np.isclose(scale, 1):
        yield Phrase(
            "The fit takes the true catch as {scale:.3g} times the reported catch. Every catch in "
            "the advice is in true removals, and so must be any TAC or catch that you enter. If "
            "reporting stays as it is, divide the advised catch by {scale:.3g}.",
            scale=scale,
        ).with_code("true_removals")
    if assessed.catch_factor is not None:
        yield Phrase(
            "A block takes part of the catch to be misreported, and that goes on. The advised "
            "catch, the TAC and any catch that you enter are as they would be reported. If "
            "reporting changes, go by the true removals."
        ).with_code("catch_as_reported")
    if options.rho_adjusted and assessed.rho is None:
        yield Phrase(
            "The advice is not adjusted for Mohn's rho, as this run has no retrospective."
        ).with_code("not_rho_adjusted")
    elif options.rho_adjusted:
        yield Phrase(
            "The forecast is adjusted for Mohn's rho of {rho:+.2f}: the survivors that start it "
            "are divided by {divisor:.2f}.",
            rho=assessed.rho,
            divisor=1 + not_none(assessed.rho),
        ).with_code("rho_adjusted")
    yield from unit_mismatches(assessed.stock)
    yield from _weight_jumps(assessed, options)


def _weight_jumps(assessed: AssessedStock, options: AdviceSettings) -> Iterator[str]:
    """Warn of projected weights that are so unlike the last year's as to suggest another unit."""
    stock = assessed.stock
    for key, title in WEIGHTS.items():
        stated, table = getattr(options, key, None), stock.a_year_on(key, 0)
        if stated and not assessed.is_by_age(len(stated)):
            continue  # the forecast refuses them
        ahead = stock.later_years.get(key) if stated is None else assessed.by_age(stated)[None]
        if table is None or ahead is None:
            continue
        steps = np.log(positive(ahead) / latest_mean(positive(table), 1))
        median_step_by_year = known_median(steps)
        jump = np.exp(np.fmax.reduce(np.abs(median_step_by_year)))
        if jump > WEIGHT_JUMP:
            yield Phrase(
                "The {weights} of the projection differ about {times:,.0f}-fold from the last "
                "year's. Check their unit: the advice rests on them.",
                weights=title,
                times=rounded(jump, 1),
            ).with_code("weights_mismatch")


def basis_warnings(
    assessed: AssessedStock, basis: ForecastBasis, options: AdviceSettings
) -> Iterator[str]:
    first, years = assessed.stock.years[-1] + 1, span_text(basis.years)
    if basis.selection_years != basis.years and options.selectivity is None:
        yield Phrase(
            "The fishery was closed in {years}, so status-quo F is 0 and the selection is that of "
            "{fished}. Other years or another selection can be assumed "
            "(advice.years = [first, last], or advice.selectivity).",
            years=years,
            fished=span_text(basis.selection_years),
        )
    if not unit_mismatches(assessed.stock):  # that caution has the cause
        yield from absurd_landed_weights(
            assessed.stock, positions(assessed.stock.years, basis.years)
        )
    if basis.taken_earlier:
        yield Phrase(
            "The data have no {tables} for {years}, so the advice takes the mean of the latest "
            "years that have them.",
            tables=reduce(lambda a, b: Phrase("{a} or {b}", a=a, b=b), basis.taken_earlier),
            years=years,
        )
    if lacking := np.compress(np.isnan(basis.survivors[1:]), assessed.ages_used[1:]).tolist():
        ages = ranges_text(lacking)
        yield Phrase(
            "The run has no estimate of {ages} in {year}. The projection assumes mean recruitment "
            "for those fish.",
            ages=Phrase("ages {ages}", ages=ages) if lacking[1:] else Phrase("age {age}", age=ages),
            year=first,
        )
    if basis.plus_group and basis.m[-1] == 0:
        yield Phrase(
            "M is 0 in the plus group, so unfished it would grow for ever: there is no F0.1, "
            "Fmax or %SPR."
        )
    if (share := share_left_out(basis)) > MUCH_LEFT_OUT:
        yield Phrase(
            "Age {age} is not a plus group, so fish are taken to die after it. If they live on, "
            "{share:.0%} of the unfished stock is left out, and F0.1 and F40% are too high, "
            "perhaps by far. If that age holds the older fish too, mark it on Data.",
            age=assessed.stock.ages[-1],
            share=share,
        )


def curve_warnings(curve: Curve | None, best: Msy | None) -> Iterator[str]:
    if curve and curve.doubt:
        yield curve.doubt
    if curve and not best:
        yield Phrase(
            "The {name} curve gives no MSY: yield or recruitment has no peak.",
            name=CURVE_TITLES[curve.name],
        )


def sheet_warnings(sheet: Sheet) -> Iterator[str]:
    options, advised, titles = sheet.options, sheet.advised, point_titles(sheet.options)
    yield from range_warnings(options)
    if options.limits_tac and not options.tac:
        yield Phrase(
            "The limit on the change of TAC is not used, as {year} has no TAC above 0.",
            year=sheet.year - 1,
        )
    elif options.tac_limit_lapses and not (options.limits_tac and options.b_trigger):
        yield Phrase(
            "The lapse of the limits on the TAC (advice.sheet.tac_limit_lapses = true) is not "
            "used: it needs such a limit, and a trigger."
        )
    if options.rebuild and not options.b_limit:
        yield Phrase("Rebuilding is not used, as {point} is not set.", point=titles["b_limit"])
    if advised is None:
        if options.rebuild or options.limits_tac:
            yield Phrase("The rules are not used until {point} is set.", point=titles["f_target"])
        return
    if advised.catch > 0 and advised.ssb_next < (1 - 1e-9) * (options.b_limit or 0):
        yield Phrase(
            "The rule's catch leaves the stock below {point} in {year}.",
            point=titles["b_limit"],
            year=sheet.year + 1,
        )
    ramp = sheet.overruled
    if ramp and advised.catch > ramp.catch and ramp.ssb < (options.b_trigger or 0):
        yield Phrase(
            "The limit on the fall of the TAC holds the catch above the ramp's, though the stock "
            "is below {point} in {year}. That limit can be set to lapse below it.",
            point=titles["b_trigger"],
            year=sheet.year,
        )
    if options.tac and options.tac_limit_down is not None:
        lowest = options.tac * (1 - options.tac_limit_down)
        if lowest > sheet.most_catch:
            yield Phrase(
                "The limit on the fall of the TAC is not used: the stock cannot give that catch."
            )
    if options.f_limit and advised.f > (1 + 1e-9) * options.f_limit:
        yield Phrase(
            "The limit on the change of TAC holds F above {point} in {year}.",
            point=titles["f_limit"],
            year=sheet.year,
        )


def fitted_recruitment_notes(
    basis: ForecastBasis, fitted: FittedRecruitment | None
) -> Iterator[str]:
    """Say whether the forecast uses the fit's model of recruitment."""
    if fitted is None:
        return
    if fitted.years is None:
        used = "The forecast takes its recruits from the fit's own curve."
        unused = "The fit's own curve is not used for the forecast, as the advice sets recruitment."
    else:
        years = span_text(fitted.years)
        used = f"The forecast takes its recruits from the fit's own median of {years}."
        unused = (
            f"The fit's own median of {years} is not used for the forecast, as the advice sets "
            "recruitment."
        )
    yield used if basis.recruits_fitted else unused


def unused_notes(
    assessed: AssessedStock, basis: ForecastBasis, options: AdviceSettings
) -> Iterator[str]:
    """Name the data and the settings that another setting overrides."""
    later = assessed.stock.later_years
    if "natural_mortality" in later and assessed.m_is_one_value:
        yield "The table's M for the projected years is not used, as M is set to one value."
    for key in ("catch_weight", "stock_weight"):
        if key in later and getattr(options, key) is not None:
            yield f"The data's later {key.replace('_', ' ')}s are not used, as advice.{key} is set."
    if options.recruitment_years and (basis.curve or options.recruitment is not None):
        yield "advice.recruitment_years is not used for the level of recruitment, which is given."
    curves = (options.stock_recruit, *(options.simulation.curves if options.simulation else ()))
    if options.breakpoint and "segmented" not in curves:
        yield "advice.breakpoint is not used, as no segmented curve is asked for."
