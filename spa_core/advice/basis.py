"""The assumptions on which reference points and projections rest."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spa_core.numerics.arrays import Array, Span
from spa_core.results.recruitment_curve import Curve
from spa_core.settings.analyses import MeanFWeighting
from spa_core.settings.mean_f import MeanF
from spa_core.vpa.catch_equation import share_caught
from spa_core.vpa.cohorts import Cohorts


@dataclass(frozen=True, kw_only=True)
class ForecastBasis:
    """The biology, selection and recruitment that a forecast assumes.

    Arrays by age are (..., age), over the ages in use, where `...` are any batch axes. In the
    methods, `f` is F at the most selected age, where `selectivity` is 1, and has the shape (...).

    Attributes
    ----------
    years, selection_years, recruitment_years
        The years that were averaged for the biology, for selection and for recruitment.
    taken_earlier
        The titles of the tables that are blank in `years`, and so come from other years.
    current_f
        Status-quo F at the most selected age.
    timing
        When the catch is taken, as a fraction of the year. None is all through the year.
    survivors
        N on 1 January of the first projected year. NaN is not estimated.
    recruits_seen_by, counted_sd
        The surveys that have counted that year's recruits, and the SD of the log of their count.
    past_ssb, past_mean_f
        As (..., year), up to the last year of the catch.
    discarded
        The part of `catch_weight` that is not landed.
    catch_factor
        The true over the reported catch at each age, under a block of catch that goes on. Every
        catch here is then of the reported kind, as the data's and a TAC are, but for `removals`.
    later
        For each projected year that the data cover, the fields that they replace.
    whole_life
        If the run drops the oldest age, this basis with that age too, for per-recruit analysis.
    recruits_fitted
        Whether the curve or level of recruitment is the one that the fit estimated.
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
    catch_factor: Array | None
    mean_f: MeanF
    past_mean_f: Array
    later: tuple[dict[str, Any], ...]
    whole_life: "ForecastBasis | None" = None
    recruits_fitted: bool = False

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
        """The catch in numbers at age."""
        removed = n * share_caught(self.f_at_age(f), self.m, self.timing)
        return removed if self.catch_factor is None else removed / self.catch_factor

    def removals(self, n: Array, f: Array) -> Array:
        """The weight that is truly taken, whether it is reported or not."""
        return replace(self, catch_factor=None).catch(n, f)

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
        survival_to_spawning = np.exp(-self.prop_f * self.f_at_age(f) - self.prop_m * self.m)
        return (n * survival_to_spawning * self.maturity * self.spawning_weight).sum(-1)
