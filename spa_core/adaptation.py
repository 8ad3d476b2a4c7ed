"""Carry settings over to other years, ages or data, by label, and say what had to change."""

from dataclasses import replace
from typing import Any

import numpy as np

from spa_core.arrays import Span, overlap, span_of
from spa_core.back_calculation import oldest_true_column
from spa_core.fit_settings import AdaptFit, Fit, RegressionFit, SeparableFit
from spa_core.model import BY_AGE, BY_YEAR, Model
from spa_core.settings import Settings, Subset
from spa_core.stock import Stock
from spa_core.subset import narrow

Labels = tuple[int, ...]


def adapt_settings(
    settings: Settings, before: Stock, after: Stock, subset: Subset | None = None
) -> Settings:
    """Settings that suited `before`, made to suit `after` and any new `subset`.

    Lists by year or age follow their labels, and repeat their ends. What no longer has a meaning
    is left out, to be made from the data again.
    """
    old = narrow(before, settings.subset)
    subset = subset or settings.subset
    subset = replace(
        subset, years=_kept(subset.years, after.years), ages=_kept(subset.ages, after.ages)
    )
    return _carried(replace(settings, subset=subset), old, narrow(after, subset))


def ending_in(model: Model, year: int) -> Model:
    """The model as it would have stood in an earlier year, indices included."""
    stock = model.stock
    if year == stock.years[-1]:
        return model
    indices = []
    for index in stock.indices:
        # A survey that runs a year past the catch does so in every peel.
        count = year + (index.years[-1] > stock.years[-1]) - index.years[0] + 1
        values = index.values.copy()
        values[max(count, 0) :] = np.nan
        indices.append(replace(index, values=values))
    shorter = narrow(replace(stock, indices=tuple(indices)), Subset(years=(stock.years[0], year)))
    return Model(shorter, _carried(model.settings, stock, shorter))


def _kept(span: Span | None, labels: Labels) -> Span | None:
    return None if span is None else overlap(span, span_of(labels))


def _carried(settings: Settings, old: Stock, new: Stock) -> Settings:
    changes: dict[str, Any] = {}
    for keys, before, after in ((BY_AGE, old.ages, new.ages), (BY_YEAR, old.years, new.years)):
        for key in keys:
            if isinstance(values := settings.get(key), tuple) and before != after:
                changes[key] = _relabelled(values, before, after)
    treatment = settings.oldest_age.treatment
    if new.plus_group != old.plus_group:
        treatment = changes["oldest_age.treatment"] = "plus_group" if new.plus_group else "true_age"
    oldest = max(oldest_true_column(treatment or "true_age", len(new.ages)), 0)
    used = new.ages[: oldest + 1] if treatment == "dropped" else new.ages
    changes["fully_recruited"] = _kept(settings.fully_recruited, used)
    changes["oldest_age.ages"] = (
        _kept(settings.oldest_age.ages, new.ages[:oldest]) if oldest else None
    )
    if not oldest:
        changes["oldest_age.ratio"] = None
    if new.natural_mortality is None:
        changes["m_multiplier"] = 1.0
    elif old.natural_mortality is None:
        changes["m"] = None
    if settings.equation == "by_season" and new.season_catch is None:
        changes["equation"] = "exact"
    if new.second_area_catch is None:
        changes = {k: v for k, v in changes.items() if not k.startswith("second_area")} | {
            "second_area": None
        }
    return settings.updated(
        changes | _regression(settings, new, used) | _analyses(settings, old, new, oldest)
    )


def _relabelled(values: tuple[float, ...], before: Labels, after: Labels) -> tuple[float, ...]:
    return tuple(values[min(max(label - before[0], 0), len(values) - 1)] for label in after)


def _regression(settings: Settings, new: Stock, ages: Labels) -> dict[str, Any]:
    choice = settings.regression
    index = next((index for index in new.indices if index.name == choice.survey), None)
    shared = overlap(span_of(index.ages), span_of(ages)) if index else None
    return {
        "regression.excluded_years": tuple(y for y in choice.excluded_years if y in new.years),
        "regression.effort": choice.effort if choice.effort in new.effort else None,
        "regression.cpue": choice.cpue if choice.cpue in new.cpue else None,
        "regression.survey": choice.survey if shared else None,
        "regression.survey_ages": _kept(choice.survey_ages, shared) if shared else None,
    }


def _analyses(settings: Settings, old: Stock, new: Stock, oldest: int) -> dict[str, Any]:
    changes: dict[str, Any] = {"fit": settings.fit and _fit(settings.fit, old, new, oldest)}
    if advice := settings.advice:
        changes["advice.years"] = _kept(advice.years, new.years)
        for key in ("selectivity", "catch_weight", "stock_weight"):
            if (values := getattr(advice, key)) and old.ages != new.ages:
                changes[f"advice.{key}"] = _relabelled(values, old.ages, new.ages)
    return changes


def _fit(fit: Fit, old: Stock, new: Stock, oldest: int) -> Fit:
    if isinstance(fit, RegressionFit):
        return fit
    if isinstance(fit, SeparableFit):  # the window, and a fixed last-year F, move with that year
        shift = new.years[-1] - old.years[-1]
        window = fit.years and _kept((fit.years[0] + shift, fit.years[1] + shift), new.years)
        moved = {y + shift * (y == old.years[-1]): f for y, f in sorted(fit.fixed_f.items())}
        first = window[0] if window else new.years[0]
        return replace(
            fit,
            years=window,
            fixed_f={y: f for y, f in moved.items() if first <= y <= new.years[-1]},
            fixed_selectivity={
                a: s for a, s in fit.fixed_selectivity.items() if a in new.ages[: oldest + 1]
            },
        )
    names = {index.name for index in new.indices}
    changes: dict[str, Any] = {"indices": tuple(n for n in fit.indices or () if n in names) or None}
    if hasattr(fit, "splits"):
        changes["splits"] = tuple(split for split in fit.splits if split.index in names)
    if hasattr(fit, "power"):
        changes["power"] = tuple(name for name in fit.power if name in names)
    if (
        isinstance(fit, AdaptFit)
        and fit.estimated_ages
        and (old.ages, old.plus_group) != (new.ages, new.plus_group)
    ):
        changes["estimated_ages"] = (
            tuple(a for a in fit.estimated_ages if a in new.ages[:oldest]) or None
        )
    return replace(fit, **changes)
