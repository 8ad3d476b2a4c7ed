"""Fit: the options of each method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from spa_app.screens.fit.index_ticks import index_ticks
from spa_app.screens.fit.parrack import appraisal, trials_of_pr
from spa_app.screens.fit.state_space import state_space_options
from spa_app.ui import controls, show
from spa_app.views.words import EQUATIONS, short_name
from spa_app.work.workspace import Workspace
from spa_core import (
    AdaptFit,
    Assessment,
    IndexSplit,
    LeastSquaresFit,
    SeparableFit,
    Settings,
    StateSpaceFit,
)
from spa_core.defaults.complete import with_method_completed
from spa_core.fits.method import IndexMethod, Method
from spa_core.fits.xsa.method import XsaFit
from spa_core.number_formats import rounded
from spa_core.numerics.arrays import labels_of, span_of
from spa_core.population_model import Model
from spa_core.validation import not_none

Draft = controls.Draft[Any]


@dataclass(frozen=True)
class Trial:
    """A fit that is being tried, and the settings that it would make."""

    draft: Draft
    settings: Settings
    controls: "Controls"


@dataclass(frozen=True)
class Controls:
    """A method's options, and any sections of its own beside the results."""

    options: Callable[[Model, Draft], None]
    sections: Mapping[str, Callable[[Workspace, Draft, Assessment], None]] = field(
        default_factory=dict
    )


def trial_options(space: Workspace, kind: type[Method]) -> Trial:
    present = _users_settings(space)
    model = Model(space.run.stock, present)
    current = present.fit if isinstance(present.fit, kind) else None
    if issubclass(kind, IndexMethod):
        index_ticks(space)
    draft = controls.Draft(f"fit {kind.method}", current or _usual(model, kind), current)
    usual = present.equation if current else _usual_equation(present, kind)
    equation = controls.Draft(f"equation {kind.method} {present.equation}", usual)
    CONTROLS[kind].options(model, draft)
    if not kind.model_name and present.equation in ("pope", "exact"):
        controls.choice(
            "Catch equation",
            {k: EQUATIONS[k] for k in ("exact", "pope")},
            equation.value,
            equation.put,
            key="fit equation",
        )
    settings = present.updated({"fit": draft.value, "equation": equation.value})
    return Trial(draft, settings, CONTROLS[kind])


def usual_settings(space: Workspace, kind: type[Method]) -> Settings:
    present = _users_settings(space)
    return present.updated({"fit": kind(), "equation": _usual_equation(present, kind)})


def _users_settings(space: Workspace) -> Settings:
    """Each method starts from the user's own settings, not from what another fit made of them."""
    return space.settings if space.settings.fit else space.run.manual_settings


def _usual_equation(settings: Settings, kind: type[Method]) -> str | None:
    """The method's usual catch equation, unless the user has chosen one."""
    unchosen = settings.equation == (settings.fit.usual_equation if settings.fit else "exact")
    return kind.usual_equation if unchosen else settings.equation


def _usual(model: Model, kind: type[Method]) -> Any:
    """The method's options, as its defaults would complete them for this stock."""
    return with_method_completed(model.updated({"fit": kind()})).settings.fit


def _splits(model: Model, draft: Draft) -> None:
    names = draft.value.chosen_names(model)
    if not names:
        return
    with st.expander("Split an index", expanded=bool(draft.value.splits)):
        titles = {name: short_name(model.stock, name) for name in names}
        index = model.stock.index(controls.picked("Index to split", titles, "split index"))
        split = next(
            (s for s in draft.value.splits if s.index == index.name), IndexSplit(index=index.name)
        )

        def put(**cuts: Any) -> None:
            changed = replace(split, **cuts)
            others = [other for other in draft.value.splits if other.index != index.name]
            draft.update(splits=(*others, *([changed] if changed.years or changed.ages else [])))

        controls.several(
            "A new q from the year", index.years[1:], split.years, lambda years: put(years=years)
        )
        if not index.by_age:
            controls.several(
                "A new part from the age", index.ages[1:], split.ages, lambda ages: put(ages=ages)
            )


def _least_squares(model: Model, draft: Draft) -> None:
    fit: LeastSquaresFit = draft.value
    controls.switch(
        "Estimate M too",
        "m" in fit.estimate,
        lambda on: draft.update(estimate=("f", "m") if on else ("f",), m_years=(), m_ages=()),
    )
    controls.choice(
        "Errors",
        {"lognormal": "In logs", "normal": "Additive, as in Parrack"},
        fit.errors,
        draft.setter("errors"),
    )
    controls.several(
        "Estimate the power b for", fit.chosen_names(model), fit.power, draft.setter("power")
    )
    if cuts := fit.m_years or fit.m_ages:
        where = "year" if fit.m_years else "age"
        st.caption(f"M takes a new value from each {where} of {', '.join(map(str, cuts))}.")
        controls.button("Estimate one M", lambda: draft.update(m_years=(), m_ages=()))
    elif "m" in fit.estimate:
        st.caption("For another M in some years or ages, add a block on Tune, and estimate it.")
    _splits(model, draft)


