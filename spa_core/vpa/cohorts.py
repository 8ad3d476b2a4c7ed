"""What starts a back-calculation, and the N and F that it gives."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from spa_core.numerics.arrays import Array, known_mean
from spa_core.vpa.catch_equation import (
    share_alive,
    share_alive_by_season,
)

Treatment: TypeAlias = Literal[
    "true_age", "fishing_complete", "dropped", "plus_group", "linked_plus_group"
]


@dataclass(frozen=True)
class MeanOver:
    """A mean of F over some age columns, plain or weighted by numbers.

    Heinke's is the F of the ages pooled, ln(ΣN / Σ survivors) − M.
    """

    columns: slice
    by_numbers: bool
    heinke: bool = False

    def of(self, n: Array, f: Array) -> Array:
        """The mean for N and F by (..., age)."""
        if self.heinke:
            return -np.log1p(known_mean(np.expm1(-f[..., self.columns]), n[..., self.columns]))
        return known_mean(f[..., self.columns], n[..., self.columns] if self.by_numbers else 1.0)


@dataclass(frozen=True, kw_only=True)
class Start:
    """What starts each cohort. The comments give the axes that follow the batch axes."""

    treatment: Treatment
    f_e: Array  # no further axes
    partial_recruitment: Array  # age
    fully_recruited: MeanOver
    ratio: Array  # no further axes. F_B over mean F; if linked, plus-group F over the F below
    ratio_mean: MeanOver | None = None
    last_by_pr: bool = False  # whether F_E × PR replaces that ratio in the last year
    plus_factors: Array | None = None  # year, with no batch axes; on the plus group's F
    f_b: Array | None = None  # year
    last_f: Array | None = None  # age; in place of F_E × PR
    last_survivors: Array | None = None  # age; NaN leaves that age to F_E × PR
    oldest_survivors: Array | None = None  # year; NaN only where that age has no catch


@dataclass(frozen=True)
class Cohorts:
    """N on 1 January, F and M, as (..., year, age). NaN is not estimated.

    `timing` is when in the year a seasonal fishery takes the catch. `season_shares` divide F
    among the seasons, which are its first axis. `next_n` is N on 1 January after the last year, for
    a model that estimates it.
    """

    n: Array
    f: Array
    m: Array
    timing: Array | None = None
    season_shares: Array | None = None
    next_n: Array | None = None

    def alive(self, start: float, end: float) -> Array:
        """Mean numbers between two fractions of the year."""
        return self.n if end == 0 else self.n * self.share_alive(start, end)

    def share_alive(
        self, start: Array | float, end: Array | float, cells: tuple[Any, Any] = np.s_[:, :]
    ) -> Array:
        """`alive` as a share of N, in the `cells` at some (years, ages). Unknown F counts as 0."""
        f, m = np.fmax(self.f[..., *cells], 0.0), self.m[..., *cells]
        if self.season_shares is not None:
            return share_alive_by_season(f, m, self.season_shares[..., *cells], start, end)
        timing = (
            self.timing[..., *cells]
            if self.timing is not None and self.timing.ndim
            else self.timing
        )
        return share_alive(f, m, timing, start, end)

    @property
    def z(self) -> Array:
        return self.f + self.m


def oldest_true_column(treatment: Treatment, ages: int) -> int:
    """The column of the oldest age that is neither a plus group nor dropped."""
    return ages - (1 if treatment in ("true_age", "fishing_complete") else 2)


def used_once(treatment: Treatment) -> Treatment:
    """The nearest treatment for a method that sets F at the oldest true age itself."""
    if treatment == "linked_plus_group":
        return "plus_group"
    return "true_age" if treatment == "fishing_complete" else treatment
