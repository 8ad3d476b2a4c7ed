"""Fit: the options of the state-space model."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import streamlit as st

from spa_app.ui import controls
from spa_app.views.words import short_name
from spa_core import CatchScale, StateSpaceFit
from spa_core.defaults.complete import with_method_completed
from spa_core.fits.state_space.options import Groups, Structure
from spa_core.prepared import Model

STRUCTURES = {"from_data": "Chosen from the data", "sam": "SAM's default"}
CORRELATIONS = {
    "by_distance": "More, the nearer the ages",
    "equal": "Alike for all ages",
    "none": "Not at all",
}


def state_space_options(model: Model, draft: controls.Draft[Any]) -> None:
    fit: StateSpaceFit = draft.value
    ages = model.ages_used

    def restart(structure: Structure) -> None:
        fresh = replace(fit, structure=structure, f_groups=None, year_effects=None)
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
    with st.expander("Unreported catch"):
        controls.several(
            "Estimate a factor on the catch of each of",
            model.stock.years,
            [year for scale in fit.catch_scales for year in scale.years],
            lambda years: draft.update(catch_scales=tuple(CatchScale(years=(y,)) for y in years)),
        )


def _survey(model: Model, draft: controls.Draft[Any], name: str) -> None:
    fit: StateSpaceFit = draft.value
    index, own, ages = model.stock.index(name), fit.survey(name, model.stock), model.ages_used
    if not index.by_age:
        st.caption("A yearly index has one q and one variance.")
        return

    def put(**changes: Any) -> None:
        rest = (survey for survey in fit.surveys if survey is not own)
        draft.update(surveys=(*rest, replace(own, **changes)))

    seen = [age for age in ages if age in index.ages]
    first = 1000 * (1 + model.stock.indices.index(index)) * fit.groups_shared  # numbers of its own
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
    controls.switch(
        "Neighbouring ages err together",
        own.correlation_groups is not None,
        lambda on: put(correlation_groups=(first,) * len(ages) if on else None),
    )
    controls.switch(
        "Its last age holds all older fish",
        index.plus_group if own.plus_group is None else own.plus_group,
        lambda on: put(plus_group=on),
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
