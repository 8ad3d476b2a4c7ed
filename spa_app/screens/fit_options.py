"""Fit: the options of each method."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from spa_app.ui import controls, show
from spa_app.words import EQUATIONS
from spa_app.workspace import Workspace
from spa_core import (
    AdaptFit,
    IndexSplit,
    InputError,
    LeastSquaresFit,
    SeparableFit,
    Settings,
    XsaFit,
)
from spa_core.arrays import labels_of, span_of
from spa_core.fits.observations import chosen_indices
from spa_core.model import Model

Draft = controls.Draft[Any]
SEPARABLE_YEARS = 10


@dataclass(frozen=True)
class Trial:
    """A fit that is being tried, and the settings that it would make."""

    draft: Draft
    settings: Settings


def first_options(model: Model, method: str) -> Any:
    """The usual set-up of each method, which for two of them is firmer than the paper's own."""
    oldest = model.true_ages[-1]
    if method == "xsa":
        return XsaFit(qage=max(oldest - 2, min(model.fully_recruited[0], oldest)))
    if method == "separable":
        flat_top = {min(model.fully_recruited[0], oldest): 1.0, oldest: 1.0}
        return SeparableFit(
            years=span_of(model.stock.years[-SEPARABLE_YEARS:]), fixed_selectivity=flat_top
        )
    return LeastSquaresFit() if method == "least_squares" else AdaptFit()


def trial_options(space: Workspace, method: str) -> Trial:
    """Each method starts from the user's own settings, not from what another fit made of them."""
    own = space.settings if space.settings.fit else space.run.manual_settings
    model = Model(space.run.stock, own)
    current = own.fit if own.fit and own.fit.method == method else None
    draft = controls.Draft(f"fit {method}", current or first_options(model, method))
    usual = "pope" if method == "xsa" and own.equation == "exact" and not current else own.equation
    equation = controls.Draft(f"equation {method} {own.equation}", usual)
    if method != "separable":
        _indices(model, draft)
    OPTIONS[method](model, draft)
    if method != "separable" and own.equation in ("pope", "exact"):
        controls.choice(
            "Catch equation",
            {k: EQUATIONS[k] for k in ("exact", "pope")},
            equation.value,
            equation.put,
            key="fit equation",
        )
    return Trial(draft, own.updated({"fit": draft.value, "equation": equation.value}))


def switched_on(model: Model, fit: Any) -> list[str]:
    try:
        return [
            index.name for index in chosen_indices(model, fit.indices, isinstance(fit, XsaFit))[0]
        ]
    except InputError:
        return list(fit.indices or ())


def _indices(model: Model, draft: Draft) -> None:
    names, on = [index.name for index in model.stock.indices], switched_on(model, draft.value)

    def turn(name: str, use: bool) -> None:
        draft.update(indices=tuple(each for each in names if (use if each == name else each in on)))

    with st.container(height=230 if len(names) > 7 else "content"):
        for name in names:
            controls.switch(show.plain(name), name in on, partial(turn, name), key=f"index {name}")


def _splits(model: Model, draft: Draft) -> None:
    names = switched_on(model, draft.value)
    if not names:
        return
    with st.expander("Split an index", expanded=bool(draft.value.splits)):
        index = model.stock.index(controls.picked("Index to split", names, "split index"))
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
        "Estimate the power b for", switched_on(model, fit), fit.power, draft.setter("power")
    )
    if "m" in fit.estimate:
        with st.expander("M by period or age group", expanded=bool(fit.m_years or fit.m_ages)):
            controls.several(
                "A new M from the year",
                model.stock.years[1:],
                fit.m_years,
                lambda years: draft.update(m_years=years, m_ages=()),
            )
            controls.several(
                "Or from the age",
                model.ages_used[1:],
                fit.m_ages,
                lambda ages: draft.update(m_ages=ages, m_years=()),
            )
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
        0.05,
        help="Minimises (1 − λ) × sum of squares + λ × ΣF²",
    )
    _splits(model, draft)


def _xsa(model: Model, draft: Draft) -> None:
    fit: XsaFit = draft.value
    ages = model.true_ages
    controls.choice(
        "q is constant from age",
        {None: "No plateau"} | {a: str(a) for a in ages},
        fit.qage,
        draft.setter("qage"),
        placeholder="No plateau",
    )
    controls.choice(
        "Power model up to age",
        {-1: "None"} | {a: str(a) for a in ages[:-1]},
        fit.rage if fit.rage in ages else -1,
        draft.setter("rage"),
    )
    with st.expander("Shrinkage"):
        controls.switch("To mean F", fit.f_shrinkage, draft.setter("f_shrinkage"))
        controls.amount(
            "Its standard error", fit.f_shrinkage_se, draft.setter("f_shrinkage_se"), 0.1
        )
        controls.amount(
            "Over so many years", fit.f_shrinkage_years, draft.setter("f_shrinkage_years"), 1
        )
        controls.amount(
            "Over so many ages", fit.f_shrinkage_ages, draft.setter("f_shrinkage_ages"), 1
        )
        controls.switch(
            "To the population mean, at power-model ages",
            fit.population_shrinkage,
            draft.setter("population_shrinkage"),
        )
    with st.expander("Weights and stopping"):
        controls.amount("Minimum standard error", fit.min_se, draft.setter("min_se"), 0.05)
        controls.amount(
            "Taper over so many years",
            fit.taper_range,
            draft.setter("taper_range"),
            1,
            placeholder="No taper",
        )
        controls.amount(
            "Power of the taper",
            fit.taper_power,
            draft.setter("taper_power"),
            1.0,
            help="0 weighs the years alike; 3 is the tricube",
        )
        controls.amount(
            "Stop after so many iterations",
            fit.iterations,
            draft.setter("iterations"),
            1,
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
    level = float(f"{model.settings.last_year.f:.3g}")
    for label, field, labels, usual in (
        ("selection at age", "fixed_selectivity", model.true_ages, 1.0),
        ("F in", "fixed_f", window, level),
    ):
        _fixed_values(draft, label, field, labels, usual)
    show.aside(
        "Pope fixes one selection alone. Pope and Shepherd also fix the oldest age's, "
        "and the last year's F.",
        "separable",
    )


def _fixed_values(
    draft: Draft, label: str, field: str, labels: tuple[int, ...], usual: float
) -> None:
    fixed: dict[int, float] = getattr(draft.value, field)
    controls.several(
        f"Fix {label}",
        labels,
        list(fixed),
        lambda chosen: draft.update(**{field: {k: fixed.get(k, usual) for k in chosen}}),
    )

    def setter(key: int) -> Callable[[float], None]:
        return lambda value: draft.update(**{field: fixed | {key: value}})

    with st.container(horizontal=True):
        for key, value in fixed.items():
            controls.amount(
                f"{label.split()[-1].replace('in', 'F in').capitalize()} {key}",
                value,
                setter(key),
                0.05,
                key=f"{field} {key}",
                width=110,
            )


OPTIONS: dict[str, Callable[[Model, Draft], None]] = {
    "least_squares": _least_squares,
    "adapt": _adapt,
    "xsa": _xsa,
    "separable": _separable,
}
