"""Tune with all the indices on show: a card for each, and their say under the sliders."""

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
PER_UNIT, NO_VALUE = 40, -128  # a residual goes as one byte, which is finer than a colour shows
TO_APPLY = "Click to set F_E to it."


def usual_view(run: Assessment) -> str:
    """O'Boyle's regressions stand alone, unless there is an index by age or nothing else."""
    method = method_of(run.settings)
    alone = bool(run.stock.effort or run.stock.cpue) and not any(
        i.by_age for i in run.stock.indices
    )
    return "regression" if alone or (method and method.tuned_relation) else "indices"


def evidence_on_show(space: Workspace) -> Evidence | None:
    run = space.run
    if not run.stock.indices or space.screen.choices.get(VIEW, usual_view(run)) != "indices":
        return None
    model = manual_model_of(run)
    key = space.stock, model.settings.subset, model.treatment, model.fully_recruited
    found = space.cache.remember("indices", key, lambda: evidence_for(model))
    return found if found and len(found.sources) <= MOST_VALUES else None


def _colours(evidence: Evidence) -> dict[str, str]:
    """An index keeps its own while others are switched off."""
    every = dict(zip((index.name for index in evidence.model.stock.indices), cycle(CYCLE)))
    return {name: every[name] for name in evidence.names}


def cards(run: Assessment, evidence: Evidence) -> dict[str, Any]:
    """Each card's `cells` place its residuals, which start at `first` among all of them."""
    stock, obs, shown = evidence.model.stock, evidence.observations, []
    logs = np.log(obs.values)
    logs -= (obs.totals(logs) / np.diff(obs.edges))[obs.owner]
    for name, colour in _colours(evidence).items():
        own, index = np.flatnonzero(evidence.sources == name), stock.index(name)
        years, lines = obs.rows[own] - obs.rows[own].min(), obs.owner[own] - obs.owner[own].min()
        ages = [stock.ages[column] for column in dict.fromkeys(obs.columns[own].tolist())]
        counts = np.bincount(years)
        covered = ages_text(labels_of(span_of(tuple(ages) if index.by_age else index.ages)))
        shown.append(
            {
                "name": name,
                "title": short_name(stock, name),
                "about": covered if index.by_age else f"{covered} together",
                "colour": colour,
                "first_year": stock.years[0] + int(obs.rows[own].min()),
                "ages": list(map(str, ages)) if index.by_age else [""],
                "first": int(own[0]),
                "cells": (lines * len(counts) + years).tolist(),
                "seen": values(np.bincount(years, logs[own]) / np.where(counts, counts, np.nan)),
            }
        )
    return {"cards": shown, "residuals": packed(evidence.residuals(cohorts_of(run)))}


def ticks(space: Workspace, evidence: Evidence | None) -> list[dict[str, Any]]:
    """For each index that has no card, so that all can be switched whatever is on show."""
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
    steps = np.clip(np.round(PER_UNIT * residuals), -127, 127)
    return base64.b64encode(np.nan_to_num(steps, nan=NO_VALUE).astype("i1").tobytes()).decode()


def misfit_along(evidence: Evidence, steps: Array, cohorts: Cohorts) -> dict[str, Any]:
    """The curve under a slider, in logs so that its foot shows; and where each index is best."""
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
    """A tick for each index. The best for them all, and the two extremes, can be clicked."""

    def mark(value: float, label: str, colour: str, help: str) -> dict[str, Any]:
        beyond = {ends[0]: " or less", ends[1]: " or more"}.get(value, "")
        value = rounded(value, 3)
        text = {"label": label, "text": f"{f_text(value)}{beyond}", "help": f"{help} {TO_APPLY}"}
        return {"name": "", "value": value, "colour": colour, **text}

    whole, *parts = best
    titles = [short_name(evidence.model.stock, name) for name in evidence.names]
    own = sorted(
        each for each in zip(parts, titles, _colours(evidence).values(), strict=True) if each[0] > 0
    )
    labels = {0: "Lowest index", len(own) - 1: "Highest index"} if len(own) > 1 else {}
    together = "The F_E that fits all the indices best, with M, F_B and PR as they are."
    return [
        *([mark(whole, "All indices", INK, together)] if whole > 0 else []),
        *(
            mark(value, labels.get(i, ""), colour, f"The F_E that fits '{title}' best, alone.")
            for i, (value, title, colour) in enumerate(own)
        ),
    ]
