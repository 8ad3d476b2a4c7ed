"""Carry settings over to other years, ages or data, by label, and say what had to change."""

from dataclasses import replace
from typing import Any, TypeVar

from spa_core.data.blanks import following_the_blanks
from spa_core.data.merging.overlay import Labels
from spa_core.data.stock import Stock
from spa_core.data.subset import Subset, narrow
from spa_core.numerics.arrays import overlap, span_of, within
from spa_core.settings.analyses import ADVICE_BY_AGE
from spa_core.settings.sections import BY_AGE, BY_YEAR, Settings
from spa_core.vpa.cohorts import Treatment, oldest_true_column

T = TypeVar("T")


def adapt_settings(
    settings: Settings, before: Stock, after: Stock, subset: Subset | None = None
) -> Settings:
    """Settings that suited `before`, made to suit `after` and any new `subset`.

    Lists by year or age follow their labels, and repeat their ends. What no longer has a meaning
    is left out, to be made from the data again.
    """
    old = narrow(before, settings.subset)
    subset = subset or following_the_blanks(settings.subset, before, after)
    subset = replace(
        subset, years=within(subset.years, after.years), ages=within(subset.ages, after.ages)
    )
    if settings.regression.survey in _switched_off(after) - _switched_off(before):
        settings = settings.updated({"regression.survey": None})
    return carried(replace(settings, subset=subset), old, narrow(after, subset))


def carried(settings: Settings, old: Stock, new: Stock) -> Settings:
    """Settings that suited `old`, made to suit `new`. Both stocks are already narrowed."""
    changes: dict[str, Any] = {}
    for keys, before, after in ((BY_AGE, old.ages, new.ages), (BY_YEAR, old.years, new.years)):
        for key in keys:
            if isinstance(values := settings.get(key), tuple) and before != after:
                changes[key] = by_label(values, before, after)
    treatment = settings.oldest_age.treatment
    as_marked: Treatment = "plus_group" if new.plus_group else "true_age"
    if (new.plus_group, new.unmarked) != (old.plus_group, old.unmarked):
        treatment = changes["oldest_age.treatment"] = as_marked
    oldest = max(oldest_true_column(treatment or as_marked, len(new.ages)), 0)
    used = new.ages[: oldest + 1] if treatment == "dropped" else new.ages
    changes["fully_recruited"] = within(settings.fully_recruited, used)
    if oldest:
        changes["oldest_age.ages"] = within(settings.oldest_age.ages, new.ages[:oldest])
    else:
        changes["oldest_age.ages"] = changes["oldest_age.ratio"] = None
    if new.natural_mortality is None:
        changes["m_multiplier"] = 1.0
    elif old.natural_mortality is None:
        changes["m"] = None
    if settings.equation == "by_season" and new.season_catch is None:
        changes["equation"] = "exact"
    if new.second_area_catch is None:
        changes = {
            key: value for key, value in changes.items() if not key.startswith("second_area.")
        }
        changes["second_area"] = None
    return settings.updated(
        changes | _regression(settings, new, used) | _analyses(settings, old, new, oldest)
    )


def by_label(values: tuple[T, ...], before: Labels, after: Labels) -> tuple[T, ...]:
    """A list by year or age on other labels, with its ends repeated."""
    return tuple(values[min(max(label - before[0], 0), len(values) - 1)] for label in after)


def _switched_off(stock: Stock) -> set[str]:
    return {index.name for index in stock.indices if not index.used}


def _regression(settings: Settings, new: Stock, ages: Labels) -> dict[str, Any]:
    """Changes that clear the regressions' choices of any series, years or ages that `new` lacks."""
    choice = settings.regression
    index = next((index for index in new.indices if index.name == choice.survey), None)
    shared = overlap(span_of(index.ages), span_of(ages)) if index else None
    return {
        "regression.excluded_years": tuple(
            year for year in choice.excluded_years if year in new.years
        ),
        "regression.effort": choice.effort if choice.effort in new.effort else None,
        "regression.cpue": choice.cpue if choice.cpue in new.cpue else None,
        "regression.survey": choice.survey if shared else None,
        "regression.survey_ages": within(choice.survey_ages, shared) if shared else None,
    }


def _analyses(settings: Settings, old: Stock, new: Stock, oldest: int) -> dict[str, Any]:
    """Changes that carry the fit and the advice. `oldest` is the column of the oldest true age."""
    changes: dict[str, Any] = {"fit": settings.fit and settings.fit.carried(old, new, oldest)}
    if advice := settings.advice:
        changes["advice.years"] = within(advice.years, new.years)
        changes["advice.recruitment_years"] = within(advice.recruitment_years, new.years)
        if simulation := advice.simulation:
            changes["advice.simulation"] = simulation.with_spans(
                lambda span: within(span, new.years)
            )
        if outlook := advice.outlook:
            changes["advice.outlook"] = replace(outlook, m_years=within(outlook.m_years, new.years))
        for key in ADVICE_BY_AGE:
            if (values := getattr(advice, key)) and old.ages != new.ages:
                changes[f"advice.{key}"] = by_label(values, old.ages, new.ages)
    return changes
