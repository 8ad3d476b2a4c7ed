"""Last year's settings, for data that go on to a later year."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from spa_core.data.blanks import following_the_blanks
from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Span
from spa_core.settings.analyses import SheetSettings
from spa_core.settings.carrying import adapt_settings
from spa_core.settings.decisions import flat_settings
from spa_core.settings.origin import asked_for
from spa_core.settings.sections import Settings

FOR_ONE_YEAR = {
    "tac": "the TAC",
    "intermediate_catch": "the intermediate year's catch",
    "intermediate_f": "the intermediate year's F",
    "own_catch": "your own rows of catch",
    "catch": "the projection's catch",
    "recruitment": "the assumed recruitment",
    "selectivity": "the projection's selectivity",
    "catch_weight": "the projection's catch weights",
    "stock_weight": "the projection's stock weights",
}


def moved_on(settings: Settings, before: Stock, after: Stock) -> Settings:
    """Spans that end with the data move with them, and what the program made is left open.

    Catches that were stated for one year are cleared.
    """
    last, added_years = before.years[-1], after.years[-1] - before.years[-1]
    subset = following_the_blanks(settings.subset, before, after)
    if added_years <= 0 or (subset.years and subset.years[1] < last):
        return adapt_settings(settings, before, after)

    def moved(span: Span | None, slack: int = 0) -> Span | None:
        """The span shifted by the added years, if it ended within `slack` years of the data."""
        return (
            (span[0] + added_years, span[1] + added_years)
            if span and span[1] >= last - slack
            else span
        )

    settings = asked_for(settings)
    steps = []
    for step in settings.steps:
        spans: dict[str, Any] = {
            key: moved(getattr(step, key), slack=1)
            for key in ("years", "recent_years")
            if hasattr(step, key)
        }
        steps.append(replace(step, **spans))
    blocks = (
        replace(block, years=(block.years[0], max(block.years[1], after.years[-1])))
        if block.years and block.years[0] <= last <= block.years[1]
        else block
        for block in settings.blocks
    )
    changes: dict[str, Any] = {"steps": tuple(steps), "blocks": tuple(blocks)}
    if advice := settings.advice:
        changes["advice.years"] = moved(advice.years)
        changes["advice.recruitment_years"] = moved(advice.recruitment_years, slack=2)
        changes["advice.recruitment_by_year"] = (advice.recruitment_by_year or ())[
            added_years:
        ] or None
        changes["advice.catch"] = None
        changes["advice.simulation"] = advice.simulation and advice.simulation.with_spans(moved)
        changes["advice.outlook"] = advice.outlook and advice.outlook.moved_on(added_years)
        changes["advice.sheet"] = advice.sheet and replace(
            advice.sheet, tac=None, intermediate_catch=None
        )
    if settings.fit:
        settings = replace(settings, fit=settings.fit.moved_on(last, after.years[-1]))
    subset = replace(subset, years=subset.years and (subset.years[0], after.years[-1]))
    adapted = adapt_settings(settings, before, after, subset)
    return adapted.updated(changes)


def for_the_new_year(before: Settings, after: Settings, year: int) -> Iterator[str]:
    """Reminders of values that the user gave for last year, which are now cleared or kept."""
    asked = asked_for(after)
    if asked.fit is None and (asked.last_year.f or asked.last_year.survivors):
        yield f"F_E, or the survivors, are as you set them last time. Tune them for {year}."
    if not (before.advice and after.advice):
        return
    old, new = (
        flat_settings(advice) | flat_settings(advice.sheet or SheetSettings())
        for advice in (before.advice, after.advice)
    )
    stated = [key for key in FOR_ONE_YEAR if key in old]
    if cleared := [FOR_ONE_YEAR[key] for key in stated if key not in new]:
        yield f"Cleared, as last year's: {', '.join(cleared)}. Enter those of {year + 1} on Advice."
    if kept := [FOR_ONE_YEAR[key] for key in stated if key in new]:
        yield f"Still as last year: {', '.join(kept)}. Check them for {year + 1} on Advice."
