"""Fit: the state-space model's recruitment, extra SDs and fixed parameters."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from spa_app.ui import controls, show
from spa_core import ExtraSd, FixedParameter, InputError, StateSpaceFit
from spa_core.fits.state_space.layout import Layout
from spa_core.fits.state_space.options import RECRUITMENT_TITLES
from spa_core.fits.state_space.parameters import KINDS
from spa_core.prepared import Model


def processes(model: Model, draft: controls.Draft[Any]) -> None:
    fit: StateSpaceFit = draft.value
    controls.choice(
        "Recruitment",
        RECRUITMENT_TITLES,
        fit.recruitment or "random_walk",
        lambda name: draft.update(
            recruitment=name,
            recruitment_breaks=(),
            fixed=tuple(own for own in fit.fixed if own.parameter != "recruitment"),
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
    controls.switch(
        "F has a trend",
        bool(fit.f_trend),
        draft.setter("f_trend"),
        help="A rise or fall of F then tends to go on. A plain random walk lags behind one.",
    )


def extra_sd(model: Model, draft: controls.Draft[Any], name: str | None) -> None:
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


def fixed_parameters(model: Model, draft: controls.Draft[Any]) -> None:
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
        uses = dict(zip(names, parameters.uses, strict=True))
        held = ((uses[own], v) for own, v in (values | {name: value}).items() if v is not None)
        draft.update(
            fixed=tuple(
                FixedParameter(
                    parameter=use.name, value=v, index=use.index, age=use.age, number=use.number
                )
                for own, v in held
                for use in dict.fromkeys((own[0], own[-1]))
            )
        )

    name = controls.picked("Parameter", names, "fixed parameter", next(iter(values), ""))
    controls.amount("Hold it at", values.get(name), partial(hold, name), placeholder="Estimated")
    for own, value in values.items():
        st.caption(show.plain(f"{own}: held at {value:.4g}."))
