"""From a run to its outlook."""

from collections.abc import Iterator, Mapping

import numpy as np

from spa_core.advice.outlook.future import Future, future_of
from spa_core.advice.outlook.outcome import MEDIAN, LoopPaths, Outcome, Outlook, outcome_of
from spa_core.advice.outlook.plans import Paths, Plan, fished, plan_year, plans_of
from spa_core.advice.outlook.rebuilding import generation_time, most_that_rebuilds, with_chance
from spa_core.advice.projection import first_year
from spa_core.advice.risk import SurvivorDraws
from spa_core.advice.sheet import RULE_TITLES, require_intermediate_year
from spa_core.numerics.arrays import Array, positions
from spa_core.numerics.chunks import chunks_of
from spa_core.numerics.progress import Progress, no_progress
from spa_core.results.assessed import AssessedStock
from spa_core.settings.analyses import AdviceSettings
from spa_core.settings.outlook import HIGHEST_F, OutlookSettings
from spa_core.wording import Phrase, listed, span_text

CHUNK = 1000  # runs at a time, so that memory hardly grows with their number
WELL_BELOW = 0.7  # of the least SSB that gave the recent recruits
OFTEN = 0.01


def outlook(
    assessed: AssessedStock,
    options: AdviceSettings,
    draws: SurvivorDraws | None,
    loop: LoopPaths | None = None,
    progress: Progress = no_progress,
) -> Outlook:
    """Every plan on the same draws. `loop` has the runs of a closed loop, if one was made."""
    future = future_of(assessed, options, draws)
    asked, sheet, years = future.options, future.sheet, future.years
    require_intermediate_year(first_year(future.todays), sheet, years[0] - 1)
    limit, target = sheet.b_limit, asked.target or sheet.b_limit
    plans, outcomes = plans_of(future), {}
    for done, (key, plan) in enumerate(plans.items()):
        progress(done / (len(plans) + 1))
        outcomes[key] = outcome_of(
            plan.title, _paths(future, plan), years, limit, target, asked.chance
        )
    if loop is not None:
        title = Phrase("{rule}, assessed each year", rule=RULE_TITLES[sheet.framework])
        outcomes["rule"] = outcome_of(title, loop, years, limit, target, asked.chance)
    largest = _largest(future, target, progress)
    return Outlook(
        options=asked,
        years=years,
        limit=limit,
        target=target,
        plans=outcomes,
        generation_time=generation_time(future.basis),
        largest_catch=largest and largest[0],
        largest_f=largest and largest[1],
        held_fixed=tuple(_held_fixed(future, draws)),
        cautions=(*_doubts(assessed, future, outcomes), *_unused(future, target, loop)),
    )


def _paths(future: Future, plan: Plan) -> Paths:
    chunks = map(future.drawn, chunks_of(future.options.runs, CHUNK))
    years = len(future.years)
    return Paths.joined(
        [fished(plan_year(future, drawn), plan.fishing(drawn), years) for drawn in chunks]
    )


def _largest(
    future: Future, target: float | None, progress: Progress
) -> tuple[float, float] | None:
    """The constant catch and the mean F that rebuild the stock in time, with the chance asked."""
    asked = future.options
    if not target or asked.rebuild_by not in future.years:
        return None
    years, by_run = future.years.index(asked.rebuild_by) + 1, list[Array]()
    for chunk in chunks_of(asked.runs, CHUNK):
        progress(0.9 + 0.1 * chunk.start / asked.runs)
        by_run.append(most_that_rebuilds(plan_year(future, future.drawn(chunk)), years, target))
    catch, f = (with_chance(values, asked.chance) for values in np.hstack(by_run))
    return catch, f


