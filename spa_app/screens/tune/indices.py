"""Tune with all the indices on show: a card for each, and their misfit under the sliders."""

import base64
from itertools import cycle
from typing import Any

import numpy as np

from spa_app.views.charts.base import CYCLE, INK, values
from spa_app.views.words import short_name
from spa_app.work.workspace import Workspace
from spa_core import Assessment
from spa_core.assessment import cohorts_of, manual_model_of
from spa_core.diagnostics.evidence import Evidence, evidence_for, lowest_at
from spa_core.fits.method import method_of
from spa_core.number_formats import f_text, rounded
from spa_core.numerics.arrays import Array, labels_of, span_of
from spa_core.vpa.cohorts import Cohorts
from spa_core.wording import ages_text

VIEW = "tune view"
VIEWS = {"indices": "All the indices", "regression": "The regressions alone"}
MOST_VALUES = 5000  # more would make the frames too large to send
# A residual is sent as one signed byte, in steps of 1/40, which is finer than a colour can show.
PER_UNIT, NO_VALUE = 40, -128
TO_APPLY = "Click to set F_E to it."


def usual_view(run: Assessment) -> str:
    """O'Boyle's regressions stand alone, unless there is an index by age or nothing else."""
    method = method_of(run.settings)
    alone = bool(run.stock.effort or run.stock.cpue) and not any(
        i.by_age for i in run.stock.indices
    )
    return "regression" if alone or (method and method.tuned_relation) else "indices"


def evidence_on_show(space: Workspace) -> Evidence | None:
    """The indices' observations, if the panel shows their cards; otherwise None."""
    run = space.run
    if not run.stock.indices or space.screen.choices.get(VIEW, usual_view(run)) != "indices":
        return None
    model = manual_model_of(run)
    key = space.stock, model.settings.subset, model.treatment, model.fully_recruited
    found = space.cache.remember("indices", key, lambda: evidence_for(model))
    return found if found and len(found.sources) <= MOST_VALUES else None


def _colours(evidence: Evidence) -> dict[str, str]:
    """A colour for each index in use. It stays the same when others are switched off."""
    every = dict(zip((index.name for index in evidence.model.stock.indices), cycle(CYCLE)))
    return {name: every[name] for name in evidence.names}


def cards(run: Assessment, evidence: Evidence) -> dict[str, Any]:
    """A card for each index in use, and the packed residuals of them all.

    A card's residuals start at `first` in that list. Its `cells` give the place of each in its
    grid of ages by years, and `seen` is its mean centred log value in each year.
    """
    stock, observations, shown = evidence.model.stock, evidence.observations, []
    logs = np.log(observations.values)
    # Centre each series on its mean, so that the ages of an index can be averaged by year.
    logs -= (observations.totals(logs) / np.diff(observations.edges))[observations.owner]
    for name, colour in _colours(evidence).items():
        positions, index = np.flatnonzero(evidence.sources == name), stock.index(name)
        years, lines = (
            observations.rows[positions] - observations.rows[positions].min(),
            observations.owner[positions] - observations.owner[positions].min(),
        )
        ages = [
            stock.ages[column] for column in dict.fromkeys(observations.columns[positions].tolist())
        ]
        counts = np.bincount(years)
        covered = ages_text(labels_of(span_of(tuple(ages) if index.by_age else index.ages)))
        shown.append(
            {
                "name": name,
                "title": short_name(stock, name),
                "about": covered if index.by_age else f"{covered} together",
                "colour": colour,
                "first_year": stock.years[0] + int(observations.rows[positions].min()),
                "ages": list(map(str, ages)) if index.by_age else [""],
                "first": int(positions[0]),
                "cells": (lines * len(counts) + years).tolist(),
                "seen": values(
                    np.bincount(years, logs[positions]) / np.where(counts, counts, np.nan)
                ),
            }
        )
    return {"cards": shown, "residuals": packed(evidence.residuals(cohorts_of(run)))}


def ticks(space: Workspace, evidence: Evidence | None) -> list[dict[str, Any]]:
    """A tick box for each index that has no card, so that every index can be switched."""
    return [
        {
            "name": index.name,
            "title": short_name(space.stock, index.name),
            "used": index.used,
            "remark": " (too short or too old to tell)" if evidence and index.used else "",
        }
        for index in space.stock.indices
        if evidence is None or index.name not in evidence.names
    ]


def packed(residuals: Array) -> str:
    """The residuals as base 64 text, at one byte each."""
    steps = np.clip(np.round(PER_UNIT * residuals), -127, 127)
    return base64.b64encode(np.nan_to_num(steps, nan=NO_VALUE).astype("i1").tobytes()).decode()


def misfit_along(evidence: Evidence, steps: Array, cohorts: Cohorts) -> dict[str, Any]:
    """The indices' misfit at each step of a slider, and the step that each index favours.

    `cohorts` has a run for each of `steps`. The curve is on a log scale, so that its minimum
    shows. `best` is for all the indices together, and then for each alone.
    """
    residuals = evidence.residuals(cohorts)
    with np.errstate(all="ignore"):
        whole, parts = evidence.misfits(cohorts, residuals)
        whole = np.where(np.isfinite(whole), whole, np.nan)
        curve = np.log1p((whole - np.fmin.reduce(whole)) / 10)
    return {
        "curves": [{"colour": "currentColor", "values": values(curve.round(4))}],
        "measure": "Misfit to all indices",
        "least_span": 0.5,
        "unscaled": True,
        "residuals": packed(residuals),
        "best": [lowest_at(steps, misfit) for misfit in (whole, *parts.values())],
    }


def marks(evidence: Evidence, best: list[float], ends: tuple[float, float]) -> list[dict[str, Any]]:
    """Marks on the F_E slider, at the values `best` from `misfit_along`.

    The mark of all the indices together, and the lowest and highest of the others, have labels
    that can be clicked. `ends` are the slider's limits.
    """

    def mark(value: float, label: str, colour: str, help: str) -> dict[str, Any]:
        beyond = {ends[0]: " or less", ends[1]: " or more"}.get(value, "")
        value = rounded(value, 3)
        text = {"label": label, "text": f"{f_text(value)}{beyond}", "help": f"{help} {TO_APPLY}"}
        return {"name": "", "value": value, "colour": colour, **text}

    whole, *parts = best
    titles = [short_name(evidence.model.stock, name) for name in evidence.names]
    by_index = sorted(
        each for each in zip(parts, titles, _colours(evidence).values(), strict=True) if each[0] > 0
    )
    labels = {0: "Lowest index", len(by_index) - 1: "Highest index"} if len(by_index) > 1 else {}
    together = "The F_E that fits all the indices best, with M, F_B and PR as they are."
    return [
        *([mark(whole, "All indices", INK, together)] if whole > 0 else []),
        *(
            mark(value, labels.get(i, ""), colour, f"The F_E that fits '{title}' best, alone.")
            for i, (value, title, colour) in enumerate(by_index)
        ),
    ]
