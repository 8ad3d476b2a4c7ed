"""The assumptions on which reference points and projections rest."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spa_core.numerics.arrays import Array, Span
from spa_core.results.assessed import MeanF
from spa_core.results.recruitment_curve import Curve
from spa_core.settings.analyses import MeanFWeighting
from spa_core.vpa.catch_equation import share_caught
from spa_core.vpa.cohorts import Cohorts


@dataclass(frozen=True, kw_only=True)
class ForecastBasis:
    """Vectors over the ages in use, with any batch axes in front.

    `f` is always F at the most selected age, where `selectivity` is 1; `mean_share` turns it into
    mean F. `timing` is when the catch is taken, as in the run; None is all year. `discarded` is
    the part of `catch_weight` that is not landed. `later` has the biology that the data give for
    each projected year. `past_ssb` ends in the last year of the catch. `whole_life` adds an oldest
    age that the run drops. `counted_sd` is of the log of recruits that a survey has counted.
    `taken_earlier` names what the averaged years lack.
    """

    years: Span
    selection_years: Span
    taken_earlier: tuple[str, ...]
    recruitment_years: Span | None
    plus_group: bool
    selectivity: Array
    current_f: Array
    m: Array
    timing: Array | None
    catch_weight: Array
    stock_weight: Array
    spawning_weight: Array
    maturity: Array | None
    prop_f: Array
    prop_m: Array
    recruitment: Array
    survivors: Array
    recruits_seen_by: tuple[str, ...]
    recruitment_by_year: tuple[float, ...]
    recruitment_sd: Array
    counted_sd: Array
    curve: Curve | None
    first_age: int
    past_ssb: Array | None
    discarded: Array | None
    mean_f: MeanF
    past_mean_f: Array
    later: tuple[dict[str, Any], ...]
    whole_life: "ForecastBasis | None" = None
    recruits_fitted: bool = False  # their curve or level is the fit's own

    @property
    def f_ages(self) -> Span:
        return self.mean_f.ages

    @property
    def f_weighting(self) -> MeanFWeighting:
        return self.mean_f.weighting

    def in_year(self, step: int) -> "ForecastBasis":
        """The basis of a projected year, counted from 0."""
        return replace(self, **self.later[step]) if step < len(self.later) else self

    def mean_share(self, n: Array) -> Array:
        """Mean F, as the advice defines it, when `f` is 1."""
        n, f = np.broadcast_arrays(n, self.selectivity)
        return self.mean_f.of(Cohorts(n, f, self.m))

    def f_at_age(self, f: Array) -> Array:
        return np.asarray(f)[..., None] * self.selectivity

    def caught(self, n: Array, f: Array) -> Array:
        return n * share_caught(self.f_at_age(f), self.m, self.timing)

    def catch(self, n: Array, f: Array) -> Array:
        """The catch in weight from `n` fish at age."""
        return (self.caught(n, f) * self.catch_weight).sum(-1)

    def landings(self, n: Array, f: Array) -> Array:
        if self.discarded is None:
            return self.catch(n, f)
        return (self.caught(n, f) * np.maximum(self.catch_weight - self.discarded, 0)).sum(-1)

    def size(self, n: Array, f: Array) -> Array:
        """SSB; or, without maturity, total biomass."""
        if self.maturity is None:
            return (n * self.stock_weight).sum(-1) + np.zeros(np.shape(f))
        return self.ssb(n, f)

    def ssb(self, n: Array, f: Array) -> Array:
        if self.maturity is None:
            return np.full(np.broadcast_shapes(n.shape[:-1], np.shape(f)), np.nan)
        before = np.exp(-self.prop_f * self.f_at_age(f) - self.prop_m * self.m)
        return (n * before * self.maturity * self.spawning_weight).sum(-1)
