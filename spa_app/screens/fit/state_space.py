"""Fit: the options of the state-space model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import streamlit as st

from spa_app.screens.fit import state_space_further as further
from spa_app.ui import controls
from spa_app.views.words import short_name
from spa_core import CatchScale, StateSpaceFit, SurveyOptions
from spa_core.defaults.complete import with_method_completed
from spa_core.fits.state_space.options import MEASURE_TITLES, OF_THE_FISHERY, Groups, Structure
from spa_core.prepared import Model
from spa_core.wording import capitalised

STRUCTURES = {"from_data": "Chosen from the data", "sam": "SAM's default"}
CORRELATIONS = {
    "by_distance": "More, the nearer the ages",
    "equal": "Alike for all ages",
    "none": "Not at all",
}
ERRORS = {"": "Not at all", "near": "More, the nearer the ages", "free": "Freely, pair by pair"}


def state_space_options(model: Model, draft: controls.Draft[Any]) -> None:
    fit: StateSpaceFit = draft.value
    ages = model.ages_used

    def restart(structure: Structure) -> None:
        fresh = replace(fit, structure=structure, f_groups=None, year_effects=None, f_trend=None)
        draft.put(with_method_completed(model.updated({"fit": fresh})).settings.fit)

    controls.choice("Structure", STRUCTURES, fit.structure or "sam", restart)
    _groups(
        "A new F from the ages",
        ages,
        ages,
        fit.f_groups,
        draft.setter("f_groups"),
        "Each age but the last",
    )
    controls.choice(
        "F changes together", CORRELATIONS, fit.f_correlation, draft.setter("f_correlation")
    )
    with st.expander("Recruitment and trend"):
        further.processes(model, draft)
    with st.expander("Variances"):
        for what, key, usual in (
            ("F", "f_variance_groups", "One"),
            ("N", "n_variance_groups", "Recruits, and all others"),
            ("the catch", "catch_variance_groups", "One"),
        ):
            _groups(
                f"A new variance of {what} from",
                ages,
                ages,
                getattr(fit, key),
                draft.setter(key),
                usual,
            )
    if names := fit.switched_on(model):
        with st.expander("Each index"):
            titles = {name: short_name(model.stock, name) for name in names}
            _survey(model, draft, controls.picked("Index", titles, "state-space index"))
    with st.expander("The catch"):
        _errors(
            model,
            draft,
            None,
            fit.of_the_catch,
            lambda **own: draft.update(**{f"catch_{key}": value for key, value in own.items()}),
        )
        controls.several(
            "Estimate a factor for unreported catch in each of",
            model.stock.years,
            [year for scale in fit.catch_scales for year in scale.years],
            lambda years: draft.update(catch_scales=tuple(CatchScale(years=(y,)) for y in years)),
        )
    with st.expander("Fixed parameters"):
        further.fixed_parameters(model, draft)


def _survey(model: Model, draft: controls.Draft[Any], name: str) -> None:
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
        _ages_that(
            "A power curve at",
            ages,
            seen if index.by_age else seen[:1],
            own.power_groups,
            lambda g: put(power_groups=g),
            first,
        )
    if not index.by_age:
        _errors(model, draft, name, own, put)
        return
    _groups(
        "A new q from the ages",
        ages,
        seen,
        own.q_groups,
        lambda g: put(q_groups=g),
        "Each age but the last",
        first,
    )
    _groups(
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
    _errors(model, draft, name, own, put)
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


def _errors(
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
        _ages_that(label, ages, seen, own.link_groups, lambda g: put(link_groups=g), first, whose)
    if (index.weights if index else model.stock.catch_fit_weight) is not None:
        controls.switch(
            "Its weights are inverse variances",
            bool(own.absolute_weights),
            lambda on: put(absolute_weights=on or None),
            key=f"weights of the {whose}",
            help="Otherwise they only divide a variance that is estimated.",
        )
    further.extra_sd(model, draft, name)


def _ages_that(
    label: str,
    ages: Sequence[int],
    shown: Sequence[int],
    groups: Groups,
    change: controls.OnChange,
    first: int,
    whose: str = "",
) -> None:
    """Ages that have a parameter keep it. New ones share one."""
    own = {age: group for age, group in zip(ages, groups or (), strict=False) if group >= 0}
    controls.several(
        f"{label} ages",
        shown,
        list(own),
        lambda chosen: change(
            tuple(own.get(a, first) if a in chosen else -1 for a in ages) if chosen else None
        ),
        key=f"{label} {whose}",
    )


def _groups(
    label: str,
    ages: Sequence[int],
    shown: Sequence[int],
    groups: Groups,
    change: controls.OnChange,
    usual: str,
    first: int = 0,
) -> None:
    """As the ages at which a new group begins."""
    cuts = [
        age for age, a, b in zip(ages[1:], groups or (), (groups or ())[1:], strict=False) if a != b
    ]
    controls.several(
        label,
        shown,
        [*shown[:1], *cuts] if groups else [],
        lambda chosen: change(
            tuple(first + n for n in accumulate(age in chosen for age in ages)) if chosen else None
        ),
        placeholder=usual,
    )
