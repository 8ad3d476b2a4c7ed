"""Last year's settings, for data that go on to a later year."""

from dataclasses import replace
from typing import Any

from spa_core.data.stock import Stock
from spa_core.numerics.arrays import Span
from spa_core.settings.carrying import adapt_settings
from spa_core.settings.origin import as_asked
from spa_core.settings.sections import Settings


def moved_on(settings: Settings, before: Stock, after: Stock) -> Settings:
    """Spans that end with the data move with them, and what the program made is left open."""
    last, gain = before.years[-1], after.years[-1] - before.years[-1]
    subset = settings.subset
    if gain <= 0 or (subset.years and subset.years[1] < last):
        return adapt_settings(settings, before, after)

    def moved(span: Span | None, slack: int = 0) -> Span | None:
        return (span[0] + gain, span[1] + gain) if span and span[1] >= last - slack else span

    settings = as_asked(settings)
    steps = []
    for step in settings.steps:
        spans: dict[str, Any] = {
            key: moved(getattr(step, key), slack=1)
            for key in ("years", "recent_years")
            if hasattr(step, key)
        }
        steps.append(replace(step, **spans))
    changes: dict[str, Any] = {"steps": tuple(steps)}
    if advice := settings.advice:
        changes["advice.years"] = moved(advice.years)
        changes["advice.recruitment_years"] = moved(advice.recruitment_years, slack=2)
        changes["advice.recruitment_by_year"] = (advice.recruitment_by_year or ())[gain:] or None
    subset = replace(subset, years=subset.years and (subset.years[0], after.years[-1]))
    adapted = adapt_settings(settings, before, after, subset)
    return adapted.updated(changes)


def still_last_years(settings: Settings, year: int) -> list[str]:
    """What the user gave for last year, and now stands for this one."""
    asked, sheet = as_asked(settings), settings.advice and settings.advice.sheet
    reminders = []
    if asked.fit is None and (asked.last_year.f or asked.last_year.survivors):
        reminders.append(
            f"F_E, or the survivors, are as you set them last time. Tune them for {year}."
        )
    if sheet and (sheet.tac, sheet.intermediate_catch, sheet.intermediate_f) != (None, None, None):
        reminders.append(
            f"The TAC and the intermediate year are as before. Enter those of {year + 1} on Advice."
        )
    return reminders
