"""Fit: the options of the state-space model."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from spa_app.screens.fit.age_groups import age_groups
from spa_app.screens.fit.state_space_fleets import error_options, survey_options
from spa_app.ui import controls, show
from spa_app.views.words import short_name
from spa_core import CatchScale, FixedParameter, InputError, StateSpaceFit
from spa_core.defaults.complete import with_method_completed
from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.options import (
    RECRUITMENT_TITLES,
    SEPARABLE_F,
    FCorrelation,
    Structure,
)
from spa_core.fits.state_space.parameters import KINDS
from spa_core.number_formats import parameter_text
from spa_core.population_model import Model

STRUCTURES = {"from_data": "Chosen from the data", "sam": "SAM's default"}
CORRELATIONS = {
    "by_distance": "More, the nearer the ages",
    "equal": "Alike for all ages",
    "none": "Not at all",
    SEPARABLE_F: "Separable: a level and a selectivity",
}


def state_space_options(model: Model, draft: controls.Draft[Any]) -> None:
    fit: StateSpaceFit = draft.value
    ages = model.ages_used

    def restart(structure: Structure) -> None:
        fresh = replace(fit, structure=structure, f_groups=None, year_effects=None, f_trend=None)
        draft.put(with_method_completed(model.updated({"fit": fresh})).settings.fit)

    def correlate(name: FCorrelation) -> None:
        # Separable F has no use for these, and their controls are then hidden.
        idle = {"f_trend": False, "f_variance_groups": None} if name == SEPARABLE_F else {}
        draft.update(f_correlation=name, **idle)

    controls.choice("Structure", STRUCTURES, fit.structure or "sam", restart)
    age_groups(
        "A new F from the ages",
        ages,
        ages,
        fit.f_groups,
        draft.setter("f_groups"),
        "Each age but the last",
    )
    controls.choice("F changes together", CORRELATIONS, fit.f_correlation, correlate)
    with st.expander("Recruitment and trend"):
        _processes(model, draft)
    with st.expander("Variances"):
        for what, key, usual in (
            ("F", "f_variance_groups", "One"),
            ("N", "n_variance_groups", "Recruits, and all others"),
            ("the catch", "catch_variance_groups", "One"),
        ):
            if key == "f_variance_groups" and fit.f_is_separable:
                continue
            age_groups(
                f"A new variance of {what} from",
                ages,
                ages,
                getattr(fit, key),
                draft.setter(key),
                usual,
            )
    if names := fit.chosen_names(model):
        with st.expander("Each index"):
            titles = {name: short_name(model.stock, name) for name in names}
            survey_options(model, draft, controls.picked("Index", titles, "state-space index"))
    with st.expander("The catch"):
        error_options(
            model,
            draft,
            None,
            fit.of_the_catch,
            lambda **changes: draft.update(
                **{f"catch_{key}": value for key, value in changes.items()}
            ),
        )
        controls.several(
            "Estimate a factor for unreported catch in each of",
            model.stock.years,
            [year for scale in fit.catch_scales for year in scale.years],
            lambda years: draft.update(catch_scales=tuple(CatchScale(years=(y,)) for y in years)),
        )
    with st.expander("Fixed parameters"):
        _fixed_parameters(model, draft)


def _processes(model: Model, draft: controls.Draft[Any]) -> None:
    fit: StateSpaceFit = draft.value
    controls.choice(
        "Recruitment",
        RECRUITMENT_TITLES,
        fit.recruitment or "random_walk",
        lambda name: draft.update(
            recruitment=name,
            recruitment_breaks=(),
            fixed=tuple(held for held in fit.fixed if held.parameter != "recruitment"),
        ),
        help="The forecast follows any but the random walk.",
    )
    if fit.recruitment == "constant":
        controls.several(
            "A new level after",
            model.stock.years[1:-1],
            fit.recruitment_breaks,
            draft.setter("recruitment_breaks"),
        )
    if fit.f_is_separable:
        return
    controls.switch(
        "F has a trend",
        bool(fit.f_trend),
        draft.setter("f_trend"),
        help="A rise or fall of F then tends to go on. A plain random walk lags behind one.",
    )


def _fixed_parameters(model: Model, draft: controls.Draft[Any]) -> None:
    fit: StateSpaceFit = draft.value
    try:
        layout = Layout(model, fit, fit.chosen(model)[0])
    except InputError:
        st.caption("There are none until the model can be set up.")
        return
    parameters, names = layout.parameters, layout.parameters.names
    values = {
        names[place]: float(KINDS[parameters.kinds[place]].natural(np.array(theta)))
        for place, theta in sorted(parameters.fixed.items())
    }

    def hold(name: str, value: float | None) -> None:
        """Fix one parameter, or free it with None, and keep the others that are fixed."""
        uses = dict(zip(names, parameters.uses, strict=True))
        fixed = [
            FixedParameter(
                parameter=use.name, value=held_at, index=use.index, age=use.age, number=use.number
            )
            for parameter, held_at in (values | {name: value}).items()
            if held_at is not None
            for use in dict.fromkeys((uses[parameter][0], uses[parameter][-1]))
        ]
        draft.update(fixed=tuple(fixed))

    name = controls.picked("Parameter", names, "fixed parameter", next(iter(values), ""))
    controls.amount("Hold it at", values.get(name), partial(hold, name), placeholder="Estimated")
    for parameter, value in values.items():
        st.caption(show.plain(f"{parameter}: held at {parameter_text(value)}."))
