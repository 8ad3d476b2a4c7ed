"""Fit: which indices a trial has. The choice holds for every method that is tried."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from spa_app.ui import controls, show
from spa_app.views.words import short_name
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.fits.method import IndexMethod, Method
from spa_core.prepared import Model


def tick(space: Workspace, name: str, use: bool) -> None:
    changed = _changed(space)
    changed.put(changed.value | {name: use})


def index_ticks(
    space: Workspace, model: Model, draft: controls.Draft[Any], first: IndexMethod
) -> None:
    """Sets the draft's indices: those of its `first` options, with the user's changes."""
    names, usual = [index.name for index in model.stock.indices], first.switched_on(model)
    changed = _changed(space).value
    on = [name for name in names if changed.get(name, name in usual)]
    if set(on) == set(usual):
        indices = first.indices
    else:
        as_the_data = on and on == replace(first, indices=None).switched_on(model)
        indices = None if as_the_data else tuple(on)
    draft.value = replace(draft.value, indices=indices)
    with st.container(height=230 if len(names) > 7 else "content"):
        for name in names:
            label = show.plain(short_name(model.stock, name))
            controls.switch(label, name in on, partial(tick, space, name), key=f"index {name}")


def _changed(space: Workspace) -> controls.Draft[dict[str, bool]]:
    fit = space.settings.fit
    return controls.Draft("fit indices", {}, fit and fit.index_names)


def on_the_same_indices(model: Model, kind: type[Method]) -> Method:
    """Another method takes those that the fit in use names, and any that it could not use."""
    fit = model.settings.fit
    if not (isinstance(fit, IndexMethod) and fit.indices and issubclass(kind, IndexMethod)):
        return kind()

    def suits(method: type[IndexMethod], name: str) -> bool:
        try:
            return bool(method(indices=(name,)).chosen(model))
        except InputError:
            return False

    wanted = [
        index.name
        for index in model.stock.indices
        if index.name in fit.indices or (index.used and not suits(type(fit), index.name))
    ]
    return kind(indices=tuple(name for name in wanted if suits(kind, name)) or fit.indices)