def _adapt(model: Model, draft: Draft) -> None:
    fit: AdaptFit = draft.value
    ages = model.true_ages if model.treatment == "linked_plus_group" else model.true_ages[:-1]
    controls.several(
        "Estimate last-year F at ages",
        ages,
        fit.estimated_ages or (),
        lambda chosen: draft.update(estimated_ages=chosen or None),
        placeholder="All that an index has seen",
        help="The other ages follow from PR",
    )
    controls.amount(
        "Ridge penalty, λ",
        fit.ridge,
        draft.setter("ridge"),
        help="Minimises (1 − λ) × sum of squares + λ × ΣF²",
    )
    _splits(model, draft)


def _xsa(model: Model, draft: Draft) -> None:
    fit: XsaFit = draft.value
    ages = model.true_ages
    controls.choice(
        "q is constant from age",
        {a: str(a) for a in ages} | {ages[-1]: "No plateau"},
        min(not_none(fit.qage), ages[-1]),
        draft.setter("qage"),
    )
    controls.choice(
        "Power model up to age",
        {-1: "None"} | {a: str(a) for a in ages[:-1]},
        fit.rage if fit.rage in ages else -1,
        draft.setter("rage"),
    )
    with st.expander("Shrinkage"):
        controls.switch("To mean F", fit.f_shrinkage, draft.setter("f_shrinkage"))
        controls.amount("Its standard error", fit.f_shrinkage_se, draft.setter("f_shrinkage_se"))
        controls.amount(
            "Over so many years",
            fit.f_shrinkage_years,
            draft.setter("f_shrinkage_years"),
            whole=True,
        )
        controls.amount(
            "Over so many ages", fit.f_shrinkage_ages, draft.setter("f_shrinkage_ages"), whole=True
        )
        controls.switch(
            "To the population mean, at power-model ages",
            fit.population_shrinkage,
            draft.setter("population_shrinkage"),
        )
    with st.expander("Weights and stopping"):
        controls.amount("Minimum standard error", fit.min_se, draft.setter("min_se"))
        controls.amount(
            "Taper over so many years",
            fit.taper_range,
            draft.setter("taper_range"),
            whole=True,
            placeholder="No taper",
        )
        controls.amount(
            "Power of the taper",
            fit.taper_power,
            draft.setter("taper_power"),
            help="0 weighs the years alike; 3 is the tricube",
        )
        controls.amount(
            "Stop after so many iterations",
            fit.iterations,
            draft.setter("iterations"),
            whole=True,
            placeholder="Run to convergence",
            help="30 repeats a historical run",
        )


def _separable(model: Model, draft: Draft) -> None:
    fit: SeparableFit = draft.value
    years = model.stock.years
    window = labels_of(fit.years or span_of(years))
    controls.choice(
        "First year",
        years[:-2],
        window[0],
        lambda first: draft.update(
            years=(first, years[-1]), fixed_f={y: f for y, f in fit.fixed_f.items() if y >= first}
        ),
    )
    level = rounded(not_none(model.settings.last_year.f), 3)
    controls.switch(
        f"Hold F in {years[-1]} at {level:g}",
        bool(fit.hold_last_f),
        draft.setter("hold_last_f"),
        key="hold last f",
        help="Catches alone hardly tell it. Move it on Tune",
    )
    _fixed_values(draft, "Fix selection at age", "Age", "fixed_selectivity", model.true_ages, 1.0)
    _fixed_values(draft, "Fix F in", "F in", "fixed_f", window, level)
    show.aside(
        "Pope fixes one selection alone. Pope and Shepherd also fix the oldest age's, "
        "and the last year's F.",
        "separable",
    )


def _fixed_values(
    draft: Draft, label: str, box_label: str, name: str, labels: tuple[int, ...], usual: float
) -> None:
    """A choice of the ages or years to fix in the option `name`, and a box for each value."""
    fixed: dict[int, float] = getattr(draft.value, name)
    controls.several(
        label,
        labels,
        list(fixed),
        lambda chosen: draft.update(**{name: {k: fixed.get(k, usual) for k in chosen}}),
    )

    def setter(key: int) -> Callable[[float], None]:
        return lambda value: draft.update(**{name: fixed | {key: value}})

    with st.container(horizontal=True):
        for key, value in fixed.items():
            controls.amount(
                f"{box_label} {key}",
                value,
                setter(key),
                key=f"{name} {key}",
                width=110,
            )


CONTROLS: dict[type[Method], Controls] = {
    LeastSquaresFit: Controls(
        _least_squares, {"Appraise an index": appraisal, "Trials of PR": trials_of_pr}
    ),
    AdaptFit: Controls(_adapt),
    XsaFit: Controls(_xsa),
    SeparableFit: Controls(_separable),
    StateSpaceFit: Controls(state_space_options),
}