def _held_fixed(future: Future, draws: SurvivorDraws | None) -> Iterator[str]:
    basis, asked = future.basis, future.options
    yield Phrase(
        "Selection, weights and maturity stay at their means of {years}, and every catch is taken "
        "as planned.",
        years=span_text(basis.years),
    )
    yield Phrase("Crowding slows no growth, so sizes far beyond the past's are too large.")
    if basis.catch_factor is not None:
        yield Phrase("Catches are as they would be reported, and the misreporting goes on.")
    m: str = Phrase("that of the forecast")
    if asked.m_years:
        m = Phrase("the mean of {years}", years=span_text(asked.m_years))
    if asked.m_multiplier != 1:
        m = Phrase("{k:g} × {m}", k=asked.m_multiplier, m=m)
    yield Phrase("M stays at {m}.", m=m)
    if asked.recruitment == "curves" or basis.curve:
        yield Phrase("Recruitment varies about a stock-recruit curve.")
    elif basis.recruitment_years:
        yield Phrase(
            "Recruitment varies about its level of {years}, whatever the size of the stock.",
            years=span_text(basis.recruitment_years),
        )
    else:
        yield Phrase("Recruitment varies about the assumed level, whatever the size of the stock.")
    if basis.prop_f.any():
        yield Phrase(
            "A plan also sets the fishing before each spawning. The catch scenarios have "
            "status-quo F there in their last year, so their stock differs."
        )
    if future.sheet.f_target and asked.assessment == "error":
        yield Phrase("The rule's F has an error, which stands for that of the yearly assessment.")
    if asked.runs < OutlookSettings().runs:
        yield Phrase(
            "There are only {runs} runs, so a chance may be out by {error:.0f} percentage points.",
            runs=asked.runs,
            error=100 / np.sqrt(asked.runs),  # two standard errors, at an even chance
        )
    if draws is None:
        yield Phrase("Today's stock is taken as known, so the first years' risks are too sharp.")


def _doubts(
    assessed: AssessedStock, future: Future, outcomes: Mapping[str, Outcome]
) -> Iterator[str]:
    least = WELL_BELOW * _least_parents(assessed, future)
    if outcomes["no_fishing"].size[MEDIAN, 0] < least:
        yield Phrase(
            "The stock starts well below those that gave the assumed recruitment, so it may "
            "rebuild more slowly than this."
        )
    if low := [outcome.title for outcome in outcomes.values() if outcome.last_size < least]:
        yield Phrase(
            "The stock ends well below those that gave the assumed recruitment under: {plans}. "
            "That recruitment goes on all the same, so no collapse can show.",
            plans=listed(low),
        )
    for outcome in outcomes.values():
        if outcome.fell_short >= OFTEN:
            yield Phrase(
                "Under '{plan}' the catch cannot be taken in {share:.0%} of the years, even at a "
                "mean F of {f:g}.",
                plan=outcome.title,
                share=outcome.fell_short,
                f=HIGHEST_F,
            )
        if outcome.refitting and outcome.refitting.failed:
            yield Phrase(
                "{failed:,} of {count:,} refits failed, and each of those kept the last TAC.",
                failed=outcome.refitting.failed,
                count=outcome.refitting.count,
            )


def _least_parents(assessed: AssessedStock, future: Future) -> float:
    """The least SSB behind the recruits that set a constant level. NaN if none is set so."""
    basis, stock = future.basis, assessed.stock
    is_constant = future.options.recruitment == "recent" and basis.curve is None
    if not is_constant or basis.past_ssb is None:
        return np.nan
    first, last = basis.recruitment_years or (stock.years[0], stock.years[-1])
    born = max(first - basis.first_age, stock.years[0]), max(last - basis.first_age, stock.years[0])
    return float(np.fmin.reduce(basis.past_ssb[positions(stock.years, born)]))


def _unused(future: Future, target: float | None, loop: LoopPaths | None) -> Iterator[str]:
    asked, usual, years = future.options, OutlookSettings(), future.years
    if not target and (asked.rebuild_by or asked.chance != usual.chance):
        yield Phrase(
            "The year and chance of rebuilding are not used, as there is no target or limit."
        )
    elif asked.rebuild_by and asked.rebuild_by not in years:
        yield Phrase(
            "The year to rebuild by, {year}, is not used: the plans are for {years}.",
            year=asked.rebuild_by,
            years=span_text((years[0], years[-1])),
        )
    if not future.sheet.f_target and asked.assessment != usual.assessment:
        yield Phrase("The choice of assessment is not used, as the sheet has no target F.")
    if not asked.blocks_known and loop is None:
        yield Phrase("The assessor's ignorance of the blocks is not used without a closed loop.")
    if any(isinstance(each, tuple) and len(each) > len(years) for each in asked.catch):
        yield Phrase("Catches for the years after {year} are not used.", year=years[-1])
