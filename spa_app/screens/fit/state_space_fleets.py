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

ERRORS = {
    "": "Not at all",
    "by_distance": "More, the nearer the ages",
    "free": "Freely, pair by pair",
}


def survey_options(model: Model, draft: controls.Draft[Any], name: str) -> None:
    fit: StateSpaceFit = draft.value
    index, options, ages = model.stock.index(name), fit.survey(name, model.stock), model.ages_used

    def put(**changes: Any) -> None:
        rest = (survey for survey in fit.surveys if survey is not options)
        draft.update(surveys=(*rest, replace(options, **changes)))

    seen, first = [age for age in ages if age in index.ages], _first_group(model, fit, name)
    if not index.by_age:
        measures = {"": "What its unit says"} | {
            key: capitalised(title) for key, title in MEASURE_TITLES.items()
        }
        controls.choice(
            "It measures",
            measures,
            options.measures or "",
            lambda kind: put(measures=kind or None, spawning=None, power_groups=None),
        )
    if options.measures not in OF_THE_FISHERY[1:]:
        ages_that(
            "A power curve at",
            ages,
            seen if index.by_age else seen[:1],
            options.power_groups,
            lambda groups: put(power_groups=groups),
            first,
        )
    if not index.by_age:
        error_options(model, draft, name, options, put)
        return
    age_groups(
        "A new q from the ages",
        ages,
        seen,
        options.q_groups,
        lambda groups: put(q_groups=groups),
        "Each age but the last",
        first,
    )
    age_groups(
        "A new variance from",
        ages,
        seen,
        options.variance_groups,
        lambda groups: put(variance_groups=groups),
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
    error_options(model, draft, name, options, put)
    controls.switch(
        "Its last age holds all older fish",
        index.plus_group if options.plus_group is None else options.plus_group,
        lambda on: put(plus_group=on),
    )


def _first_group(model: Model, fit: StateSpaceFit, name: str | None) -> int:
    """The number from which the groups of the index `name`, or of the catch, are counted.

    Where equal numbers share a parameter across fleets, each fleet gets a thousand numbers to
    itself, so that a choice here ties it to no other.
    """
    if not fit.groups_shared:
        return 0
    fleets = [None, *(index.name for index in model.stock.indices)]
    return 1000 * (1 + fleets.index(name))


def error_options(
    model: Model,
    draft: controls.Draft[Any],
    name: str | None,
    options: SurveyOptions,
    put: Callable[..., None],
) -> None:
    """Controls for the observation errors of the index `name`, or of the catch if that is None."""
    ages, first = model.ages_used, _first_group(model, draft.value, name)
    index, whose = None if name is None else model.stock.index(name), "index" if name else "catch"
    seen = [age for age in ages if index is None or age in index.ages]
    if index is None or index.by_age:
        controls.choice(
            "Its ages err together",
            ERRORS,
            "free" if options.unstructured else "by_distance" if options.correlation_groups else "",
            lambda kind: put(
                unstructured=kind == "free" or None,
                correlation_groups=(first,) * len(ages) if kind == "by_distance" else None,
            ),
            key=f"errors of the {whose}",
        )
        label = "Its variance follows its level at"
        ages_that(
            label,
            ages,
            seen,
            options.link_groups,
            lambda groups: put(link_groups=groups),
            first,
            whose,
        )
    if (index.weights if index else model.stock.catch_fit_weight) is not None:
        controls.switch(
            "Its weights are inverse variances",
            bool(options.absolute_weights),
            lambda on: put(absolute_weights=on or None),
            key=f"weights of the {whose}",
            help="Otherwise they only divide a variance that is estimated.",
        )
    _extra_sd(model, draft, name)


def _extra_sd(model: Model, draft: controls.Draft[Any], name: str | None) -> None:
    """A choice of the years in which an index, or the catch, has an extra standard deviation.

    Years that are added share one such SD, at all ages. The other years keep theirs.
    """
    fit: StateSpaceFit = draft.value
    of_fleet = [each for each in fit.extra_sds if fit.name_of(each.index, model.stock) == name]
    years = {year for each in of_fleet for year in each.years}

    def change(chosen: tuple[int, ...]) -> None:
        kept = [
            replace(extra, years=tuple(year for year in extra.years if year in chosen))
            if extra in of_fleet
            else extra
            for extra in fit.extra_sds
        ]
        unused = 1 + max((each.group for each in fit.extra_sds), default=0)
        added = tuple(year for year in chosen if year not in years)
        kept.append(
            ExtraSd(index=name, years=added, group=of_fleet[-1].group if of_fleet else unused)
        )
        draft.update(extra_sds=tuple(each for each in kept if each.years))

    offered = model.stock.years if name is None else model.stock.index(name).years
    controls.several(
        "An extra SD in", offered, sorted(years), change, key=f"extra SD {name is None}"
    )
