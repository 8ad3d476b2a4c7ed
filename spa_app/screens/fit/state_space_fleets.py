"""Fit: how the state-space model takes each index, and the catch."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spa_app.screens.fit.age_groups import age_groups, ages_that
from spa_app.ui import controls
from spa_core import ExtraSd, StateSpaceFit, SurveyOptions
from spa_core.fits.state_space.options import MEASURE_TITLES, OF_THE_FISHERY
from spa_core.population_model import Model
from spa_core.wording import capitalised

ERRORS = {"": "Not at all", "near": "More, the nearer the ages", "free": "Freely, pair by pair"}


def survey_options(model: Model, draft: controls.Draft[Any], name: str) -> None:
    fit: StateSpaceFit = draft.value
    index, own, ages = model.stock.index(name), fit.survey(name, model.stock), model.ages_used

    def put(**changes: Any) -> None:
        rest = (survey for survey in fit.surveys if survey is not own)
        draft.update(surveys=(*rest, replace(own, **changes)))

    seen, first = [age for age in ages if age in index.ages], _first_group(model, fit, name)
    if not index.by_age:
        measures = {"": "What its unit says"} | {
            k: capitalised(t) for k, t in MEASURE_TITLES.items()
        }
        controls.choice(
            "It measures",
            measures,
            own.measures or "",
            lambda kind: put(measures=kind or None, spawning=None, power_groups=None),
        )
    if own.measures not in OF_THE_FISHERY[1:]:
        ages_that(
            "A power curve at",
            ages,
            seen if index.by_age else seen[:1],
            own.power_groups,
            lambda g: put(power_groups=g),
            first,
        )
    if not index.by_age:
        error_options(model, draft, name, own, put)
        return
    age_groups(
        "A new q from the ages",
        ages,
        seen,
        own.q_groups,
        lambda g: put(q_groups=g),
        "Each age but the last",
        first,
    )
    age_groups(
        "A new variance from",
        ages,
        seen,
        own.variance_groups,
        lambda g: put(variance_groups=g),
        "One",
        first,
    )
    others = tuple(other for other in fit.year_effects or () if other != name)
    controls.switch(
        "It has year effects",
        name in (fit.year_effects or ()),
        lambda on: draft.update(year_effects=(*others, name) if on else others),
        help="In some years it counts too many or too few fish at all ages.",
    )
    error_options(model, draft, name, own, put)
    controls.switch(
        "Its last age holds all older fish",
        index.plus_group if own.plus_group is None else own.plus_group,
        lambda on: put(plus_group=on),
    )


def _first_group(model: Model, fit: StateSpaceFit, name: str | None) -> int:
    """Where groups are shared, each fleet takes numbers of its own."""
    return (
        1000 * (1 + [None, *(i.name for i in model.stock.indices)].index(name)) * fit.groups_shared
    )


def error_options(
    model: Model,
    draft: controls.Draft[Any],
    name: str | None,
    own: SurveyOptions,
    put: Callable[..., None],
) -> None:
    """Of an index, or else of the catch."""
    ages, first = model.ages_used, _first_group(model, draft.value, name)
    index, whose = None if name is None else model.stock.index(name), "index" if name else "catch"
    seen = [age for age in ages if index is None or age in index.ages]
    if index is None or index.by_age:
        controls.choice(
            "Its ages err together",
            ERRORS,
            "free" if own.unstructured else "near" if own.correlation_groups else "",
            lambda kind: put(
                unstructured=kind == "free" or None,
                correlation_groups=(first,) * len(ages) if kind == "near" else None,
            ),
            key=f"errors of the {whose}",
        )
        label = "Its variance follows its level at"
        ages_that(label, ages, seen, own.link_groups, lambda g: put(link_groups=g), first, whose)
    if (index.weights if index else model.stock.catch_fit_weight) is not None:
        controls.switch(
            "Its weights are inverse variances",
            bool(own.absolute_weights),
            lambda on: put(absolute_weights=on or None),
            key=f"weights of the {whose}",
            help="Otherwise they only divide a variance that is estimated.",
        )
    _extra_sd(model, draft, name)


def _extra_sd(model: Model, draft: controls.Draft[Any], name: str | None) -> None:
    """Years that are added share one, at all ages. The rest keep theirs."""
    fit: StateSpaceFit = draft.value
    own = [each for each in fit.extra_sds if fit.name_of(each.index, model.stock) == name]
    years = {year for each in own for year in each.years}

    def change(chosen: tuple[int, ...]) -> None:
        kept = [
            replace(e, years=tuple(y for y in e.years if y in chosen)) if e in own else e
            for e in fit.extra_sds
        ]
        unused = 1 + max((each.group for each in fit.extra_sds), default=0)
        added = tuple(year for year in chosen if year not in years)
        kept.append(ExtraSd(index=name, years=added, group=own[-1].group if own else unused))
        draft.update(extra_sds=tuple(each for each in kept if each.years))

    offered = model.stock.years if name is None else model.stock.index(name).years
    controls.several(
        "An extra SD in", offered, sorted(years), change, key=f"extra SD {name is None}"
    )
