"""The result of a run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from spa_core.arrays import Array, divide
from spa_core.back_calculation import Cohorts
from spa_core.decisions import Decision
from spa_core.fit_settings import Relation
from spa_core.fits.result import FitResult
from spa_core.model import Model
from spa_core.relations import Regression
from spa_core.settings import Settings
from spa_core.stock import Stock
from spa_core.summary import Summary

if TYPE_CHECKING:
    from spa_core.advice.options import Advice
    from spa_core.diagnostics.bootstrap import Bootstrap
    from spa_core.diagnostics.refits import Alternatives, Retrospective


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment:
    """N on 1 January, F and M by year and age (NaN: not estimated), and all that follows from them.

    `stock` is the part of the data that was used. `settings` have no gaps, and repeat the run on
    the whole data. `manual_settings` give the same stock, or the nearest, with no fit. `m`
    includes any emigration. `survivors` is N on 1 January of the next year. `decisions` say what
    the automatic methods changed. The last fields are None unless the settings ask for them.
    """

    stock: Stock
    settings: Settings
    manual_settings: Settings
    n: Array
    f: Array
    m: Array
    catch_timing: Array | None
    survivors: Array
    summary: Summary
    regressions: Mapping[Relation, Regression]
    last_year_f: float
    notes: tuple[str, ...]
    decisions: tuple[Decision, ...]
    fit: FitResult | None = None
    second_area: Cohorts | None = None
    retrospective: Retrospective | None = None
    bootstrap: Bootstrap | None = None
    leave_one_out: Alternatives | None = None
    m_profile: Alternatives | None = None
    advice: Advice | None = None

    @property
    def converged(self) -> bool:
        return self.fit is None or self.fit.converged


def model_of(run: Assessment) -> Model:
    """The model that gave a run, with its fit."""
    return Model(run.stock, run.settings)


def manual_model_of(run: Assessment) -> Model:
    return Model(run.stock, run.manual_settings)


def cohorts_of(run: Assessment) -> Cohorts:
    return Cohorts(run.n, run.f, run.m, run.catch_timing)


def gap_by_hand(run: Assessment) -> float:
    """The largest relative difference in N between a fit and its manual settings."""
    gap = np.abs(divide(manual_model_of(run).run().n, run.n) - 1)
    return float(np.nanmax(gap, initial=0.0))
